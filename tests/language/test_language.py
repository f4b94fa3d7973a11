import numpy as np
import pytest

import restow
from restow import Model, ModelError, all_of, any_of, block, implies, total
from restow.encodings.big_m import linearize


@pytest.mark.parametrize(
    "misuse",
    [
        lambda x, b: 0 <= x <= 3,
        lambda x, b: (x <= 1) and b,
        lambda x, b: (x <= 1) or b,
        lambda x, b: not b,
        lambda x, b: 1 if x == 2 else 0,
        lambda x, b: max(x, 3),
    ],
)
def test_pythons_own_logic_is_refused_with_the_right_spelling(misuse):
    m = Model()
    with pytest.raises(ModelError, match=r"\(a <= x\) & \(x <= b\).*implies"):
        misuse(m.integer("x", 0, 5), m.boolean("b"))


def test_numpy_scalars_are_like_pythons():
    m = Model()
    x, b = m.integer("x", 0, 5), m.boolean("b")
    for ours, numpys in [
        (2 * x + 1 <= 3.5, np.int64(2) * x + np.uint8(1) <= np.float32(3.5)),
        (x >= 3, np.int32(3) <= x),
        (b & True, np.True_ & b),
        (implies(False, b), implies(np.False_, b)),
    ]:
        assert repr(ours) == repr(numpys)
    m.add(np.int64(1) > 2, "never")
    assert linearize(m).contradiction() == "never"


def test_bounds_do_not_overflow_and_huge_rows_are_refused_by_name():
    m = Model()
    product = np.int64(2**62) * m.integer("x", 0, np.int64(8))
    assert product.bounds() == (0, 2**65)
    m.add(product <= 5, "huge")
    with pytest.raises(ModelError, match="huge"):
        linearize(m)


def test_empty_forms_are_zero_true_and_false():
    values = Model().values({})
    assert [values[e] for e in (total([]), all_of([]), any_of([]))] == [0, True, False]


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda m, x: m.add(x[0] + 1), "expected a truth value"),
        (lambda m, x: m.add(~True), "expected a truth value"),
        (lambda m, x: m.add([(x[0] <= 1, x[1] <= 1)]), "expected a truth value"),
        (lambda m, x: x[7], r"no variable x\[7\]"),
        (lambda m, x: x[0] + float("nan"), "finite"),
        (lambda m, x: m.boolean("x"), "already"),
        (lambda m, x: m.integer("y", 3, 2), "no value lies between"),
        (lambda m, x: m.real("y", 0, float("nan")), "y: bounds"),
        (lambda m, x: m.add(Model().boolean("b")), "another model"),
        (lambda m, x: x[0] + Model().boolean("b"), "two models"),
        (lambda m, x: restow.element([1, 2], x[0]), "from 0 to 1"),
        (lambda m, x: restow.maximum([]), "of nothing"),
        (lambda m, x: x.where(time=1), "no axis time"),
    ],
)
def test_a_slip_is_named(slip, message):
    m = Model()
    with pytest.raises(ModelError, match=message):
        slip(m, m.integers("x", range(2), 0, 5))


def test_a_family_sums_along_its_axes_and_counts_what_is_missing_as_zero():
    m = Model()
    x = m.booleans("x", [("a", 1), ("a", 2), ("b", 2)], axes=("robot", "time"))
    assert repr(x.sum(time=2)) == "x[a,2] + x[b,2]"
    assert repr(x.sum(time=1, robot="a") + x.get(("b", 1))) == "x[a,1]"
    assert repr(x.sum(time=9)) == "0"


def test_a_violation_carries_its_block_and_index():
    @block
    def apart(m):
        for k in range(2):
            yield ("gap", k), (x[k] + 2 <= x[k + 1]) | (x[k] == 5)

    m = Model()
    x = m.integers("x", range(3), 0, 5)
    m.add(apart)
    broken = m.values({x[1]: 2, x[2]: 3}).violations(m)
    assert [(v.block, v.index) for v in broken] == [("apart", ("gap", 1))]


def test_changing_a_formulation_makes_a_copy_that_records_the_change():
    @block
    def early(m):
        yield m.makespan <= 100

    original = restow.container.paper
    names = [rule.name for rule in original.blocks]
    swapped = original.replace("reach_lane", early)
    assert [r.name for r in swapped.blocks] == [n.replace("reach_lane", "early") for n in names]
    assert swapped.label == "paper -reach_lane +early"
    assert not original.changed and not original.plus(early).without("early").changed
    with pytest.raises(ModelError, match="conflict_free"):
        original.without("conflicts")
    with pytest.raises(ModelError, match="already"):
        swapped.plus(early)


def test_a_refused_row_leaves_the_model_as_it_was():
    m = Model()
    x, y = m.integer("x", 0, 9), m.integer("y", 0, 9)
    for huge in 10**400 * x <= 1, x <= 10**400:
        with pytest.raises(ModelError):
            m.add(huge)
    m.add(2 * y <= 3)
    assert [repr(rule) for _, rule in m.ledger.constraints()] == [repr(2 * y <= 3)]


def test_a_key_with_too_few_parts_for_its_axes_is_refused():
    with pytest.raises(ModelError, match="does not fit the axes"):
        Model().booleans("x", range(3), axes=("robot", "time"))
