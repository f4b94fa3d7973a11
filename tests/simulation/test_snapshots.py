import pytest

from restow.errors import InputError
from restow.models import mapf
from restow.simulation import PLANNERS, snapshot
from restow.simulation.planners.network import Body, Network
from restow.simulation.retiming import retime
from tests.simulation.floors import small


def one_by_one(instance):
    """A MAPF plan by breadth-first search in space and time, for one agent after another."""
    ahead = {vertex.id: [vertex.id] for vertex in instance.vertices}
    for a, b in instance.arcs:
        ahead[a].append(b)
    paths, horizon = [], 80
    for agent in instance.agents:
        reached = {agent.start: [agent.start]}
        for t in range(1, horizon):
            taken = {path[t] for path in paths}
            swaps = {(path[t], path[t - 1]) for path in paths}
            moves = ((a, b) for a in reached for b in ahead[a] if b not in taken)
            moves = sorted((m for m in moves if m not in swaps), key=lambda m: m[0] == m[1])
            reached = {b: [*reached[a], b] for a, b in moves}
        paths.append(reached[agent.goal])
    return mapf.Plan(tuple(map(tuple, paths)))


@pytest.mark.parametrize("seed", range(4))
def test_a_retimed_plan_passes_the_audit(seed):
    moment = snapshot(small(braking=0.9), seconds=1 + 16 * seed, seed=seed)
    instance = moment.to_mapf()
    assert len(instance.agents) >= 2
    drive = moment.retime(one_by_one(instance))
    assert drive.audit.faults == ()
    assert drive.total_time > 0


@pytest.mark.parametrize("planner", PLANNERS)
def test_planners_drive_a_snapshot(planner):
    drive = snapshot("rmfs-small", seconds=5).drive(planner)
    assert drive.audit.passed
    assert drive.total_time > 0


@pytest.mark.parametrize("planner", ["whca-v", "far-r"])
def test_a_robot_that_comes_early_does_not_shut_others_out_of_a_queue(planner):
    sizes = {"horizontal_aisles": 4, "vertical_aisles": 4, "hall": 4, "buffer": 4, "robots": 16}
    layout = small(**sizes, pick_stations=2, replenishment_stations=2)
    drive = snapshot(layout, seconds=15).drive(planner, limit=100)
    assert drive.audit.passed
    assert None not in drive.arrivals.values()


def test_a_plan_for_something_else_is_refused():
    moment = snapshot("rmfs-small", seconds=5)
    staying = mapf.Plan(tuple((agent.start,) for agent in moment.to_mapf().agents))
    with pytest.raises(InputError, match="not valid for this snapshot"):
        moment.retime(staying)


def test_a_follower_waits_for_a_gap_and_a_full_circle_is_refused():
    network = Network(small())
    at = {point: i for i, point in enumerate(network.points)}
    corner = next(complex(w.x, w.y) for w in network.layout.waypoints if w.storage)

    def runs(*paths):
        paths = [[at[corner + step] for step in path] for path in paths]
        bodies = [Body(i, path[0], 0.0, 0.0, 0.5, 0.5, 1.5, 2.5) for i, path in enumerate(paths)]
        return sorted(run[:3] for run in retime(network, bodies, paths))

    # Each drives 2 m in 4 s. The follower may enter an edge once the leader has left the next.
    assert runs([1, 2, 3], [0, 1, 2]) == [(0, 0, 4), (1, 2, 6)]
    with pytest.raises(InputError, match="circle"):
        runs([0, 1], [1, 1 + 1j], [1 + 1j, 1j], [1j, 0])
