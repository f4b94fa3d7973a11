"""A first plan by LaCAM: depth-first search over the places of all agents at once.

Priority inheritance proposes each next step. When the search comes back to a configuration, it
fixes the moves of more and more agents, so in the end it tries every step, and is complete.
"""

import math
from collections.abc import Iterator
from itertools import product
from random import Random

import numpy as np
from attrs import define

from restow.models.mapf import Instance
from restow.solvers.interface.search import Bound, Search
from restow.solvers.mapf.heuristics.inheritance import new_crowd, step
from restow.solvers.mapf.trips import Trips, lone_bound, trimmed
from restow.solvers.pathfinding.kernels import Roads, integers

MAX_BYTES = 600_000_000
BYTES_EACH = 1500  # of a configuration, besides its arrays
RESTART_CHANCE = 0.001
QUICK_MOVES = 200_000


@define(eq=False)
class _Configuration:
    """`waited` is how long each agent has been away from its goal, which is its priority."""

    places: np.ndarray
    waited: np.ndarray
    parent: "_Configuration | None"
    untried: Iterator[tuple[int, ...]] | None = None


def first_paths(
    instance: Instance, trips: Trips, roads: Roads, search: Search, steps: int
) -> list[np.ndarray] | Bound | None:
    """Paths, or the proof that there are none, or None if time, steps or memory ran out."""
    graph, count, random = instance.graph, len(trips.starts), Random(search.seed)
    crowd = new_crowd(roads, trips, (graph.matrix != graph.matrix.T).nnz == 0, search.seed)
    root = _Configuration(trips.starts.astype(np.int32), np.zeros(count, np.int32), None)
    seen, stack = {root.places.tobytes(): root}, [root]
    goal, after = trips.goals.astype(np.int32).tobytes(), np.zeros(count, np.int32)
    seniority, free, used = trips.shortest / (trips.shortest.max(initial=0) + 1), integers(0), 0
    for _ in range(steps):
        if goal in seen:
            return _paths(seen[goal])
        if not stack:
            cause = f"none of the {len(seen)} arrangements that they can reach is the one wanted"
            return Bound(math.inf, f"the agents cannot get past each other: {cause}")
        if search.expired() or used > MAX_BYTES:
            break
        now = stack[-1]
        order = np.argsort(-(now.waited + seniority), kind="stable")
        if now.untried is None:
            now.untried, fixed = _fixings(roads, now.places[order], random), free
        elif moves := next(now.untried, None):
            fixed = np.array(moves, np.int64)
        else:
            stack.pop()
            continue
        if not step(crowd, now.places, order, fixed, after):
            continue
        if (key := after.tobytes()) not in seen:
            waited = (now.waited + 1) * (after != trips.goals)
            seen[key] = _Configuration(after.copy(), waited, now)
            used += 16 * count + BYTES_EACH
        elif random.random() < RESTART_CHANCE:
            key = root.places.tobytes()
        stack.append(seen[key])
    return None


def first_bound(instance: Instance, trips: Trips, roads: Roads, search: Search) -> Bound:
    """The agents' costs alone; or the proof that there is no plan, if a short search finds it.

    Trees of conflicts and cores never would.
    """
    bound = lone_bound(instance, trips, search.objective)
    if bound.value == math.inf:
        return bound
    found = first_paths(instance, trips, roads, search, QUICK_MOVES // (len(trips.starts) + 1))
    return found if isinstance(found, Bound) else bound


def _fixings(roads: Roads, places: np.ndarray, random: Random) -> Iterator[tuple[int, ...]]:
    """Every choice of moves for the first agent, then for the first two, and so on."""
    options = []
    for place in places:
        options.append(roads.heads[roads.first[place] : roads.first[place + 1]].tolist())
        random.shuffle(options[-1])
        yield from product(*options)


def _paths(last: _Configuration | None) -> list[np.ndarray]:
    history = []
    while last is not None:
        history.append(last.places)
        last = last.parent
    return [trimmed(path) for path in np.array(history[::-1]).T]
