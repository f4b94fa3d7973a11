"""The exact BSRRP model. `prepare` lists each row's terms, as one would before writing the rules.

It asks restow only which moves the windows allow, so that both leave out the same variables.
"""

from collections import defaultdict
from itertools import count, pairwise, product
from typing import NamedTuple

from restow.models.bsrrp.arcs import Reachability, ShortestPaths
from restow.models.bsrrp.horizon import default_horizon

SCALE = 1


class Terms(NamedTuple):
    """Binary variables by number. A row is sum(plus) - sum(minus), equal to or at most its side."""

    variables: int
    distances: list[int]  # of the first variables, which are the moves
    equations: list[tuple[list[int], list[int], int]]
    limits: list[tuple[list[int], list[int], int]]


def prepare(instance) -> Terms:
    routes = ShortestPaths(instance)
    reach = Reachability(routes, default_horizon(routes, True), True)
    times, slots, numbers = reach.times, instance.slots, count()
    places, fleet = ["source", "sink", *slots], {v.id: v.start for v in instance.vehicles}
    leaving, arriving, picked, dropped, taking, holding, filled = (
        defaultdict(list) for _ in range(7)
    )
    turning, distances = defaultdict(lambda: ([], [])), []
    for way in reach.arcs():
        origin, target, load = way
        duration, distance = (
            instance.duration(origin, target, load is not None),
            instance.distance(origin, target),
        )
        grip = 0 if load is None else instance.handling_time
        inside = [(origin, target, 0, k + 1) for k in range(grip + instance.inside(origin))]
        inside += [
            (target, origin, 1, duration - k - 1) for k in range(grip + instance.inside(target))
        ]
        inside = [entry for entry in inside if isinstance(entry[0], tuple)]
        for v, t in product(fleet, reach.starts(way)):
            move = next(numbers)
            distances.append(distance)
            leaving[origin, t, v].append(move)
            arriving[target, t + duration, v].append(move)
            if load is not None:
                taking[origin, t, v].append(move)
                picked[origin, load, t].append(move)
                dropped[target, load, t + duration].append(move)
            for (lane, _), other, inwards, step in inside:
                if 0 < step < duration:
                    holding[lane, t + step].append(move)
                else:
                    turning[lane, t + step, other, v][inwards].append(move)

    equations, limits = [], []
    for slot, load in product(slots, instance.loads):
        n, stay, before = load.id, reach.stays[slot, load.id], []
        for t in range(stay.start, min(stay.stop, times[-1]) + 1) if stay else ():
            now = [next(numbers)] if t in stay else []
            filled[slot, t] += now
            initial = int(t == 1 and reach.homes.get(n) == slot)
            equations.append((now + picked[slot, n, t - 1], before + dropped[slot, n, t], initial))
            limits += [(picked[slot, n, t], now, 0)] if picked[slot, n, t] else []
            before = now
    for place, (v, start) in product(places, fleet.items()):
        before = []
        for t in times:
            now = [next(numbers)]
            if isinstance(place, tuple):
                holding[place[0], t] += now
            equations.append(
                (
                    now + leaving[place, t - 1, v],
                    before + arriving[place, t, v],
                    int(t == 1 and start == place),
                )
            )
            limits += [(leaving[place, t, v], now, 0)] if leaving[place, t, v] else []
            before = now
    for load in instance.loads:
        for window, moves, place in (
            (load.arrival, picked, "source"),
            (load.retrieval, dropped, "sink"),
        ):
            equations += (
                [([m for t in times for m in moves[place, load.id, t]], [], 1)] if window else []
            )
    for (lane, t, *_), (out, back) in turning.items():
        if out and back:  # one vehicle that drives out and in again at one instant
            either = [next(numbers)]
            limits += [(out, either, 0), (back, either, 0)]
        holding[lane, t] += either if out and back else out + back
    limits += [(terms, [], 1) for terms in (*holding.values(), *filled.values()) if len(terms) > 1]
    for (slot, front), t in product(pairwise(slots), times):
        if slot[0] == front[0] and filled[front, t]:
            limits.append((filled[front, t], filled[slot, t], 0))
            for v, moves in product(fleet, (arriving, taking)):
                limits += (
                    [(moves[slot, t, v] + filled[front, t], [], 1)] if moves[slot, t, v] else []
                )
    return Terms(next(numbers), distances, [row for row in equations if row[0] or row[1]], limits)


def in_pyomo(terms: Terms):
    import pyomo.environ as pyo

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(terms.variables), domain=pyo.Binary)
    x = list(m.x.values())

    def left(plus, minus):
        return pyo.quicksum(x[k] for k in plus) - pyo.quicksum(x[k] for k in minus)

    equations, limits = terms.equations, terms.limits
    m.equations = pyo.Constraint(
        range(len(equations)), rule=lambda _, r: left(*equations[r][:2]) == equations[r][2]
    )
    m.limits = pyo.Constraint(
        range(len(limits)), rule=lambda _, r: left(*limits[r][:2]) <= limits[r][2]
    )
    m.cost = pyo.Objective(expr=pyo.quicksum(d * x[k] for k, d in enumerate(terms.distances)))
    return m


def in_cpmpy(terms: Terms):
    import cpmpy as cp
    from cpmpy.expressions.core import Operator

    x = cp.boolvar(shape=terms.variables).tolist()

    def left(plus, minus):
        return Operator("wsum", [[1] * len(plus) + [-1] * len(minus), [x[k] for k in plus + minus]])

    m = cp.Model([left(plus, minus) == side for plus, minus, side in terms.equations])
    m += [left(plus, minus) <= side for plus, minus, side in terms.limits]
    m.minimize(Operator("wsum", [terms.distances, x[: len(terms.distances)]]))
    return m


def in_ortools(terms: Terms):
    from ortools.sat.python import cp_model

    m, weighted = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    x = [m.new_bool_var("") for _ in range(terms.variables)]

    def left(plus, minus):
        return weighted([x[k] for k in plus + minus], [1] * len(plus) + [-1] * len(minus))

    for plus, minus, side in terms.equations:
        m.add(left(plus, minus) == side)
    for plus, minus, side in terms.limits:
        m.add(left(plus, minus) <= side)
    m.minimize(weighted(x[: len(terms.distances)], terms.distances))
    return m
