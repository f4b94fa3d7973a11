import csv
import json

import pytest
from attrs import evolve
from typer.testing import CliRunner

import restow
from restow.cli import app
from restow.errors import BackendError, InputError
from restow.simulation import PLANNERS, audit_trace
from tests.simulation.floors import small

MACHINE = {"planner_seconds": 0, "cpu_seconds": 0, "peak_megabytes": 0}


@pytest.mark.parametrize(
    ("planner", "options"),
    [(name, {}) for name in PLANNERS]
    + [
        ("whca-n", {"window": 30, "bias": 1}),
        ("cbs", {"order": "depth-first"}),
        ("cbs", {"order": "breadth-first"}),
        ("far-r", {"workload": "paper"}),
    ],
)
def test_every_planner_keeps_a_crowd_safe_and_working(planner, options):
    layout, units = small(robots=12, acceleration=0.4, braking=0.9, pod_capacity=10), []
    outcome = restow.simulate(
        layout,
        planner=planner,
        hours=0.1,
        options={"steps": 800, **options},
        audit=True,
        progress=lambda _, handled: units.append(handled),
    )
    assert outcome.audit.faults == ()
    assert units[-1] > units[-3] > units[-5] > 0
    assert outcome.picks and outcome.bundles


@pytest.mark.parametrize("planner", ["whca-v", "bcp", "od-id", "cbs"])
def test_a_planner_with_no_budget_times_out_but_robots_still_move(planner):
    outcome = restow.simulate(small(robots=16), planner=planner, hours=0.05, options={"steps": 1})
    assert outcome.timeouts > 0
    assert outcome.handled_units > 10


def test_elevators_carry_robots_and_pods_between_three_tiers():
    layout = small(tiers=3, elevators=1, robots=9)
    outcome = restow.simulate(layout, hours=0.2, options={"same_tier": False}, audit=True)
    assert outcome.audit.faults == ()
    assert outcome.elevator_rides > 15


def test_robots_with_no_place_to_rest_keep_out_of_the_way():
    layout = small(pod_share=1.0, robots=10)
    options = {"robots_per_station": 2}
    outcome = restow.simulate(layout, planner="far-r", hours=0.2, options=options, audit=True)
    assert outcome.audit.faults == ()
    assert outcome.handled_units > 60


def test_one_robot_serves_both_stations_in_time():
    outcome = restow.simulate(small(robots=1, pod_capacity=5), hours=0.5)
    assert outcome.picks and outcome.bundles


def test_a_seed_repeats_exactly():
    first, again, other = (
        evolve(restow.simulate("rmfs-small", planner="far-e", hours=0.1, seed=seed), **MACHINE)
        for seed in (1, 1, 2)
    )
    assert first == again
    assert first.mean_trip_time != other.mean_trip_time


def test_idle_time_is_what_the_units_leave():
    outcome = restow.simulate("rmfs-small", hours=0.5)
    busy = (1 - outcome.station_idle) * 2 * 1800
    assert busy == pytest.approx(10 * outcome.handled_units, abs=20)


def test_the_layout_of_the_paper_handles_about_what_its_simulator_does(data):
    outcome = restow.simulate(data / "rmfs" / "1-4-4-32-550.xinst", planner="whca-n", hours=0.25)
    assert outcome.mean_trip_length == pytest.approx(37.1, rel=0.1)
    assert outcome.handled_units == pytest.approx(1667 / 4, rel=0.15)


def test_runs_that_would_collide_or_pass_a_pod_are_refused():
    def reckless(call):
        paths = {}
        for robot in call.asking:
            way = [robot.body.at]
            for _ in range(6):
                way.append(call.random.choice(call.network.successors[way[-1]]))
            wanted = call.shortest(robot) if call.random.random() < 0.7 else None
            paths[robot] = wanted or call.network.along(robot.body, way[1:])
        return paths

    outcome = restow.simulate(small(robots=14), planner=reckless, hours=0.1, audit=True)
    assert outcome.refused_runs > 50
    assert outcome.handled_units > 0
    assert outcome.audit.faults == ()


def test_a_planner_that_does_nothing_leaves_only_the_deadlock_steps():
    outcome = restow.simulate("rmfs-small", planner=lambda call: {}, hours=0.02)
    assert outcome.deadlocks == 2 * 6
    assert outcome.mean_trip_time is None


def test_an_interrupted_run_keeps_its_figures_and_its_trace(tmp_path):
    def progress(hours, _):
        if hours >= 0.05:
            raise KeyboardInterrupt

    outcome = restow.simulate("rmfs-small", progress=progress, trace=tmp_path / "t.csv")
    assert (outcome.stopped, outcome.hours) == ("interrupted", 0.05)
    assert audit_trace("rmfs-small", tmp_path / "t.csv").passed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"planner": "whca"}, "unknown planner"),
        ({"planner": lambda call: None}, "expected a dict of paths"),
        ({"hours": float("nan")}, "hours"),
        ({"options": {"windw": 5}}, 'Did you mean "window"'),
        ({"options": {"window": 0}}, "window"),
        ({"options": {"window": float("inf")}}, "window"),
        ({"options": {"skus": "many"}}, "skus"),
        ({"planner": "cbs", "options": {"order": "best"}}, "unknown order"),
        ({"layout": "mapf-small"}, "expected an rmfs layout"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        restow.simulate(**{"layout": "rmfs-small", "hours": 0.01} | arguments)


def test_a_planner_that_raises_is_reported_with_the_time():
    with pytest.raises(BackendError, match=r"failed at time 0: .*ZeroDivisionError"):
        restow.simulate("rmfs-small", planner=lambda call: 1 / 0)


def test_the_command_runs_a_planner_from_a_file_and_writes_the_trace(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def plan(call, *, share=1.0):\n"
        "    print('thinking')\n"
        "    assert share == 0.5\n"
        "    return call.untangle({r: p for r in call.travellers if (p := call.shortest(r))})\n"
    )
    trace = tmp_path / "trace.csv"
    flags = ["--planner", f"{tmp_path / 'mine.py'}:plan", "--option=share=0.5", "--hours=0.05"]
    done = CliRunner().invoke(
        app, ["simulate", "rmfs-small", *flags, "--audit", "--json", "--trace", str(trace)]
    )
    record = json.loads(done.stdout)
    assert (done.exit_code, record["audit"]["passed"]) == (0, True)
    assert record["handled_units"] > 0
    header, *rows = csv.reader(trace.read_text().splitlines())
    assert header == ["time", "robot", "tier", "x", "y", "carrying"]
    assert len(rows) == 6 * (4 * 180 + 1)
    assert rows[-1][:2] == ["180.00", "r6"]
