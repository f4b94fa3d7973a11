"""Small random buffers with every odd case that the rules allow."""

from random import Random

from restow.models.bsrrp import Instance, Lane, Load, Vehicle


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
