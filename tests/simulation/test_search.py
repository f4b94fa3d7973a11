"""The table and the searches, against plain Python."""

import math
from heapq import heappop, heappush
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from restow.models.rmfs.kinematics import drive_time, passing_time, turn_time
from restow.simulation.planners.call import Call
from restow.simulation.planners.network import Body, Network, Traveller
from restow.simulation.planners.reservations import ReservationTable
from restow.simulation.planners.router import Router
from tests.simulation.floors import small

FIGURES = 0.4, 0.9, 1.5
NETWORK = Network(small())
PLACES = len(NETWORK.points)


def call_with(blocked):
    return Call(
        now=0.0, travellers=[], asking=[], network=NETWORK, random=Random(0), wait_step=2.0,
        patience=30, router=Router(NETWORK), booked=ReservationTable(NETWORK.graph),
        obstacles=lambda _: blocked, last_step=math.inf, deadline=math.inf,
    )  # fmt: skip


def traveller(chance, number=0):
    at, goal = chance.sample(range(PLACES), 2)
    return Traveller(Body(number, at, chance.uniform(-3, 3), 0.0, *FIGURES, 2.5), goal)


def quickest(robot, blocked):
    waiting, done = [(0.0, robot.body.at, robot.body.heading)], set()
    while waiting:
        time, at, heading = heappop(waiting)
        if at == robot.goal:
            return time
        if (at, heading) in done:
            continue
        done.add((at, heading))
        for stop in NETWORK.successors[at]:
            step, length = NETWORK.points[stop] - NETWORK.points[at], 1
            angle = math.atan2(step.imag, step.real)
            while stop is not None and not blocked[stop]:
                seconds = turn_time(heading, angle, 2.5) + drive_time(length, *FIGURES)
                heappush(waiting, (time + seconds, stop, angle))
                ahead, length = NETWORK.points[stop] + step, length + 1
                stop = next(
                    (w for w in NETWORK.successors[stop] if NETWORK.points[w] == ahead), None
                )
    return None


def holds(body, path):
    """(waypoint, begin, end), by the rule: from passing the one before to reaching the next."""
    passed = [(body.at, body.ready, body.ready)]  # waypoint, reached, left
    for first, last, depart, _ in path.runs.tolist():
        passed[-1] = (*passed[-1][:2], depart)
        for k, at in enumerate(NETWORK.heads[first : last + 1], 1):
            time = depart + passing_time(k, last - first + 1, *FIGURES)
            passed.append((at, time, time))
    begins = [body.ready, *(left for _, _, left in passed[:-1])]
    ends = [*(reached for _, reached, _ in passed[1:]), max(path.until, passed[-1][1])]
    return list(zip((at for at, _, _ in passed), begins, ends, strict=True))


def overlap(ours, theirs):
    return any(v == w and a < d - 1e-6 and c < b - 1e-6 for v, a, b in ours for w, c, d in theirs)


@pytest.mark.parametrize("seed", range(4))
def test_the_shortest_path_is_the_quickest_even_when_the_estimate_is_resumed(seed):
    chance = Random(seed)
    blocked = np.array([chance.random() < 0.04 * seed for _ in range(PLACES)])
    for _ in range(4):
        robot = traveller(chance)
        blocked[robot.goal] = False
        call = call_with(blocked)
        for start in chance.sample(sorted(set(range(PLACES)) - {robot.goal}), 4):
            robot.body = robot.body._replace(at=start)
            path, best = call.shortest(robot), quickest(robot, blocked)
            assert (path is None) == (best is None)
            if path:
                assert path.runs["arrive"][-1] == pytest.approx(best, abs=0.01)
                way = [start, *NETWORK.waypoints(path)]
                assert all(b in NETWORK.successors[a] and not blocked[b] for a, b in pairwise(way))


def test_the_table_finds_exactly_the_overlaps():
    chance, call, found = Random(0), call_with(np.zeros(PLACES, bool)), 0
    for _ in range(150):
        one, other = traveller(chance), traveller(chance, 1)
        paths, table = [call.shortest(one), call.shortest(other)], call.empty()
        table.reserve(one.body, paths[0])
        expected = overlap(holds(one.body, paths[0]), holds(other.body, paths[1]))
        assert (table.clash(other.body, paths[1]) is not None) == expected
        part = table.safe_part(other.body, paths[1])
        assert not (len(part.runs) and overlap(holds(one.body, paths[0]), holds(other.body, part)))
        found += expected
    assert 10 < found < 140


def test_paths_searched_in_turn_never_overlap():
    chance, call = Random(1), call_with(np.zeros(PLACES, bool))
    table, taken, delayed = call.empty(), [], 0
    for number in range(25):
        robot = traveller(chance, number)
        if path := call.search(robot, table, 40):
            assert not overlap(holds(robot.body, path), taken)
            delayed += path.cost > call.shortest(robot).cost + 0.1
            taken += holds(robot.body, path)
            table.reserve(robot.body, path)
    assert delayed >= 5
