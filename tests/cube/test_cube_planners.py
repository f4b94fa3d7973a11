import math

import pytest

from restow.instances.cube import generate
from restow.instances.store import load
from restow.models.cube import replay
from restow.models.cube.bounds import infeasibility
from restow.solvers.cube.heuristics.assign_and_route import bin_centric, robot_centric
from restow.solvers.cube.heuristics.lns import lns
from restow.solvers.cube.heuristics.push_aside import push_aside_plan
from restow.solvers.cube.heuristics.tasks import by_delivery
from restow.solvers.interface.search import GaveUp
from tests.cube.exhaustive import cube, optimum, tiny
from tests.mapf.exhaustive import OBJECTIVES
from tests.mapf.outcome import outcome

PLANNERS = [
    (robot_centric, {"nodes": 3000}),
    (bin_centric, {"nodes": 3000}),
    (lns, {"rounds": 300}),
]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("planner", [robot_centric, bin_centric, lns])
def test_plans_and_bounds_enclose_the_optimum(planner, objective):
    solved = 0
    for instance in map(tiny, range(30)):
        try:
            limit = {"rounds": 200} if planner is lns else {"nodes": 60}
            cost, bound = outcome(planner, instance, objective, **limit)
        except GaveUp:
            continue
        assert bound <= optimum(instance, objective) <= cost, instance
        solved += cost < math.inf
    assert solved >= 18


@pytest.mark.parametrize(("planner", "options"), PLANNERS)
@pytest.mark.parametrize(
    "size",
    [
        {"width": 5, "length": 4, "height": 5, "robots": 3, "deliveries": 8, "uneven": 5},
        {"width": 3, "length": 3, "height": 4, "robots": 2, "deliveries": 12, "bins": 32},
        {"width": 4, "length": 4, "height": 3, "robots": 8, "deliveries": 2},
    ],
    ids=["uneven", "tight", "crowded"],
)
def test_awkward_cubes_are_solved(planner, options, size):
    for seed in range(4):
        cost, bound = outcome(planner, generate(seed=seed, workstations=2, **size), **options)
        assert 0 < bound <= cost < math.inf


@pytest.mark.parametrize(("planner", "options"), PLANNERS)
def test_an_idle_robot_gets_out_of_the_way(planner, options):
    instance = cube(4, 1, 1, {(0, 0): "a"}, [(0, 0), (2, 0)], (2, 0), "a")
    assert outcome(planner, instance, **options)[0] == optimum(instance, "sum-of-costs") == 8


@pytest.mark.parametrize(("planner", "options"), PLANNERS)
def test_no_room_to_dig_is_proved_and_nothing_to_do_is_free(planner, options):
    full = {(0, 0): "ab", (1, 0): "cd"}
    (bound,) = planner(cube(2, 1, 2, full, [(0, 0)], (1, 0), "a"), **options)
    assert bound.value == math.inf
    assert 'no room to dig out "a"' in bound.reason
    assert outcome(planner, cube(2, 1, 2, full, [(0, 0)], (1, 0)), **options) == (0, 0)


def test_lns_digs_in_a_full_cube_by_holding_a_bin():
    full = {(0, 0): "ab", (1, 0): "cd", (0, 1): "ef", (1, 1): "gh"}
    instance = cube(2, 2, 2, full, [(0, 0), (1, 1)], (1, 0), "a")
    assert optimum(instance, "makespan") <= outcome(lns, instance, "makespan")[0] < math.inf


def test_expansion_goes_shallowest_first_and_spares_pending_columns():
    stacks = {(0, 0): "abc", (1, 0): "def"}
    tasks = by_delivery(cube(4, 1, 4, stacks, [(0, 0)], (3, 0), "d", "b"))
    moved = [(task.bin, task.target, task.station) for task in tasks]
    assert moved == [("c", 2, None), ("b", 3, 3), ("f", 0, None), ("e", 0, None), ("d", 3, 3)]


@pytest.mark.parametrize(("objective", "share"), [("sum-of-costs", 0.9), ("makespan", 0.8)])
def test_lns_beats_the_papers_planners_and_repeats(objective, share):
    instance = load("cube-paper")
    paper = min(
        outcome(p, instance, objective, nodes=3000)[0] for p in (robot_centric, bin_centric)
    )
    cost = outcome(lns, instance, objective, rounds=20_000)[0]
    assert cost <= share * paper
    assert cost == outcome(lns, instance, objective, rounds=20_000)[0]


def test_lns_meets_the_bound_where_one_deep_dig_decides(data):
    instance = load(data / "cube" / "10x10x10-r10-t10-seed110.json")
    cost, bound = outcome(lns, instance, "makespan", rounds=60_000)
    assert cost == bound


@pytest.mark.parametrize("seed", range(3))
def test_lns_gets_through_with_one_free_cell(seed):
    size = {"width": 4, "length": 3, "height": 3, "workstations": 2, "deliveries": 4}
    cost, bound = outcome(lns, generate(seed=seed, robots=11, **size), rounds=10)
    assert bound <= cost < math.inf


def test_shunting_solves_every_wide_cube_with_room_to_dig():
    size = {"width": 3, "length": 2, "height": 4, "workstations": 2, "deliveries": 5}
    cubes = [
        generate(seed=seed, bins=24 - seed % 3, robots=2 + seed % 4, **size) for seed in range(60)
    ]
    diggable = [instance for instance in cubes if not infeasibility(instance)]
    assert 20 < len(diggable) < len(cubes)
    for instance in diggable:
        assert replay(instance, push_aside_plan(instance))["makespan"] > 0


def test_shunting_in_one_lane_takes_the_robot_that_can_get_there():
    instance = cube(5, 1, 1, {(3, 0): "a"}, [(1, 0), (4, 0)], (0, 0), "a")
    assert "pick" in push_aside_plan(instance).actions["r0"]
    assert replay(instance, push_aside_plan(instance))["makespan"] > 0
