"""Formulation (4) for one container a robot. Times are in tenths, the generator's step."""

from itertools import combinations, permutations
from typing import NamedTuple


class Yard(NamedTuple):
    robots: range
    lane: list[int]
    stay: list[int]
    reach: list[list[int]]
    guard: int
    horizon: int


SCALE = 10


def prepare(instance) -> Yard:
    boxes, guard = instance.containers, round(SCALE * instance.guard_time)
    stay = [round(SCALE * (2 * box.depth_time + instance.load_time)) for box in boxes]
    reach = [[round(SCALE * r.to_lane[box.lane - 1]) for box in boxes] for r in instance.robots]
    horizon = max(map(max, reach)) + max(stay) + 2 * len(boxes) * guard
    return Yard(range(len(boxes)), [box.lane for box in boxes], stay, reach, guard, horizon)


def in_pyomo(yard: Yard):
    import pyomo.environ as pyo

    n, g, top = yard.robots, yard.guard, yard.horizon
    lanes, longest = max(yard.lane), max(yard.stay)
    pairs, ordered = list(combinations(n, 2)), list(permutations(n, 2))
    m = pyo.ConcreteModel()
    m.x, m.near = pyo.Var(n, n, domain=pyo.Binary), pyo.Var(pairs, domain=pyo.Binary)
    m.above = pyo.Var(pairs, domain=pyo.Binary)
    m.first, m.cleared = (pyo.Var(ordered, domain=pyo.Binary) for _ in range(2))
    m.enter, m.exit = pyo.Var(n, bounds=(0, top)), pyo.Var(n, bounds=(0, top))
    m.span = pyo.Var(bounds=(0, top))
    m.lane = pyo.Var(n, bounds=(0, lanes), domain=pyo.Integers)
    m.stay = pyo.Var(n, bounds=(0, longest))
    m.rules = pyo.ConstraintList()
    add = m.rules.add
    for i in n:
        add(sum(m.x[i, s] for s in n) == 1)
        add(sum(m.x[k, i] for k in n) == 1)
        add(m.lane[i] == sum(yard.lane[s] * m.x[i, s] for s in n))
        add(m.stay[i] == sum(yard.stay[s] * m.x[i, s] for s in n))
        add(m.enter[i] >= sum(yard.reach[i][s] * m.x[i, s] for s in n))
        add(m.exit[i] >= m.enter[i] + m.stay[i])
        add(m.exit[i] <= m.span)
    for i, k in pairs:
        add(m.lane[i] - m.lane[k] >= 2 - (lanes + 2) * (1 - m.above[i, k]))
        add(m.lane[k] - m.lane[i] >= 2 - (lanes + 2) * (m.above[i, k] + m.near[i, k]))
        add(m.first[i, k] + m.first[k, i] == m.near[i, k])
    for i, k in ordered:
        second, clear = 1 - m.first[i, k], m.cleared[i, k]
        add(m.enter[i] + g <= m.enter[k] + (top + g) * second)
        add(m.exit[i] + g <= m.enter[k] + (top + g) * (second + 1 - clear))
        add(m.stay[k] <= m.stay[i] + longest * (second + clear))
        add(m.exit[k] + g <= m.exit[i] + (top + g) * (second + clear))
    m.cost = pyo.Objective(expr=m.span)
    return m


def in_cpmpy(yard: Yard):
    import cpmpy as cp

    n, size, g = yard.robots, len(yard.robots), yard.guard
    x, near, first, clear = (cp.boolvar(shape=(size, size)) for _ in range(4))
    enter, leave = (cp.intvar(0, yard.horizon, shape=size) for _ in range(2))
    lane, stay = cp.intvar(0, max(yard.lane), shape=size), cp.intvar(0, max(yard.stay), shape=size)
    span, m = cp.intvar(0, yard.horizon), cp.Model()
    for i in n:
        m += [cp.sum(x[i]) == 1, cp.sum(x[:, i]) == 1]
        m += [lane[i] == cp.sum(x[i] * yard.lane), stay[i] == cp.sum(x[i] * yard.stay)]
        m += [
            enter[i] >= cp.sum(x[i] * yard.reach[i]),
            leave[i] >= enter[i] + stay[i],
            leave[i] <= span,
        ]
    for i, k in combinations(n, 2):
        m += ((lane[i] - lane[k] <= 1) & (lane[k] - lane[i] <= 1)).implies(near[i, k])
        m += first[i, k] + first[k, i] == near[i, k]
    for i, k in permutations(n, 2):
        m += first[i, k].implies(enter[i] + g <= enter[k])
        m += (first[i, k] & clear[i, k]).implies(leave[i] + g <= enter[k])
        m += (first[i, k] & ~clear[i, k]).implies((stay[k] <= stay[i]) & (leave[k] + g <= leave[i]))
    m.minimize(span)
    return m


def in_ortools(yard: Yard):
    from ortools.sat.python import cp_model

    n, g = yard.robots, yard.guard
    m, weighted = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    x = [[m.new_bool_var("") for _ in n] for _ in n]
    tops = yard.horizon, yard.horizon, max(yard.lane), max(yard.stay)
    enter, leave, lane, stay = ([m.new_int_var(0, top, "") for _ in n] for top in tops)
    first = {pair: m.new_bool_var("") for pair in permutations(n, 2)}
    span = m.new_int_var(0, yard.horizon, "")
    for i in n:
        m.add_exactly_one(x[i])
        m.add_exactly_one(x[k][i] for k in n)
        m.add(lane[i] == weighted(x[i], yard.lane))
        m.add(stay[i] == weighted(x[i], yard.stay))
        m.add(enter[i] >= weighted(x[i], yard.reach[i]))
        m.add(leave[i] >= enter[i] + stay[i])
        m.add(leave[i] <= span)
    for i, k in combinations(n, 2):
        near, above = m.new_bool_var(""), m.new_bool_var("")
        m.add(lane[i] - lane[k] >= 2).only_enforce_if(above)
        m.add(lane[k] - lane[i] >= 2).only_enforce_if(~above, ~near)
        m.add(first[i, k] + first[k, i] == near)
    for (i, k), leads in first.items():
        clear = m.new_bool_var("")
        m.add(enter[i] + g <= enter[k]).only_enforce_if(leads)
        m.add(leave[i] + g <= enter[k]).only_enforce_if(leads, clear)
        m.add(stay[k] <= stay[i]).only_enforce_if(leads, ~clear)
        m.add(leave[k] + g <= leave[i]).only_enforce_if(leads, ~clear)
    m.minimize(span)
    return m
