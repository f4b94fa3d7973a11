"""An encoding that is the convex hull has a relaxation as good as the model itself."""

from itertools import product
from random import Random

import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import restow
from restow import Interval, Model, dot, total


def optimum(form, whole):
    rows = [LinearConstraint(form.matrix, form.row_lower, form.row_upper)]
    bounds = Bounds(form.lower, form.upper)
    return milp(
        form.cost, integrality=form.integrality * whole, bounds=bounds, constraints=rows
    ).fun


def numbers(rng, count, most=9):
    return [rng.randint(-most, most) for _ in range(count)]


def priced(x, rng):
    """A cost for each value of each variable, so that the hull is that of the value literals."""
    return total(restow.element(numbers(rng, 4), v) for v in x)


def a_table(m, x, rng):
    m.add(restow.table(x, rng.sample(list(product(range(4), repeat=4)), 12)))
    return priced(x, rng)


def all_different(m, x, rng):
    m.add(restow.all_different(x[: rng.choice([3, 4])]))
    return priced(x, rng)


def regular(m, x, rng):
    moves = {key: rng.randrange(3) for key in rng.sample(list(product(range(3), range(4))), 8)}
    m.add(restow.regular(x, moves | {(0, 0): 0}, 0, [0]))
    return priced(x, rng)


def inverse(m, x, rng):
    back = list(m.integers("back", 4, 0, 3).values())
    m.add(restow.inverse(x, back))
    return priced(x + back, rng)


def cardinality(m, x, rng):
    m.add(restow.cardinality(x, {0: (0, 1), 1: 2, 3: (1, 2)}))
    return priced(x, rng)


def matrix_element(m, x, rng):
    return restow.element([numbers(rng, 4) for _ in x], (x[0], x[1])) + priced(x[:2], rng)


def sparse_square(m, x, rng):
    y = m.integer("y", values=numbers(rng, 4))
    return dot(numbers(rng, 2), [y**2, 5 * y])


def switched(m, x, rng):
    on, y = m.boolean("on"), m.real("y", -3, 7)
    return dot(numbers(rng, 3), [on * y, on, y])


def piecewise(m, x, rng):
    y = m.real("y", 0, 8)
    return restow.piecewise(y, list(zip(range(0, 10, 2), numbers(rng, 5), strict=True))) - y


def disjunction(m, x, rng):
    a, b = m.real("a", 0, 9), m.real("b", 0, 9)
    m.add(((a + b <= 2) & (a <= b)) | ((a >= 6) & (b >= 3) & (a + b <= 11)) | (b == a + 7))
    return dot(numbers(rng, 2), [a, b])


def gaps(write, **options):
    for seed in range(12):
        m = Model()
        m.minimize(write(m, list(m.integers("x", 4, 0, 3).values()), Random(seed)))
        form = restow.linearize(m, **options)
        yield optimum(form, True) - optimum(form, False)


BY_VALUES = [a_table, all_different, regular, inverse, cardinality, matrix_element, sparse_square]


@pytest.mark.parametrize("write", [*BY_VALUES, switched, piecewise, disjunction])
def test_the_relaxation_has_the_optimum_of_the_model(write):
    assert max(gaps(write, disjunction="hull" if write is disjunction else "big-m")) < 1e-6


def test_the_weaker_choices_leave_a_gap():
    assert max(gaps(disjunction)) > 1
    assert max(gaps(all_different, value_literals=False)) > 1


def test_constraints_share_the_literals_of_a_variable():
    m = Model()
    x = m.integers("x", 3, 0, 2)
    m.add([restow.all_different(x), restow.count(x, 1) >= 1, restow.implies(x[0] == 2, x[1] != 0)])
    m.minimize(restow.element([4, 1, 7], x[0]))
    assert restow.linearize(m).boolean.sum() == 9 + 3  # and one for each `==` in the count


def test_half_a_definition_is_enough_where_it_is():
    m = Model()
    x, y = m.real("x", -5, 5), m.real("y", -5, 5)
    restow.minimum(x, y)  # which nothing uses
    m.add(restow.piecewise(x, [(0, 0), (1, 1), (2, 5)]) <= y)
    m.minimize(restow.maximum(abs(x - 3), y))
    assert not restow.linearize(m).integrality.any()
    assert restow.solve(m).objective == pytest.approx(1.8)


@pytest.mark.parametrize("solver", ["highs", "pysat", "cpsat"])
def test_both_decompositions_of_cumulative_agree_with_the_native_one(solver):
    for seed in range(4):
        rng, m = Random(seed), Model()
        start, there = m.integers("start", 5, 0, 14), m.boolean("there")
        tasks = [Interval(start[k], rng.randint(1, 3), there if k == 0 else True) for k in start]
        demands = [rng.randint(0, 3) for _ in range(4)] + [1 + there]
        m.add(restow.cumulative(tasks, demands, 3))
        m.minimize(total(start) - 4 * there)
        options = [{"cumulative": way, "native": False} for way in ("time", "task")]
        found = [restow.solve(m, solver=solver, options=own).objective for own in options]
        assert found == [restow.solve(m, solver="cpsat").objective] * 2


def test_a_task_of_no_demand_is_dropped():
    m = Model()
    start = m.integers("start", 3, 0, 99)
    shown = restow.encoded(
        m, restow.cumulative([Interval(start[k], 2) for k in start], [2, 0, 2], 3)
    )
    assert shown.milp and not any("start[1]" in row for row in shown.milp)


def test_a_study_sweeps_an_encoding(tmp_path):
    options = {"disjunction": ["big-m", "hull"]}
    study = restow.compare("container-small", solvers="highs", options=options, out=tmp_path)
    assert [run.status for run in study.runs] == ["optimal"] * 2 and not study.contradictions
    assert "disjunction=hull" in study.runs[1].entrant
    with pytest.raises(restow.InputError, match="big-m or hull"):
        restow.solve("container-small", solver="highs", options={"disjunction": "convex"})


def test_the_search_is_the_solvers_own_unless_the_model_advises(tmp_path):
    m = Model()
    x = m.integers("x", 4, 0, 3)
    m.add(restow.all_different(x))
    restow.export(m, tmp_path / "free.mzn")
    assert "_search" not in (tmp_path / "free.mzn").read_text()
    m.branch_on([x[3], x[1], x[0]], value="max")
    for solver in "gecode", "cpsat":
        options = {"search_branching": "FIXED_SEARCH", "cp_model_presolve": False}
        result = restow.solve(
            m, solver=solver, threads=1, options=options if solver == "cpsat" else {}
        )
        assert (result[x], result.notes) == ({3: 3, 1: 2, 0: 1, 2: 0}, ())
    assert "branch_on" in restow.solve(m, solver="highs").notes[0]
