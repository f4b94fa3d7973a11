"""Tiny instances of each problem, and random records of rules for them."""

from random import Random

from tests.bsrrp.buffers import tiny_buffer
from tests.container import brute_force
from tests.cube import exhaustive as cubes
from tests.mapf import exhaustive as maps

TINY = {
    "container": brute_force.tiny,
    "bsrrp": tiny_buffer,
    "cube": cubes.tiny,
    "mapf": maps.tiny,
}
LATEST = {"container": 40, "bsrrp": 16, "cube": 22, "mapf": 7}  # about when a tiny plan ends


def names(instance):
    """Its robots, items and places."""
    match instance.problem:
        case "container":
            lanes = range(1, len(instance.robots[0].to_lane) + 1)
            return ids(instance.robots), ids(instance.containers), list(lanes)
        case "bsrrp":
            delivered = [load for load in instance.loads if load.retrieval]
            return ids(instance.vehicles), ids(delivered), ids(instance.lanes)
        case "cube":
            bins = [delivery.bin for delivery in instance.deliveries]
            return ids(instance.robots), bins, [list(cell) for cell in instance.graph.places]
    return ids(instance.agents), ids(instance.agents), list(instance.graph.places)


def ids(records):
    return [record.id for record in records]


def random_records(instance, seed, latest=None, most=3):
    """Up to `most` of them. If one is `due`, the objective "tardiness" may be asked for."""
    rng, latest = Random(seed), latest or LATEST[instance.problem]
    robots, items, places = names(instance)

    def span():
        first = rng.randint(0, latest * 2 // 3)
        ends = {"from": first, "to": first + rng.randint(0, latest // 3)}
        return {key: time for key, time in ends.items() if rng.random() < 0.85}

    kinds = {
        "closed": lambda: {"place": rng.choice(places), **span()},
        "out-of-service": lambda: {"robot": rng.choice(robots), **span()},
    }
    if items:
        kinds["deadline"] = lambda: {
            "item": rng.choice(items),
            "by": rng.randint(latest // 3, latest),
        }
        kinds["due"] = lambda: {
            "item": rng.choice(items),
            "at": rng.randint(0, latest // 2),
            "weight": rng.randint(1, 3),
        }
    if len(items) > 1:
        kinds["order"] = lambda: {
            **dict(zip(("first", "then"), rng.sample(items, 2), strict=True)),
            "gap": rng.randint(0, latest // 4),
        }
    loads = ids(instance.loads) if instance.problem == "bsrrp" else items
    if loads and instance.problem != "mapf":
        kinds["cannot-carry"] = lambda: {"robot": rng.choice(robots), "items": [rng.choice(loads)]}
    if instance.problem == "bsrrp":
        kinds["only-in"] = lambda: {"item": rng.choice(loads), "lanes": [rng.choice(places)]}
    chosen = rng.choices(list(kinds), k=rng.randint(1, most))
    return [{"rule": kind, **kinds[kind]()} for kind in chosen]
