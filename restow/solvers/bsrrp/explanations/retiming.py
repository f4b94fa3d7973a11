"""Retiming: new start times for a plan's moves that keep their order and miss the windows least."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from attrs import evolve
from scipy.optimize import linprog
from scipy.sparse import dok_array

from restow.models.bsrrp import Instance, Move, Plan
from restow.models.bsrrp.instance import SINK, SOURCE, point_of


def retimed(instance: Instance, plan: Plan) -> Plan:
    """Solve a linear program of difference constraints, whose optimal starts are integers."""
    moves, loads = sorted(plan.moves, key=lambda m: m.start), {u.id: u for u in instance.loads}
    count = len(moves)
    rows = [({first: 1, then: -1}, -gap) for first, then, gap in _gaps(instance, moves)]
    for n, move in enumerate(moves):
        load, duration = loads.get(move.load or ""), _duration(instance, move)
        for miss, window, lag in (
            (count + n, load and move.origin == SOURCE and load.arrival, 0),
            (2 * count + n, load and move.target == SINK and load.retrieval, duration),
        ):
            if window:
                rows += [({n: -1, miss: -1}, lag - window[0]), ({n: 1, miss: -1}, window[1] - lag)]
    matrix = dok_array((len(rows), 3 * count))
    for row, (terms, _) in enumerate(rows):
        for column, factor in terms.items():
            matrix[row, column] = factor
    is_miss = np.arange(3 * count) >= count
    bounds = [(0 if miss else 1, None) for miss in is_miss]
    result = linprog(is_miss, matrix, [most for _, most in rows], bounds=bounds, method="highs-ds")
    if not result.success:
        return plan
    timed = (evolve(move, start=round(result.x[n])) for n, move in enumerate(moves))
    return Plan(tuple(sorted(timed, key=lambda move: move.start)))


def _duration(instance: Instance, move: Move) -> int:
    return instance.duration(move.origin, move.target, move.load is not None)


def _gaps(instance: Instance, moves: list[Move]) -> Iterator[tuple[int, int, int]]:
    """Two moves and the least time between their starts, for each vehicle's and lane's order."""
    routes, passages = defaultdict(list), defaultdict(list)
    for n, move in enumerate(moves):
        routes[move.vehicle].append(n)
        handling = instance.handling_time * (move.load is not None)
        leaves = handling + instance.inside(move.origin)
        enters = _duration(instance, move) - handling - instance.inside(move.target)
        passages[point_of(move.origin)].append((move.start + leaves, n, leaves))
        passages[point_of(move.target)].append((move.start + enters, n, enters))
    for route in routes.values():
        yield from ((a, b, _duration(instance, moves[a])) for a, b in pairwise(route))
    for lane in instance.depths:
        for (_, a, leaves), (_, b, enters) in pairwise(sorted(passages[lane])):
            if moves[a].vehicle != moves[b].vehicle:
                yield a, b, leaves + 1 - enters
