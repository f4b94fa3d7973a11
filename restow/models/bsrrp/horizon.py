"""How long a model must run to hold an optimal plan. docs/problems/bsrrp.md has the proofs."""

import math

from restow.models.bsrrp.instance import SINK, SOURCE, Instance
from restow.models.bsrrp.ways import Routes


def last_closing(instance: Instance) -> int:
    """The paper's horizon (4.1)."""
    windows = [window for load in instance.loads for window in (load.arrival, load.retrieval)]
    return max([1, *(window[1] for window in windows if window)])


def longest_move(instance: Instance) -> int:
    """No move takes longer, or leads further."""
    inside = max(instance.depths.values(), default=1) - 1
    return max(1, max(map(max, instance.distances)) + 2 * (inside + instance.handling_time))


def can_juggle(instance: Instance) -> bool:
    """Whether several loads can be under way after the last window, with a vehicle to spare.

    Each may then need room made by a further reshuffle, and no fixed horizon is known to do.
    """
    return _staying(instance) > 1 and len(instance.vehicles) > 2


def default_horizon(routes: Routes, reduce: bool, cutoff: float | None = None) -> int:
    """A time by which some optimal plan has ended, unless the fleet `can_juggle`.

    If it can, that still holds given a `cutoff` that the optimum does not exceed.
    """
    instance = routes.instance
    closing, longest, staying = last_closing(instance), longest_move(instance), _staying(instance)
    if reduce and not staying and not routes.has_shortcuts:
        return closing
    vehicles = len(instance.vehicles)
    horizon = closing + (vehicles - 1 + min(staying, vehicles, 2)) * longest
    if cutoff is not None and can_juggle(instance):
        return max(horizon, closing + longest + math.floor(cutoff) - _least_deliveries(routes))
    return horizon


def cost_beyond(routes: Routes, horizon: int, reduce: bool) -> float:
    """The least cost of a plan that is better than all those that end by `horizon`."""
    instance = routes.instance
    if horizon >= default_horizon(routes, reduce) and not can_juggle(instance):
        return math.inf
    spare = horizon - last_closing(instance) - longest_move(instance)
    return _least_deliveries(routes) + spare + 1 if spare >= 0 else -math.inf


def _staying(instance: Instance) -> int:
    return sum(load.retrieval is None for load in instance.loads)


def _least_deliveries(routes: Routes) -> int:
    """The distance that the loads have to be carried to reach the sink."""
    homes, loads = routes.instance.homes, routes.instance.loads
    return sum(routes.least_distance(homes.get(u.id, SOURCE), SINK) for u in loads if u.retrieval)
