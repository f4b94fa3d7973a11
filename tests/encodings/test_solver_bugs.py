"""The smallest models on which a solver's own fault once gave a wrong answer."""

from types import SimpleNamespace

import pytest

from restow import (
    Interval,
    Model,
    cumulative,
    element,
    iff,
    no_overlap,
    no_overlap_2d,
    solve,
    total,
)
from tests.encodings.solution_sets import TARGETS


def test_an_absent_task_takes_no_room_in_minizinc():
    m = Model()
    start, there = m.integer("start", 0, 1), m.boolean("there")
    m.add(~there)
    m.add(cumulative([Interval(0, 3), Interval(start, 1, there), Interval(0, 3)], [1, 3, 1], 3))
    assert solve(m, solver="minizinc").status == "optimal"


def test_minizinc_keeps_implications_between_booleans_and_their_sums():
    m = Model()
    a, x = m.boolean("a"), m.integer("x", 0, 2)
    m.add(iff(total([x == 2 * a, x > 5]) <= 1, a))
    m.minimize(a)
    result = solve(m, solver="minizinc")
    assert (result.objective, result.notes) == (1, ())


def test_pumpkin_sees_that_two_tasks_with_one_start_overlap():
    m = Model()
    start = m.boolean("start")
    m.add(no_overlap([Interval(start, 3), Interval(start, 1)]))
    assert solve(m, solver="cpmpy:pumpkin").status == "infeasible"


def test_pumpkin_takes_a_cumulative_with_nothing_left_to_decide():
    m = Model()
    m.add(cumulative([Interval(m.boolean("start"), 1), Interval(4, 1)], [0, 0], 3))
    assert solve(m, solver="cpmpy:pumpkin").status == "optimal"


@pytest.mark.parametrize("solver", ["cpsat", "cpmpy:ortools"])
def test_cpsat_survives_an_element_that_presolve_takes_out(solver):
    m = Model()
    x, b = m.integer("x", 1, 4), m.boolean("b")
    m.add(element([x, x * x], b) + element([3, 1, 2], 2 * b) >= m.integer("y", 0, 9))
    assert solve(m, solver=solver).status == "optimal"


def test_cpsat_keeps_every_place_of_an_optional_rectangle():
    m = Model()
    there, x, y = m.boolean("there"), m.integer("x", -1, 1), m.integer("y", 0, 3)
    across = [Interval(1, 2), Interval(x, 1, there), Interval(y, 1)]
    m.add(no_overlap_2d(across, [Interval(y, 1), Interval(0, 1), Interval(y, 2, there)]))
    case = SimpleNamespace(model=m, variables=[there, x, y])
    assert len(TARGETS["cpsat"](case)) == 16


def test_minizinc_keeps_the_bounds_of_two_variables_that_are_equal():
    m = Model()
    b, a, c = (m.integer(name, 0, 1) for name in "bac")
    m.add([a - c >= 1, c >= b, a == b])
    m.maximize(b)
    assert solve(m, solver="minizinc").status == "infeasible"
