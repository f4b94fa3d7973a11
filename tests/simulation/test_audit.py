"""Each rule of the audit, broken on purpose."""

import numpy as np
import pytest
from attrs import evolve

import restow
from restow.errors import InputError
from restow.simulation import audit_trace
from restow.simulation.audit import Audit
from restow.simulation.motion import InitialState, Recorder
from restow.simulation.run import open_warehouse
from restow.simulation.settings import configure
from tests.simulation.floors import small

LAYOUT = small(tiers=2, elevators=1)


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    path = tmp_path_factory.mktemp("audit") / "trace.csv"
    restow.simulate(LAYOUT, hours=0.04, trace=path)
    return path


def faults(verdict):
    return " ".join(verdict.faults)


def changed(name, **changes):
    return evolve(LAYOUT, **{name: tuple(evolve(x, **changes) for x in getattr(LAYOUT, name))})


def test_a_true_trace_passes(trace):
    assert audit_trace(LAYOUT, trace).passed


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"top_speed": 1.49}, "drives too fast"),
        ({"acceleration": 0.48}, "accelerates too hard"),
        ({"braking": 0.48}, "brakes too hard"),
        ({"full_turn": 3.2}, "turns too quickly"),
        ({"lift_time": 5}, "lifts or lowers a pod too quickly"),
    ],
)
def test_the_trace_is_too_much_for_weaker_robots(trace, changes, fault):
    assert fault in faults(audit_trace(changed("robots", **changes), trace))


def test_the_trace_does_not_fit_slower_elevators_or_missing_pods(trace):
    slow = tuple(evolve(ride, seconds=30) for ride in LAYOUT.elevators[0].rides)
    assert "rides the elevator too" in faults(audit_trace(changed("elevators", rides=slow), trace))
    few = evolve(LAYOUT, pods=LAYOUT.pods[:1])
    assert "lifts a pod where there is none" in faults(audit_trace(few, trace))


@pytest.mark.parametrize("seconds", [0.1, 10])
def test_a_robot_may_drive_on_in_the_frame_in_which_its_ride_ends(seconds):
    rides = tuple(evolve(ride, seconds=seconds) for ride in LAYOUT.elevators[0].rides)
    layout = evolve(
        changed("robots", full_turn=0), elevators=changed("elevators", rides=rides).elevators
    )
    outcome = restow.simulate(layout, hours=0.1, options={"same_tier": False}, audit=True)
    assert outcome.elevator_rides > 10
    assert outcome.audit.faults == ()


AT = {(w.x, w.y): i for i, w in enumerate(LAYOUT.waypoints) if w.tier == 0}
WEST = min(w.x for w in LAYOUT.waypoints if w.storage) - 1
SOUTH = min(w.y for w in LAYOUT.waypoints if w.storage) - 1


def cell(x, y):
    """By cells from the corner of the storage area, whose bottom aisle runs east."""
    return AT[WEST + x, SOUTH + y]


def scene(starts, runs, pods=(), carried=None, spoil=lambda frames: None):
    layout = evolve(LAYOUT, robots=LAYOUT.robots[: len(starts)])
    start = InitialState(starts, [0.0] * len(starts), list(pods), carried or {})
    recorder, audit = Recorder(layout, start), Audit(layout, start)
    for run in runs:
        recorder.drive(*run)
    frames = recorder.sample(20)
    spoil(frames)
    audit.add(frames)
    return faults(audit.verdict())


def test_collisions_of_robots_and_of_pods():
    drive, both = (0, 1.0, cell(0, 0), cell(4, 0)), [cell(0, 0), cell(2, 0)]
    assert scene([cell(0, 0), cell(5, 0)], [drive]) == ""
    assert 'robot "r1" collides with robot "r2"' in scene(both, [drive])
    assert "hits the pod of robot" in scene(both, [drive], both, {0: 0, 1: 1})
    under = (0, 1.0, cell(0, 1), cell(3, 1))
    assert scene([cell(0, 1)], [under], [cell(2, 1)]) == ""
    assert "into the stored pod" in scene([cell(0, 1)], [under], [cell(0, 1), cell(2, 1)], {0: 0})


def test_leaving_the_graph():
    assert "against one" in scene([cell(4, 0)], [(0, 3.0, cell(4, 0), cell(0, 0))])
    assert "leaves the edges" in scene([cell(1, 1)], [(0, 3.0, cell(1, 1), cell(2, 2))])

    def swerve(frames):
        frames.y[16:] += frames.x[16:] - frames.x[15]
        frames.x[16:] = frames.x[15]

    found = scene([cell(0, 0)], [(0, 1.0, cell(0, 0), cell(9, 0))], spoil=swerve)
    assert "turns while it moves" in found
    assert "stops between waypoints" in found
    assert "without an elevator" in scene([cell(0, 0)], [], spoil=lambda f: f.tier[9:].fill(1))
    conjured = scene([cell(0, 0)], [], spoil=lambda f: f.carrying[40:].fill(1))
    assert "gains or loses a pod" in conjured


@pytest.mark.parametrize(
    ("report", "fault"),
    [
        (lambda note, *unit: note(*unit), ""),
        (lambda note, *unit: None, "has gained or lost units"),
        (lambda note, *unit: [note(*unit), note(*unit)], "still busy"),
        (lambda note, robot, *rest: note((robot + 1) % 8, *rest), "without being there"),
        (lambda note, robot, station, sku, time: note(robot, station, sku - 1, time), "not hold"),
    ],
)
def test_units_are_accounted_for(report, fault):
    recorder = Recorder(LAYOUT, InitialState.of(LAYOUT))
    warehouse = open_warehouse(LAYOUT, *configure("whca-n", {})[1:], 0, recorder)
    audit = Audit(LAYOUT, InitialState.of(LAYOUT), warehouse.workload.stock)
    warehouse.on_handling = lambda *unit: report(audit.note, *unit)
    before = warehouse.workload.stock.sum()
    warehouse.clock.run_until(150)
    audit.add(recorder.sample(150))
    verdict = audit.verdict(warehouse.workload.stock)
    assert fault in faults(verdict)
    assert verdict.passed == (not fault)
    assert np.sum(warehouse.workload.stock) == before + warehouse.bundles - warehouse.picks


def test_a_trace_with_a_gap_is_refused(trace, tmp_path):
    lines = trace.read_text().splitlines(keepends=True)
    (tmp_path / "gap.csv").write_text("".join(lines[:9] + lines[10:]))
    with pytest.raises(InputError, match=r'no row for robot "r1" at time 0\.25'):
        audit_trace(LAYOUT, tmp_path / "gap.csv")
