from itertools import product

import restow
from restow import Model, block, explain


def crowded():
    m = Model()
    x = m.integers("x", "abcd", 0, 3)
    m.add([("ab", x["a"] < x["b"]), ("bc", x["b"] < x["c"]), ("ad", x["a"] != x["d"])], "order")
    m.add([("a", x["a"] >= 2), ("d", x["d"] >= 1)], "late")
    return m, x


def test_a_model_is_explained_by_block_and_index_and_the_set_is_minimal():
    m, x = crowded()
    explanation = explain(m)
    named = {(r.kind, *r.ids) for r in explanation.clash}
    assert explanation.minimal and named == {("order", "ab"), ("order", "bc"), ("late", "a")}
    points = [m.values(dict(zip(x.values(), p, strict=True))) for p in product(range(4), repeat=4)]
    broken = [{(v.block, v.index) for v in values.violations(m)} & named for values in points]
    assert all(broken) and all({member} in broken for member in named)


def test_a_feasible_instance_is_said_to_be():
    explanation = explain("container-small")
    assert (explanation.status, explanation.clash) == ("feasible", ())


def test_a_users_own_block_is_named():
    @block
    def rushed(m):
        yield "c1", m.exit["c1"] <= 1

    explanation = explain("container-small", formulation=restow.container.by_container.plus(rushed))
    assert {(r.kind, *r.ids) for r in explanation.clash} == {("rushed", "c1"), ("round_trip", "c1")}
