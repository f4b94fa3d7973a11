import pytest

import restow
from restow import Bound, InputError
from restow.models.container import Container, Instance, Robot, replay
from restow.solvers.container.exact.critical_set import critical_set
from restow.solvers.container.heuristics.local_search import local_search
from restow.solvers.container.heuristics.one_lane import one_lane
from restow.solvers.container.heuristics.rolling import rolling
from restow.solvers.container.heuristics.shift_extend import shift_extend
from restow.solvers.interface.link import Link
from tests.container.brute_force import optimum, tied, tiny


def makespan(yard, plan):
    return replay(yard, plan)["makespan"]


def test_theorem_1_and_corollary_1():
    for yard in filter(lambda yard: yard.containers and not yard.repeats, map(tiny, range(120))):
        plan, bound = shift_extend(yard)
        allowance = 2 * (len(yard.containers) - 1) * yard.guard_time
        assert bound.value <= optimum(yard) <= makespan(yard, plan) <= optimum(yard) + allowance
    for seed in range(10):
        yard = restow.generate("container", robots=30, guard_time=0, seed=seed)
        plan, bound = shift_extend(yard)
        assert makespan(yard, plan) == bound.value


def test_one_lane_needs_no_matching_to_equal_the_best_assignment():
    for seed in range(10):
        yard = restow.generate("container", robots=9, containers=7, lanes=1, seed=seed)
        assert makespan(yard, one_lane(yard)) <= makespan(yard, next(shift_extend(yard)))
    with pytest.raises(InputError, match="in 4 lanes"):
        one_lane(restow.generate("container", robots=20))


def test_rolling_takes_any_number_of_containers():
    for count in range(0, 40, 3):
        yard = restow.generate(
            "container", robots=5, containers=count, delivery_time=30, seed=count
        )
        assert restow.check(yard, rolling(yard)).valid


@pytest.mark.parametrize(
    "method",
    [
        {"solver": "heuristic:rolling"},
        {"solver": "heuristic:local-search", "time_limit": 0.3},
        {"solver": "cpsat", "formulation": "by-container"},
        {"solver": "cpsat", "formulation": "paper"},
    ],
    ids=str,
)
def test_each_robots_trips_are_listed_in_order(method):
    depths = {"c1": 90, "c2": 10, "c3": 50, "c4": 5}
    yard = Instance(
        name="two robots",
        load_time=2,
        guard_time=3,
        robots=[Robot("r1", (40, 30, 20, 1)), Robot("r2", (45, 25, 2, 30))],
        containers=[Container(c, lane, depths[c]) for lane, c in enumerate(depths, 1)],
        return_to_lane=(1, 2, 3, 40),
    )
    trips = restow.solve(yard, **method).plan.trips
    for robot in yard.robots:
        enters = [trip.enter for trip in trips if trip.robot == robot.id]
        assert enters == sorted(enters)


def test_local_search_reaches_tiny_optima_and_its_bounds_hold():
    for yard in map(tiny, range(60)):
        found, best = list(local_search(yard, patience=8)), optimum(yard)
        assert min(makespan(yard, p) for p in found if not isinstance(p, Bound)) == best, yard.name
        assert all(bound.value <= best for bound in found if isinstance(bound, Bound))


def test_local_search_never_crosses_trips_of_equal_depth():
    # Once the shallow trip enters inside one deep trip, the other deep one is due to exit.
    containers = [Container("a", 2, 2), Container("b", 1, 2), Container("c", 3, 0)]
    robots = [Robot("r0", (2, 1, 0)), Robot("r1", (0, 0, 1)), Robot("r2", (0, 0, 0))]
    crossing = Instance(name="", load_time=2, guard_time=1, robots=robots, containers=containers)
    for yard in crossing, *map(tied, range(20)):
        for found in local_search(yard, patience=2):
            assert isinstance(found, Bound) or restow.check(yard, found).valid, yard.name


def test_a_critical_set_proves_what_the_whole_model_does():
    sizes = {"robots": 13, "lanes": 6, "guard_time": 25, "delivery_time": 7}
    generated = [restow.generate("container", **sizes, seed=seed) for seed in range(2)]
    odd = [yard for seed in range(6) if not (yard := tied(seed, 0.35)).repeats]
    for yard in generated + odd:
        bounds = [found.value for found in critical_set(yard) if isinstance(found, Bound)]
        assert max(bounds) == restow.solve(yard, solver="cpsat", warm_start="rolling").objective


def test_the_proof_on_a_critical_set_is_warm_started(monkeypatch):
    starts = []

    def offer(link, offer=Link.offer):
        starts.append(offer(link))
        return starts[-1]

    monkeypatch.setattr(Link, "offer", offer)
    list(critical_set(restow.generate("container", robots=13, lanes=6, guard_time=25, seed=0)))
    assert starts and None not in starts
