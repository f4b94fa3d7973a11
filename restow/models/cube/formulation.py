"""The time-indexed cube formulation: MAPF's movement blocks, and stacks, digging and delivery."""

from restow.language import (
    Formulation,
    Rules,
    any_of,
    at_most_one,
    block,
    exactly_one,
    implies,
    total,
)
from restow.models.cube.bounds import lower_bound
from restow.models.cube.variables import Cube
from restow.models.mapf.movement import MOVEMENT


@block
def stacks(m: Cube) -> Rules:
    """A slot is filled as at the start, until a lift empties it or a lowering fills it."""
    for c, d in m.slots:
        yield (c, d), m.filled[c, d, 0] == int((c, d) in m.initial)
        for t in m.open(range(m.horizon), c, d):
            change = m.lower.sum(column=c, depth=d, time=t) - m.lift.sum(column=c, depth=d, time=t)
            yield (c, d, t), m.filled[c, d, t + 1] == m.filled[c, d, t] + change


@block
def gravity(m: Cube) -> Rules:
    """A bin rests on the floor or on another, so only the top of a stack can change."""
    for (c, d, t), filled in m.open_items(m.filled):
        if d < m.heights[c]:
            yield (c, d, t), implies(filled, m.filled[c, d + 1, t])


@block
def hands(m: Cube) -> Rules:
    """A robot holds one bin from a lift to a lowering, and none at the start or the end."""
    for r in m.robots:
        yield r, ~m.holds[r, 0] & ~m.holds[r, m.horizon]
        for t in m.open(range(m.horizon), r):
            change = m.lift.sum(robot=r, time=t) - m.lower.sum(robot=r, time=t)
            yield (r, t), m.holds[r, t + 1] == m.holds[r, t] + change


@block
def on_the_spot(m: Cube) -> Rules:
    """A robot does one operation at a time, and stays over its column while it lasts."""
    for r, t in ((a, u) for a in m.robots for u in m.open(range(m.horizon), a)):
        busy = []
        for c in m.heights:
            if operations := m.under_way(r, c, t):
                for end in (t, t + 1):
                    yield (r, c, t, end), total(operations) <= m.at.get((r, c, end))
                busy += operations
        yield (r, t), total(busy) <= m.active[r, t]


@block
def tracking(m: Cube) -> Rules:
    """A bin to deliver is in one place, and goes with the lifts and lowerings of that place."""
    for b, (c, d) in m.homes.items():
        yield b, m.lies.get((b, c, d, 0))
        for t in m.open(m.times, "bin", b):
            yield (b, t), at_most_one(m.lies.where(bin=b, time=t) + m.carries.where(bin=b, time=t))
    for (b, c, d, t), lies in m.open_items(m.lies):
        lifts = {r: m.lift[r, c, d, t] for r in m.robots if (r, c, d, t) in m.lift}
        stays = t == m.horizon or m.lies.get((b, c, d, t + 1))
        yield (b, c, d, t), implies(lies, any_of([stays, *lifts.values()]))
        yield (b, c, d, t, "filled"), implies(lies, m.filled[c, d, t])
        for r, lift in lifts.items():
            yield (b, r, c, d, t, "lift"), implies(lies & lift, m.carries.get((r, b, t + 1)))
    for (r, b, t), carries in m.open_items(m.carries):
        lowers = m.lowerings(r, t)
        kept = [m.carries.get((r, b, t + 1)), not m.follows and m.pick.get((r, b, t))]
        yield (b, r, t), implies(carries, any_of([*kept, *lowers.values()]))
        yield (b, r, t, "holds"), implies(carries, m.holds[r, t])
        for (c, d), lower in lowers.items():
            yield (b, r, c, d, t, "lower"), implies(carries & lower, m.lies.get((b, c, d, t + 1)))


@block
def delivery(m: Cube) -> Rules:
    """Each bin to deliver is picked from once, while a robot carries it."""
    for b in m.stations:
        yield b, exactly_one(m.pick.where(bin=b))
    for (r, b, t), pick in m.open_items(m.pick):
        yield (r, b, t), implies(pick, m.carries.get((r, b, t)))


@block
def least_cost(m: Cube) -> Rules:
    """No plan costs less than the digging that all must do. It follows from the other blocks."""
    if m.scope.deduces:
        yield None, m.cost() >= lower_bound(m.instance, m.scope.objective)


STORAGE = (stacks, gravity, hands, on_the_spot, tracking, delivery, least_cost)

time_indexed = Formulation("time-indexed", Cube, (*MOVEMENT, *STORAGE))
"""The time-indexed formulation for cubes: MAPF's movement blocks, and those for the bins."""
