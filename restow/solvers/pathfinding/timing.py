"""The rules and costs on the times at which items are done, as compiled searches read them.

A search may pass through plans that break windows, precedences and spacings. The steps by which
they miss are its violation, which it lowers before any cost.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.records import Record, record
from restow.solvers.pathfinding import FOREVER, NONE

# An item is `done` at that time, or NONE as yet. It must be from `earliest` to `latest`, and costs
# least at `wish`. Its links and hinges are the rows from `links` and `hinges` up to their `_end`.
# After it is `due` it is too late, or costs more.
ITEM = record("done earliest latest wish due links links_end hinges hinges_end")
# The item is done at least `after` steps after the `other`, or else at least `before` steps before
# it. A spacing allows both. In a precedence, one of the two is FOREVER.
LINK = record("other after before")
# A hinge is a part of one `level` of the costs, and has a `weight` in the annealing's energy.
HINGE = record("level", at=float, early=float, late=float, weight=float)
# The first level is the violation. Each other has weights for the sum of costs and the makespan.
# `best` is its `value` in the best plan so far.
LEVEL = record(total=float, makespan=float, value=float, best=float)

TOLERANCE = 1e-9


class Timing(NamedTuple):
    items: np.ndarray
    links: np.ndarray
    hinges: np.ndarray
    levels: np.ndarray


@inline
def link_slack(timing: Timing, link: Record, time: int) -> int:
    """The steps that an item which is done then has to spare. The other item is done."""
    ahead = time - timing.items[link.other].done
    return max(ahead - link.after, -ahead - link.before)


@inline
def link_violation(timing: Timing, link: Record, time: int) -> int:
    return 0 if timing.items[link.other].done == NONE else max(0, -link_slack(timing, link, time))


@kernel
def awaits_another(timing: Timing, item: int) -> bool:
    """Whether an item that must be done before this one is not done yet."""
    for row in range(timing.items[item].links, timing.items[item].links_end):
        link = timing.links[row]
        if link.before >= FOREVER and link.after >= 0 and timing.items[link.other].done == NONE:
            return True
    return False


@kernel
def violation_at(timing: Timing, item: int, time: int) -> int:
    """By how much an item that is done then misses its window, and its links to those done."""
    own = timing.items[item]
    steps = max(0, own.earliest - time) + max(0, time - own.latest)
    for row in range(own.links, own.links_end):
        steps += link_violation(timing, timing.links[row], time)
    return steps


@kernel
def hinges_at(timing: Timing, item: int, time: int) -> float:
    """What the item's hinges add to the energy if it is done then."""
    energy = 0.0
    for row in range(timing.items[item].hinges, timing.items[item].hinges_end):
        energy += timing.hinges[row].weight * _hinge(timing.hinges[row], time)
    return energy


@kernel
def first_allowed(timing: Timing, item: int, time: int) -> int:
    """The first time, from `time` on, that breaks no rule which waiting would keep."""
    own, settled = timing.items[item], False
    time = max(time, own.earliest)
    while not settled:
        settled = True
        for row in range(own.links, own.links_end):
            link = timing.links[row]
            if link.after < FOREVER and link_violation(timing, link, time):
                time, settled = timing.items[link.other].done + link.after, False
    return time


@kernel
def violation_of(timing: Timing) -> int:
    """The violation of all items. A link counts at both its ends."""
    steps = 0
    for item in range(len(timing.items)):
        steps += violation_at(timing, item, timing.items[item].done)
    return steps


@entry_point
def is_new_best(timing: Timing, violation: int, total: int, makespan: int) -> bool:
    """Whether a plan with these costs and the items' times is the best so far, which is noted."""
    levels = timing.levels
    for k in range(len(levels)):
        levels[k].value = levels[k].total * total + levels[k].makespan * makespan
    levels[0].value = violation
    for item in range(len(timing.items)):
        own = timing.items[item]
        for row in range(own.hinges, own.hinges_end):
            levels[timing.hinges[row].level].value += _hinge(timing.hinges[row], own.done)
    for k in range(len(levels)):
        difference = levels[k].value - levels[k].best
        if abs(difference) > TOLERANCE * levels[k].value:
            for j in range(len(levels) if difference < 0 else 0):
                levels[j].best = levels[j].value
            return difference < 0
    return False


@inline
def _hinge(hinge: Record, time: int) -> float:
    return hinge.early * max(0.0, hinge.at - time) + hinge.late * max(0.0, time - hinge.at)
