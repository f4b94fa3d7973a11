"""Lower bounds that need no solver."""

import numpy as np

from restow.models.container.ticks import Ticks
from restow.solvers.container.assignment import bottleneck
from restow.solvers.container.tables import FAR, CostArrays, RuleArrays


def lower_bound(ticks: Ticks) -> int:
    if ticks.instance.repeats:
        return _workload(ticks)
    return bottleneck(ticks.reach + ticks.duration)


def _workload(ticks: Ticks) -> int:
    """Some robot does at least its share of the driving."""
    approach = np.minimum(ticks.reach.min(axis=0), ticks.back)
    return -(-int((approach + ticks.duration).sum()) // len(ticks.reach))


def earliest_exits(ticks: Ticks, rules: RuleArrays) -> np.ndarray:
    """By robot and container, if no other trip were in the way. FAR where the rules forbid it."""
    enter = rules.arrival
    if ticks.instance.repeats:  # after another trip, a robot may be there sooner
        enter = np.minimum(enter, (enter + ticks.duration).min(axis=1)[:, None] + ticks.back)
    exits = np.maximum(enter + ticks.duration, rules.release)
    exits[rules.barred | (enter >= rules.retires[:, None])] = FAR
    soonest, (first, then, gap) = exits.min(axis=0), rules.precedences.T
    for _ in range(len(soonest)):
        needed = np.minimum(soonest[first] + gap, FAR)
        if (needed <= soonest[then]).all():
            break
        np.maximum.at(soonest, then, needed)
    exits = np.maximum(exits, soonest)
    return np.where(exits > rules.deadline, FAR, np.minimum(exits, FAR))


def bound_under_rules(ticks: Ticks, exits: np.ndarray) -> int:
    """From the `earliest_exits`. It is FAR if no plan keeps the rules."""
    if ticks.instance.repeats:
        return max(_workload(ticks), int(exits.min(axis=0).max()))
    return bottleneck(exits)


def least_costs(costs: CostArrays, exits: np.ndarray, last_exit: int) -> list[float]:
    """By objective, from the `earliest_exits` and a bound on the last of them."""
    (start, hinges), late = costs.hinges, costs.slopes[:, 1]
    parts = late * np.maximum(exits.min(axis=0)[hinges[:, 0]] - hinges[:, 1], 0)
    return [
        float(weight * last_exit + parts[start[level] : start[level + 1]].sum())
        for level, weight in enumerate(costs.makespan)
    ]
