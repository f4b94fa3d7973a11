"""How long a model must run to hold an optimal plan. docs/problems/bsrrp.md has the proofs."""

import math

from restow.changes.variant import Variant
from restow.models.bsrrp.arcs import ShortestPaths
from restow.models.bsrrp.instance import SINK, SOURCE, Instance


def last_closing(instance: Instance) -> int:
    """The paper's horizon (4.1)."""
    windows = [window for load in instance.loads for window in (load.arrival, load.retrieval)]
    return max([1, *(window[1] for window in windows if window)])


def longest_move(instance: Instance) -> int:
    """No move takes longer, or leads further."""
    inside = max(instance.depths.values(), default=1) - 1
    return max(1, max(map(max, instance.distances)) + 2 * (inside + instance.handling_time))


def has_open_horizon(instance: Instance, variant: Variant | None = None) -> bool:
    """Whether several loads can be under way after the last window, with a vehicle to spare.

    Each may then need room made by a further reshuffle, and no fixed horizon is known to do. With
    two vehicles, a load can be sent to another lane instead, unless rules have a say in that.
    """
    return _staying(instance) > 1 and len(instance.vehicles) > (1 if variant else 2)


def default_horizon(
    paths: ShortestPaths, reduce: bool, cutoff: float | None = None, variant: Variant | None = None
) -> int:
    """A time by which some optimal plan has ended, unless the fleet `has_open_horizon`.

    If it can, that still holds given a `cutoff` that the optimum does not exceed.
    """
    instance = paths.instance
    longest, staying = longest_move(instance), _staying(instance)
    # A lane that closes in the far future is not worth so large a model.
    closing = min(_last_event(instance, variant), 2 * last_closing(instance) + longest)
    if reduce and not staying and not paths.has_shortcuts:
        return closing
    vehicles = len(instance.vehicles)
    horizon = closing + (vehicles - 1 + min(staying, vehicles, 2)) * longest
    if cutoff is not None and has_open_horizon(instance, variant):
        return max(horizon, closing + longest + math.floor(cutoff) - _least_deliveries(paths))
    return horizon


def cost_beyond(
    paths: ShortestPaths, horizon: int, reduce: bool, variant: Variant | None = None
) -> float:
    """The least distance of a plan that is better than all those that end by `horizon`."""
    instance = paths.instance
    if variant and not _may_be_cut(instance, variant):
        return -math.inf
    closing, longest = _last_event(instance, variant), longest_move(instance)
    in_reach = closing <= 2 * last_closing(instance) + longest
    enough = in_reach and horizon >= default_horizon(paths, reduce, None, variant)
    if enough and not has_open_horizon(instance, variant):
        return math.inf
    spare = horizon - closing - longest
    return _least_deliveries(paths) + spare + 1 if spare >= 0 else -math.inf


def _last_event(instance: Instance, variant: Variant | None) -> int:
    """After this no window closes, and no vehicle has to leave a lane because that does."""
    closures = variant.tables.closures if variant else ()
    return max([last_closing(instance), *(int(closure.first) for closure in closures)])


def _may_be_cut(instance: Instance, variant: Variant) -> bool:
    """Whether no rule or objective can ask for a move after the last event."""
    untouched = {"done", "collected", "variable"}
    if not _staying(instance):  # all such moves are then empty
        untouched |= {"carries", "sets_down", "relocations"}
    return variant.hard_terms <= untouched


def _staying(instance: Instance) -> int:
    return sum(load.retrieval is None for load in instance.loads)


def _least_deliveries(paths: ShortestPaths) -> int:
    """The distance that the loads have to be carried to reach the sink."""
    homes, loads = paths.instance.homes, paths.instance.loads
    return sum(paths.least_distance(homes.get(u.id, SOURCE), SINK) for u in loads if u.retrieval)
