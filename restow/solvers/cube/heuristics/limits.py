"""A user's rules as the schedule decoder reads them.

A decoding always keeps the closures, and the outages that end. It may break the other rules, and
counts the steps by which it does as its violation.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from restow.changes.simple import SimpleRules
from restow.solvers.cube.restrictions import Restrictions
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.records import record
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.timing import Timing

# A robot lifts at most `most` of the items that are `members` of a cap, and has lifted `lifted`.
# The items that it cannot carry at all are a cap of 0.
CAP = record("most lifted")
# A robot's caps are the rows from `caps` up to `caps_end`. From `retires` on it starts nothing.
DUTY = record("caps caps_end retires")
# No robot gets from one `zone` to another. The cell `closes` for ever at that time.
SITE = record("zone closes")
# A wanted bin takes at least `lead` steps to deliver, and precedences put a chain of `rank` others
# before it. Each step of its delivery's violation counts `weight` times.
BIN = record("lead rank weight")

OVERLOAD = 10  # the violation of a lift beyond a cap


class Limits(NamedTuple):
    """`items` runs parallel to the decoder's `stations`, and has the wanted bins' numbers."""

    timing: Timing
    closures: np.ndarray
    sites: np.ndarray
    duties: np.ndarray
    caps: np.ndarray
    members: np.ndarray
    items: np.ndarray
    bins: np.ndarray


class _Quota(NamedTuple):
    items: list[int]
    most: int


def new_limits(restrictions: Restrictions, timing: Timing, slots: list[str | None]) -> Limits:
    """`slots` has the bin in each slot that may be lifted from."""
    number = {item: i for i, item in enumerate(restrictions.unhindered)}
    banned, own = defaultdict[str, list[str]](list), defaultdict[str, list[_Quota]](list)
    for robot, item in restrictions.rules.no_carrying:
        banned[robot].append(item)
    for robot, items, most in (*restrictions.rules.caps, *((*ban, 0) for ban in banned.items())):
        own[robot].append(_Quota([number[item] for item in items], most))
    duties, quotas = np.zeros(len(restrictions.number), DUTY), list[_Quota]()
    for robot, row in restrictions.number.items():
        duties[row] = len(quotas), len(quotas) + len(own[robot]), restrictions.retires[row]
        quotas += own[robot]
    caps, members = np.zeros(len(quotas), CAP), np.zeros((len(quotas), len(number)), bool)
    for row, quota in enumerate(quotas):
        caps["most"][row], members[row, quota.items] = quota.most, True
    sites = np.zeros(len(restrictions.zones), SITE)
    sites["zone"], sites["closes"] = restrictions.zones, restrictions.closes
    order = tuple(p._replace(gap=1) for p in restrictions.rules.precedences if p.gap >= 0)
    ranks = SimpleRules(precedences=order).earliest(dict.fromkeys(number, 0))
    bins = [(lead, min(ranks[b], len(number)), 1) for b, lead in restrictions.unhindered.items()]
    return Limits(
        timing=timing,
        closures=restrictions.closures,
        sites=sites,
        duties=duties,
        caps=caps,
        members=members,
        items=np.array([NONE if b is None else number.get(b, NONE) for b in slots], np.int64),
        bins=np.array(bins, BIN),
    )


@inline
def forget(limits: Limits) -> None:
    """Nothing has been lifted or delivered yet."""
    for row in range(len(limits.caps)):
        limits.caps[row].lifted = 0
    for item in range(len(limits.timing.items)):
        limits.timing.items[item].done = NONE


@kernel
def overload(limits: Limits, robot: int, item: int, lifts: int) -> int:
    """The violation if the robot lifts the item now. With `lifts` of 1, it does."""
    steps = 0
    for row in range(limits.duties[robot].caps, limits.duties[robot].caps_end):
        if limits.members[row, item]:
            steps += OVERLOAD * (limits.caps[row].lifted >= limits.caps[row].most)
            limits.caps[row].lifted += lifts
    return steps


@inline
def lateness(time: int, latest: int, margin: int) -> int:
    """By how much a time is too late, if traffic adds `margin` percent to it."""
    return 0 if latest >= FOREVER - 1 else max(0, time + (time * margin + 99) // 100 - latest)
