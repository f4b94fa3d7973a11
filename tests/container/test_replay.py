import pytest
from attrs import evolve

import restow
from restow.models.container import Container, Instance, Plan, Robot, Trip, replay

YARD = Instance(
    name="three",
    load_time=2,
    guard_time=3,
    delivery_time=5,
    robots=[Robot("r1", [1, 1, 1]), Robot("r2", [2, 2, 2])],
    containers=[Container("deep", 1, 10), Container("shallow", 2, 4), Container("far", 3, 1)],
    return_to_lane=(6, 6, 6),
)
GOOD = {
    "deep": Trip("r1", "deep", 1, 23),
    "shallow": Trip("r2", "shallow", 4, 14),
    "far": Trip("r2", "far", 25, 29),
}
BAD = [
    (1, {"far": None}),
    (1, {"again": Trip("r1", "far", 90, 99)}),
    (1, {"far": Trip("r9", "far", 25, 29)}),
    (1, {"deep": Trip("r1", "deep", 0.9, 23)}),
    (1, {"deep": Trip("r1", "deep", 1, 22.9)}),
    (2, {"shallow": Trip("r2", "shallow", 3.9, 14)}),
    (2, {"shallow": Trip("r2", "shallow", 4, 20.1), "far": Trip("r2", "far", 40, 44)}),
    (2, {"shallow": Trip("r2", "shallow", 25.9, 36), "far": Trip("r2", "far", 50, 54)}),
    (
        2,
        {
            "deep": Trip("r1", "deep", 7, 29),
            "shallow": Trip("r2", "shallow", 4, 32),
            "far": Trip("r2", "far", 50, 54),
        },
    ),
    (3, {"far": Trip("r2", "far", 24.9, 29)}),
]


def plan(changes):
    return Plan(trip for trip in (GOOD | changes).values() if trip)


def test_a_valid_plan_costs_its_last_delivery():
    assert replay(YARD, plan({})) == {"makespan": 34}
    assert replay(YARD, plan({"deep": Trip("r1", "deep", 1 - 5e-7, 23)})) == {"makespan": 34}


@pytest.mark.parametrize(("rule", "changes"), BAD)
def test_each_broken_rule_is_named(rule, changes):
    assert restow.check(YARD, plan(changes)).rule == rule


def test_a_second_trip_needs_more_containers_than_robots():
    crowded = evolve(YARD, robots=[*YARD.robots, Robot("r3", [1, 1, 1])])
    assert restow.check(crowded, plan({})).rule == 3


@pytest.mark.parametrize("formulation", ["paper", "by-container"])
def test_injection_gives_the_verdict_of_replay(formulation):
    assert restow.check(YARD, plan({}), solver="cpsat", formulation=formulation).objective == 34
    for _, changes in BAD:
        verdict = restow.check(YARD, plan(changes), solver="highs", formulation=formulation)
        assert not verdict.valid and verdict.blocks


def test_the_tolerance_includes_its_end_and_no_more():
    for enter, valid in (24.999999, True), (24.9999989, False):
        assert restow.check(YARD, plan({"far": Trip("r2", "far", enter, 29)})).valid == valid


@pytest.mark.parametrize("formulation", ["paper", "by-container"])
def test_trips_that_take_no_time_may_be_listed_in_any_order(formulation):
    yard = Instance(
        name="instant",
        load_time=0,
        guard_time=0,
        robots=[Robot("r", [0, 0])],
        containers=[Container("second", 1, 0), Container("first", 2, 0)],
        return_to_lane=(0, 5),
    )
    trips = Plan(Trip("r", container.id, 0, 0) for container in yard.containers)
    assert replay(yard, trips) == {"makespan": 0}
    assert restow.check(yard, trips, solver="highs", formulation=formulation).valid
