import math
from random import Random

import pytest

import restow
from restow.language import Scope
from restow.models import mapf
from restow.models.cube import Plan, time_indexed
from restow.solvers.cube.auto import recipe
from restow.solvers.cube.heuristics.lns import lns
from restow.solvers.interface.search import GaveUp
from tests.cube.exhaustive import cube, optimum, tiny
from tests.mapf.exhaustive import OBJECTIVES
from tests.mapf.outcome import cost_in_model, cost_in_replay

ACTIONS = ["x+", "x-", "y+", "y-", "wait", "lift", "lower", "pick"]


def test_the_movement_blocks_are_those_of_mapf():
    shared = [rule for rule in mapf.time_indexed.blocks if rule.name != "goals"]
    assert list(time_indexed.blocks[: len(shared)]) == shared


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_growth_ends_at_the_optimum(objective):
    cubes = [small for small in map(tiny, range(1, 12)) if optimum(small, objective) < math.inf]
    assert len(cubes) > 6
    for instance in cubes:
        result = restow.solve(instance, solver="cpsat", objective=objective, threads=1)
        assert (result.status, result.objective) == ("optimal", optimum(instance, objective))


@pytest.mark.parametrize("solver", ["auto", "highs", "pysat"])
def test_solvers_agree(solver):
    if solver == "pysat":
        pytest.importorskip("pysat")
    instance = restow.load("cube-small")
    result = restow.solve(instance, solver=solver, warm_start="robot-centric", threads=1)
    assert (result.status, result.objective) == ("optimal", optimum(instance, "sum-of-costs"))
    assert solver == "auto" or result.warm_start.outcome == "accepted"


def test_the_model_holds_exactly_the_valid_plans():
    verdicts = []
    for seed in range(4):
        size = {"width": 2, "length": 2, "height": 2, "robots": 2, "workstations": 1}
        instance = restow.generate("cube", seed=seed, deliveries=2, **size)
        *_, plan = lns(instance, rounds=1)
        random = Random(seed)
        for trial in range(12):
            actions = {robot: list(own) for robot, own in plan.actions.items()}
            own = random.choice(list(actions.values()))
            i = random.randint(0, len(own))
            if trial:
                own[i : i + random.randint(0, 1)] = random.sample(ACTIONS, random.randint(0, 1))
            changed = Plan({robot: tuple(own) for robot, own in actions.items()})
            objective = OBJECTIVES[trial % 2]
            verdicts.append(cost_in_model(instance, changed, time_indexed, objective))
            assert verdicts[-1] == cost_in_replay(instance, changed, objective), changed
    assert 8 < verdicts.count(None) < len(verdicts) - 8


def test_only_bins_to_deliver_are_told_apart():
    instance = restow.load("cube-small")
    model = time_indexed.build(instance, Scope(objective="makespan"))
    assert {key[0] for key in model.lies} == {delivery.bin for delivery in instance.deliveries}


def test_no_room_to_dig_is_infeasible():
    size = {"width": 2, "length": 1, "height": 2, "robots": 1, "workstations": 1}
    full = restow.generate("cube", bins=4, deliveries=4, **size)
    assert restow.solve(full, solver="cpsat").status == "infeasible"
    assert "no room to dig" in str(restow.explain(full))


def test_auto_starts_from_lns_and_proves_the_optimum():
    size = {"width": 2, "length": 2, "height": 3, "robots": 2, "workstations": 1}
    instance = restow.generate("cube", seed=2, bins=8, deliveries=2, **size)
    result = restow.solve(instance, objective="sum-of-costs")
    assert result.incumbents[0].source == "lns"
    assert (result.status, result.objective) == ("optimal", optimum(instance, "sum-of-costs"))


def test_auto_hands_a_bin_on_in_one_lane():
    instance = cube(3, 1, 1, {(0, 0): "a"}, [(0, 0), (2, 0)], (2, 0), "a")
    with pytest.raises(GaveUp, match="hand bins on"):
        list(lns(instance))
    result = restow.solve(instance, objective="makespan")
    assert (result.status, result.objective) == ("optimal", optimum(instance, "makespan"))
    longer = cube(40, 1, 3, {(0, 0): "a"}, [(0, 0), (2, 0)], (39, 0), "a")
    assert recipe(longer, "makespan").solver == "cpsat"
