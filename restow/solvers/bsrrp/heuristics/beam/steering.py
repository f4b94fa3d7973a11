"""How a pass under rules weighs them. As with the other weights, each pass draws its own."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from restow.changes.simple import Event, Hinge, SimpleRules
from restow.solvers.bsrrp.heuristics.beam.evaluation import Weights
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import RuleArrays
from restow.solvers.bsrrp.rules.windows import Windows

MOST_SIGHT = 64  # windows


class Steering(NamedTuple):
    """The first three are powers of 10."""

    ratio: float  # of the price of one level of the costs to that of the next
    pace: float  # the penalty for using up a cap faster than its loads come up
    room: float  # the price of one place in a cap
    caution: float  # how far the penalties for time and lateness rise with the price of time
    foresight: float  # the share of the look-ahead's costs that counts
    sight: float  # how many times further than usual the look-ahead goes
    ladder: float  # the share of the wait for an aim that is left after each rung
    leniency: float  # how many moves past a steering window a step may start; any, if over 2
    softness: float  # if positive, the times that cost least steer, and not the windows


LOW = Steering(0.3, -2.5, -2, 0, 0.3, 0.5, 0, -1, -0.3)
HIGH = Steering(2.3, 0.3, 0.6, 0.9, 1.2, 2.5, 0.7, 3, 1)
DEFAULT = Steering(*((low + high) / 2 for low, high in zip(LOW, HIGH, strict=True)))


def steer(rules: RuleArrays, steering: Steering, weights: Weights, longest: int) -> Weights:
    """Write the prices into `rules`, and return the scaled `weights` to go with them."""
    levels, hinges, own = rules.levels, rules.hinges, rules.steering
    units = np.max([levels["distance"], levels["relocations"], levels["makespan"]], axis=0)
    np.maximum.at(units, hinges["level"], np.maximum(hinges["early"], hinges["late"]))
    prices = 10 ** (-steering.ratio * np.arange(len(levels))) / np.where(units, units, 1)
    levels["price"] = prices = prices / (prices @ levels["distance"])
    own["makespan"] = makespan = prices @ levels["makespan"]
    own["pace"] = weights.blocking * 10**steering.pace
    own["room"] = weights.blocking * 10**steering.room
    own["foresight"], own["ladder"] = steering.foresight, steering.ladder
    usual = 2 * len(rules.tables.vehicles) + 4
    to_the_end = makespan and steering.sight > DEFAULT.sight
    own["sight"] = max(usual, MOST_SIGHT) if to_the_end else usual * max(1, steering.sight)
    own["leniency"] = longest * max(0, steering.leniency) if steering.leniency < 2 else 2**30
    delay = max(1, makespan, *(prices[hinges["level"]] * hinges["late"]))
    relocation = steering.foresight * (prices @ levels["relocations"])
    return weights._replace(
        blocking=weights.blocking + relocation,
        wasted_slot=weights.wasted_slot * (1 + relocation / weights.blocking),
        time=weights.time * delay**steering.caution,
        lateness=weights.lateness * delay**steering.caution,
    )


def cheapest_times(windows: Windows, rules: SimpleRules) -> Windows:
    """Of each window, the part in which its hinges cost least, level by level."""
    hinges = defaultdict[tuple[Event, str], list[tuple[int, Hinge]]](list)
    for level, cost in enumerate(rules.costs):
        for hinge in cost.hinges:
            hinges[hinge.event, hinge.item].append((level, hinge))
    cheapest = dict(windows)
    for key, own in hinges.items():
        opens, closes = windows[key]
        bends = (whole(hinge.at) for _, hinge in own for whole in (math.floor, math.ceil))
        costs = {
            time: [
                sum(hinge.value(time) for at_level, hinge in own if at_level == level)
                for level in range(len(rules.costs))
            ]
            for time in (opens, closes, *bends)
            if opens <= time <= closes
        }
        least = min(costs.values())
        best = [time for time, cost in costs.items() if cost == least]
        cheapest[key] = min(best), max(best)
    return cheapest
