import csv
import math
from contextlib import suppress

import pytest
from attrs import evolve

from restow.errors import InputError
from restow.instances.bsrrp.generate import generate
from restow.instances.store import load
from restow.models.bsrrp import Instance, Lane, Load, Vehicle, replay
from restow.solvers.bsrrp.heuristics.beam import beam
from restow.solvers.bsrrp.heuristics.beam.search import BeamSearch
from restow.solvers.bsrrp.heuristics.hierarchical import hierarchical
from restow.solvers.bsrrp.heuristics.hierarchical.priorities import priorities, priority_queue
from restow.solvers.interface.search import GaveUp, Search
from tests.bsrrp.buffers import QUICK_SEEDS, odd_buffer, tiny_buffer
from tests.bsrrp.exhaustive import optimum


def costs(instance, plans):
    return [replay(instance, plan)["distance"] for plan in plans]


def row_of_lanes(lanes, vehicles, loads, handling_time=1):
    """The source, the lanes and the sink lie along one aisle, a step apart."""
    points = ("source", *(lane.id for lane in lanes), "sink")
    return Instance(
        name="row",
        handling_time=handling_time,
        lanes=lanes,
        points=points,
        distances=tuple(tuple(abs(a - b) for b in range(len(points))) for a in range(len(points))),
        vehicles=tuple(Vehicle(f"v{n}", start) for n, start in enumerate(vehicles, 1)),
        loads=loads,
    )


def test_beam_yields_only_valid_and_ever_better_plans_above_its_bound():
    solved = 0
    for instance in map(odd_buffer, range(250)):
        with suppress(GaveUp):
            bound, *plans = beam(instance, width=16, passes=2)
            found = costs(instance, plans)
            assert found == sorted(set(found), reverse=True)
            assert min(found, default=math.inf) >= bound.value
            solved += bool(found)
    assert solved > 125


def test_the_bound_of_the_beam_holds_and_can_rule_out_every_plan():
    buffers = list(map(tiny_buffer, QUICK_SEEDS))
    assert all(next(beam(instance)).value <= optimum(instance) for instance in buffers)
    far = row_of_lanes((Lane("A", 1),), ["sink"], (Load("new", (1, 2)),))
    assert [bound.value for bound in beam(far)] == [optimum(far)] == [math.inf]


def test_beam_solves_a_buffer_too_vast_to_try_every_move():
    instance = generate(family="constructive", width=60, length=2, sides=1, vehicles=10, ratio=0.4)
    assert BeamSearch(instance).large
    bound, *plans = beam(instance, width=4, passes=1)
    assert costs(instance, plans)[-1] <= 1.1 * bound.value


def test_beam_does_not_give_up_when_it_only_runs_out_of_time():
    assert len(list(beam(load("bsrrp-small"), Search(deadline=0)))) == 1


def test_hierarchical_yields_a_valid_plan_or_names_the_stage():
    solved = 0
    for instance in map(odd_buffer, range(60)):
        try:
            solved += len(costs(instance, hierarchical(instance, attempts=3, expansions=200)))
        except GaveUp as reason:
            assert str(reason).startswith(("stage 2", "stage 3", "stage 4"))
    assert solved > 25


@pytest.mark.parametrize("heuristic", [beam, hierarchical])
def test_a_vehicle_parked_in_the_way_is_moved_aside(heuristic):
    # v2 must stay out of the way for good, and v1 is too late for anything but the store.
    lanes = (Lane("A", 1), Lane("B", 1, ("kept",)))
    instance = row_of_lanes(lanes, ["source", ("A", 1)], (Load("kept"), Load("new", (1, 1))))
    *_, plan = heuristic(instance)
    assert replay(instance, plan) == {"distance": 2}


@pytest.mark.parametrize("heuristic", [beam, hierarchical])
def test_a_load_goes_straight_through_a_buffer_without_lanes(heuristic):
    instance = row_of_lanes((), ["sink"], (Load("through", (1, 9), (10, 10)),))
    *_, plan = heuristic(instance)
    assert [(move.start, move.load) for move in plan.moves][-1] == (7, "through")
    *_, plan = heuristic(evolve(instance, loads=()))
    assert plan.moves == ()
    with pytest.raises(GaveUp):
        list(heuristic(evolve(instance, loads=(Load("through", (1, 2), (10, 10)),))))


@pytest.mark.parametrize("seed", range(4))
def test_beam_solves_what_the_constructive_generator_makes(seed):
    instance = generate(
        family="constructive", width=5, length=4, sides=1 + seed, ratio=1, seed=seed
    )
    bound, *plans = beam(instance, width=16, passes=4)
    assert bound.value <= costs(instance, plans)[-1] <= 1.5 * bound.value


def test_beam_yields_only_what_beats_the_incumbent():
    instance = generate(family="constructive", width=4, length=4, ratio=1)
    _, first, *_, best = beam(instance, width=64, passes=4)
    assert len(list(beam(instance, Search(incumbent=lambda: best), width=4, passes=1))) == 1
    _, *plans = beam(instance, Search(incumbent=lambda: first), width=64, passes=4)
    assert max(costs(instance, plans)) < costs(instance, [first])[0]


def test_beam_finds_the_proved_optima(data):
    rows = csv.DictReader((data / "bsrrp" / "reference.csv").read_text().splitlines())
    proved = {row["name"]: int(row["best"]) for row in rows if row["proved"] == "1"}
    assert proved
    for name, best in proved.items():
        instance = load(data / "bsrrp" / f"{name}.json")
        assert costs(instance, list(beam(instance, width=64, passes=6))[1:])[-1] == best


def test_hierarchical_serves_deliveries_that_need_a_vehicle_each():
    instance = load("bsrrp-small")
    plan = next(hierarchical(instance))
    replay(instance, plan)
    assert {move.vehicle for move in plan.moves if move.load} == {"v1", "v2"}


def test_enclosed_windows_are_queued_together():
    windows = {"wide": (1, 50), "inner": (10, 20), "apart": (21, 51), "twin": (40, 51)}
    loads = tuple(Load(name, retrieval=window) for name, window in windows.items())
    loads += (Load("first", retrieval=(0, 5)),)
    lanes = (Lane("A", 5, tuple(load.id for load in loads)),)
    queue = priority_queue(row_of_lanes(lanes, ["sink"], loads))
    assert [order.load for order in queue] == ["first", "inner", "wide", "apart", "twin"]
    assert list(priorities(queue).values()) == [1, 2, 3, 4, 4]


@pytest.mark.parametrize(("heuristic", "option"), [(beam, "passes"), (hierarchical, "beam_width")])
def test_a_bad_option_is_named(heuristic, option):
    with pytest.raises(InputError, match=option):
        next(heuristic(load("bsrrp-small"), **{option: 0}))
