"""Small buffers for tests, with every odd case that the rules allow."""

from random import Random

from restow.models.bsrrp import Instance, Lane, Load, Vehicle

# Buffers of two loads or more that exhaustive search finishes in a moment.
QUICK_SEEDS = [2, 3, 4, 5, 8, 9, 12, 13, 16, 22, 23, 24, 27, 28, 31, 36, 38, 39, 40, 46, 47, 49]
QUICK_SEEDS += [51, 53, 54, 57, 58, 63, 64, 67, 68, 69, 72, 76, 77]


def buffer(lanes, starts, loads, distance=1, handling_time=0):
    points = ("source", "sink", *(lane.id for lane in lanes))
    return Instance(
        name="by hand",
        handling_time=handling_time,
        lanes=tuple(lanes),
        points=points,
        distances=tuple(tuple(distance * (a != b) for b in points) for a in points),
        vehicles=tuple(Vehicle(f"v{n}", start) for n, start in enumerate(starts, 1)),
        loads=tuple(loads),
    )


BARE = [
    buffer([Lane("A", 1)], ["sink"], []),
    buffer([], ["sink"], [Load("u1", (1, 3), (1, 5))]),
    buffer([], ["sink"], [Load("u1", (1, 3))]),
]


def tiny_buffer(seed):
    """Half have distances along a line. The others' are one-way, roundabout or all 0."""
    rng = Random(seed)
    depths = dict(
        zip("ABC", rng.choice([(2,), (1, 1), (2, 1), (2, 1), (2, 2), (3, 1)]), strict=False)
    )
    points = ["source", "sink", *depths]
    rng.shuffle(points)
    if rng.random() < 0.5:
        spot = {point: rng.randint(0, 3) for point in points}
        distances = [[abs(spot[a] - spot[b]) for b in points] for a in points]
    else:
        far = rng.choice((0, 1, 3, 4))
        distances = [[rng.randint(0, far) * (a != b) for b in points] for a in points]
    stacks, loads = {lane: [] for lane in depths}, []
    for name in ("u1", "u2", "u3")[: rng.choice((1, 2, 2, 3, 3))]:
        lane, opens, due = rng.choice(list(depths)), rng.randint(0, 7), rng.randint(3, 11)
        arrival = (opens, opens + rng.randint(0, 4))
        if rng.random() < 0.6 and len(stacks[lane]) < depths[lane]:
            stacks[lane].append(name)
            arrival, opens = None, 0
        retrieval = (opens + due, opens + due + rng.randint(0, 5)) if rng.random() < 0.75 else None
        loads.append(Load(name, arrival, retrieval))
    starts = ["source", "sink", "sink", *((lane, rng.randint(1, d)) for lane, d in depths.items())]
    fleet = rng.sample(starts, rng.choice((1, 2, 2, 2, 3) if len(loads) < 3 else (1, 2, 2)))
    return Instance(
        name=f"tiny-{seed}",
        handling_time=rng.choice((0, 0, 1)),
        lanes=tuple(Lane(lane, depth, tuple(stacks[lane])) for lane, depth in depths.items()),
        points=tuple(points),
        distances=tuple(map(tuple, distances)),
        vehicles=tuple(Vehicle(f"v{n}", start) for n, start in enumerate(fleet, 1)),
        loads=tuple(loads),
    )


def odd_buffer(seed):
    """Zero, one-way and roundabout distances; loads that stay; vehicles that start anywhere."""
    rng = Random(seed)
    depths = {f"L{n}": rng.randint(1, 3) for n in range(1, rng.randint(2, 4))}
    points = ["source", "sink", *depths]
    rng.shuffle(points)
    far = rng.choice((0, 1, 3, 5))
    distances = tuple(tuple(rng.randint(0, far) * (a != b) for b in points) for a in points)
    stacks, loads = {lane: [] for lane in depths}, []
    for name in (f"u{n}" for n in range(1, rng.randint(2, 6))):
        lane, opens, due = rng.choice(list(depths)), rng.randint(0, 15), rng.randint(5, 30)
        arrival = (opens, opens + rng.randint(0, 9))
        if rng.random() < 0.6 and len(stacks[lane]) < depths[lane]:
            stacks[lane].append(name)
            arrival = None
        else:
            due += opens
        retrieval = (due, due + rng.randint(0, 9)) if rng.random() < 0.8 else None
        loads.append(Load(name, arrival, retrieval))
    starts = ["source", "sink", "sink", *((lane, rng.randint(1, d)) for lane, d in depths.items())]
    fleet = rng.sample(starts, rng.randint(1, 3))
    return Instance(
        name=f"odd-{seed}",
        handling_time=rng.choice((0, 0, 1, 2)),
        lanes=tuple(Lane(lane, depth, tuple(stacks[lane])) for lane, depth in depths.items()),
        points=tuple(points),
        distances=distances,
        vehicles=tuple(Vehicle(f"v{n}", start) for n, start in enumerate(fleet, 1)),
        loads=tuple(loads),
    )
