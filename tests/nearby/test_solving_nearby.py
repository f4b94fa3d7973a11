"""`solve` with blocks, partial warm starts and `lns:BACKEND`, where no whole model is built."""

import pytest

import restow
from restow import bsrrp, cube, mapf, total
from restow.changes.simple import Closure
from restow.errors import InputError
from restow.solvers.arguments import nearby
from restow.solvers.nearby.learning import lessons
from tests.nearby.random_blocks import cost_in_the_whole_model, planned, surroundings

BUFFER = restow.load("bsrrp-workshop")
STREETS = restow.load("mapf-streets")


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(nearby, "LARGE", 0)


@pytest.fixture(scope="module")
def buffer_plan():
    return restow.solve(BUFFER, solver="heuristic:beam", time_limit=0.5).plan


@pytest.fixture(scope="module")
def best_paths():
    return restow.solve(STREETS)


def until_a_plan(instance, below=10**9, **arguments):
    def progress(seconds, objective, bound):
        if objective is not None and objective < below:
            raise KeyboardInterrupt

    return restow.solve(instance, progress=progress, **arguments)


def never_whole(m):
    assert m.scope.around
    yield m.cost() <= 10**6


def by_holding(m, *, lane, times):
    yield from ((t, total(m.holding(lane, t)) == 0) for t in times)


def by_keys(m, *, lane, times):
    yield from (x <= 0 for (place, t, _), x in m.present.items() if place[0] == lane and t in times)


def by_sum(m, *, lane, times):
    yield m.present.sum(place=[slot for slot in m.slots if slot[0] == lane], time=times) < 1


def by_drives(m, *, lane, times):
    for slot in (slot for slot in m.slots if slot[0] == lane):
        yield from (total(m.arriving[slot, "fleet"][t]) == 0 for t in times)


@restow.block
def closed(m, *, place, times):
    yield from (~m.at.get((agent, place, t)) for agent in m.agents for t in times)


def one_way(plan):
    """A place at which an agent passes by, and the times around that."""
    path = max(plan.paths, key=len)
    return closed(place=path[2], times=range(2, 5))


@pytest.mark.parametrize("spelling", [by_holding, by_keys, by_sum, by_drives])
def test_a_closed_lane_is_learnt_in_any_spelling(spelling, buffer_plan):
    move = next(m for m in buffer_plan.moves if isinstance(m.target, tuple) and m.start > 30)
    end = move.start + BUFFER.duration(move.origin, move.target, move.load is not None)
    lane, times = move.target[0], range(end - 5, end + 5)
    near = surroundings(bsrrp.flow.plus(restow.block(spelling)(lane=lane, times=times)), BUFFER)
    assert lessons(near, near.assess(buffer_plan), []) == [Closure(lane, times[0], times[-1])]


def test_a_closed_cell_is_learnt():
    instance, plan = planned("cube", 1)
    everywhere = (closed(place=cell, times=range(2, 4)) for cell in instance.graph.places)
    near = surroundings(cube.time_indexed.plus(*everywhere), instance)
    learnt = lessons(near, near.assess(plan), [])
    # A closure may begin sooner where no robot can be yet.
    spans = {(closure.place, max(closure.first, 2), closure.last) for closure in learnt}
    assert spans == {(cell, 2, 3) for cell in instance.graph.places}


def test_a_block_that_forbids_nothing_changes_nothing(all_are_large, best_paths):
    changed = mapf.time_indexed.plus(never_whole)
    result = until_a_plan(STREETS, best_paths.objective + 1, formulation=changed)
    assert (result.objective, result.notes) == (best_paths.objective, ())
    assert result.model.changes == ("+never_whole",)
    assert result.incumbents[-1].source == "lns"


@pytest.mark.parametrize("solver", ["auto", "heuristic:lns", "heuristic:cbs", "lns:cpsat"])
def test_a_plan_keeps_the_block(solver, all_are_large, best_paths):
    changed = mapf.time_indexed.plus(one_way(best_paths.plan))
    result = until_a_plan(STREETS, solver=solver, formulation=changed.plus(never_whole))
    assert cost_in_the_whole_model(changed, STREETS, result.plan) == result.objective


def test_a_plan_that_no_repair_can_save_is_not_returned(all_are_large):
    def impossible(m):
        yield m.cost() <= 0

    result = restow.solve(STREETS, formulation=mapf.time_indexed.plus(impossible), time_limit=1)
    assert (result.status, result.plan) == ("unknown", None)


def test_a_slip_in_a_block_is_bad_input(all_are_large):
    def slip(m):
        yield m.at["nobody", 0, 0]

    with pytest.raises(InputError, match="there is no variable at"):
        restow.solve(STREETS, formulation=mapf.time_indexed.plus(slip))


def test_an_objective_in_a_block_ranks_the_plans(all_are_large):
    def dearer(m):
        m.minimize(2 * m.cost() + 7)
        yield m.cost() >= 0

    result = until_a_plan(STREETS, formulation=mapf.time_indexed.plus(dearer))
    assert result.model.objective == 2 * result.objective + 7
    assert result.model.changes == ("+dearer", "objective")
    assert result.model.bound is None


def test_a_given_plan_is_judged_without_a_whole_model(all_are_large, best_paths):
    changed = mapf.time_indexed.plus(never_whole)
    result = until_a_plan(STREETS, formulation=changed, warm_start=best_paths.plan)
    assert (result.plan, result.incumbents[0].source) == (best_paths.plan, "given plan")


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_a_partial_warm_start_is_completed(solver, best_paths):
    partial = mapf.Plan(best_paths.plan.paths[:-1])
    result = until_a_plan(STREETS, solver=solver, warm_start=partial)
    assert result.warm_start.outcome == "rejected"
    assert result.incumbents[0].source == "lns:cpsat"
    assert restow.check(STREETS, result).valid


def test_lns_improves_a_plan_without_a_whole_model(all_are_large, best_paths):
    late = mapf.Plan(tuple((path[0], *path) for path in best_paths.plan.paths))
    cost = restow.check(STREETS, late).objective
    changed = mapf.time_indexed.plus(never_whole)
    result = until_a_plan(STREETS, cost, solver="lns:highs", formulation=changed, warm_start=late)
    assert best_paths.objective <= result.objective < cost
