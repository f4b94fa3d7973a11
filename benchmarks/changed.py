"""The rules and blocks that `benchmarks.changes` adds to the reference instances."""

import restow
from restow import absolute, total


@restow.rule
def caps(p, *, most):
    """No robot carries more items than that."""
    for robot in p.robots:
        yield robot, total(p.carries(robot, item) for item in p.items) <= most


@restow.rule
def spacings(p, *, gaps):
    """These pairs of items are done so far apart at least."""
    for a, b, gap in gaps:
        yield (a, b), absolute(p.done[a] - p.done[b]) >= gap


@restow.rule
def sums(p, *, groups):
    """The items of each group are done by so much time in all."""
    for number, (items, most) in enumerate(groups):
        yield number, total(p.done[item] for item in items) <= most


@restow.block
def closed(m, *, closures):
    """No vehicle holds these lanes at these times."""
    for lane, first, last in closures:
        for t in m.times:
            if first <= t <= last:
                yield (lane, t), total(m.holding(lane, t)) == 0


@restow.block
def harmless(m):
    """No plan costs so much."""
    yield m.cost() <= 10**6
