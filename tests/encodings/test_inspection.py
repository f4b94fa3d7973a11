import re
from itertools import product

import pytest

import restow
from restow.encodings import to_cpsat
from restow.encodings.flatten import flatten
from restow.encodings.integers import to_integers


@pytest.fixture
def pair():
    m = restow.Model()
    return m, m.integer("x", 0, 3), m.integer("y", -1, 2), m.boolean("b")


def some_helpers_satisfy(lines, given):
    """Whether the printed lines, read as Python, can all hold."""
    lines = [line.replace("~", "not ").replace("|", "or") for line in lines]
    helpers = sorted(set(re.findall(r"aux_\d+|\bt\d+", " ".join(lines))))
    code = compile(" and ".join(f"({line})" for line in lines), "lines", "eval")
    return any(
        eval(code, given | dict(zip(helpers, values, strict=True)))
        for values in product((0, 1), repeat=len(helpers))
    )


def test_the_printed_rows_and_clauses_mean_what_the_constraint_does(pair):
    m, x, y, b = pair
    restow.maximum(x, y)  # a function that the constraint does not use adds nothing
    shown = restow.encoded(m, restow.implies(b, (x + 2 <= y) | (y + 2 <= x)))
    for values in product(range(4), range(-1, 3), (0, 1)):
        given = dict(zip("xyb", values, strict=True))
        holds = not given["b"] or abs(given["x"] - given["y"]) >= 2
        assert some_helpers_satisfy(shown.milp, given) == holds
        assert some_helpers_satisfy(shown.clauses, given) == holds
    assert "max" not in repr(shown)


def test_big_m_is_the_most_that_the_row_can_be_broken_by(pair):
    m, x, y, b = pair
    m.add([("first", x >= y), ("second", restow.implies(b, x + y <= 1))], "rule")
    shown = restow.encoded(m, "rule", "second")
    assert (shown.milp, shown.big_m) == (("x + y + 4*b <= 5",), (4,))
    assert shown.cp == ("x + y <= 1  only if  b",)
    assert restow.encoded(m, "rule").big_m == (0,)
    with pytest.raises(restow.ModelError, match="'first', 'second'"):
        restow.encoded(m, "rule", "third")


def test_a_target_keeps_what_it_has_natively_and_names_what_it_cannot_take(pair):
    m, x, y, b = pair
    real = m.real("r", 0, 1)
    assert restow.encoded(m, restow.all_different([x, y])).cp == ("all_different([x, y])",)
    assert "max_1 == max([x, y])" in restow.encoded(m, restow.maximum(x, y) >= 2).cp
    m.add(restow.implies(b, real <= 0.5), "half")
    assert "r: a real variable needs a step" in repr(restow.encoded(m, "half"))
    assert restow.sizes(m)["half"].clauses is None


def test_sizes_add_up_to_what_is_exported(tmp_path):
    model = restow.export("container-small", tmp_path / "m.cnf", formulation="paper")
    restow.export(model, tmp_path / "m.mps")
    table = restow.sizes(model)
    assert (
        f"p cnf {table.variables['sat']} {table.total.clauses}\n"
        in (tmp_path / "m.cnf").read_text()
    )
    assert table.total.milp_rows == len(
        re.findall(r"^ [LGE] ", (tmp_path / "m.mps").read_text(), re.M)
    )
    proto = to_cpsat.to_cpsat(to_integers(flatten(model, to_cpsat.NATIVE))).proto
    assert table.total.cp_constraints == len(proto.constraints)
    assert table["every_container"].milp_nonzeros == 6 * 6
    assert restow.sizes(model, ["milp"]).total.clauses is None
