"""LaCAM (lazy constraints addition search), which finds a first plan.

It is a depth-first search over configurations, which give the vertices of all agents at once. PIBT
generates each successor. Whenever the search returns to a configuration, it constrains the moves of
more agents. In the end it therefore tries every successor, which makes it complete.
"""

import math
from collections.abc import Iterator
from itertools import product
from random import Random

import numpy as np
from attrs import define

from restow.models.mapf import Instance
from restow.solvers.interface.search import Bound, Search
from restow.solvers.mapf.arrays import AgentArrays, shortest_path_bound, trimmed
from restow.solvers.mapf.heuristics.pibt import new_pibt, step
from restow.solvers.pathfinding.arcs import Arcs

MAX_BYTES = 600_000_000
BYTES_EACH = 1500  # of a configuration, besides its arrays
RESTART_CHANCE = 0.001
QUICK_MOVES = 200_000


@define(eq=False)
class _Configuration:
    """An agent's `priority` is the number of steps for which it has been away from its goal."""

    places: np.ndarray
    priority: np.ndarray
    parent: "_Configuration | None"
    constraints: Iterator[tuple[int, ...]] | None = None


def first_paths(
    instance: Instance, arrays: AgentArrays, arcs: Arcs, search: Search, steps: int
) -> list[np.ndarray] | Bound | None:
    """Paths, or the proof that there are none, or None if time, steps or memory ran out."""
    graph, count, random = instance.graph, len(arrays.starts), Random(search.seed)
    pibt = new_pibt(arcs, arrays, (graph.matrix != graph.matrix.T).nnz == 0, search.seed)
    root = _Configuration(arrays.starts.astype(np.int32), np.zeros(count, np.int32), None)
    seen, stack = {root.places.tobytes(): root}, [root]
    goal, after = arrays.goals.astype(np.int32).tobytes(), np.zeros(count, np.int32)
    tie_break, free = arrays.shortest / (arrays.shortest.max(initial=0) + 1), np.zeros(0, np.int64)
    used = 0
    for _ in range(steps):
        if goal in seen:
            return _paths(seen[goal])
        if not stack:
            cause = f"none of the {len(seen)} arrangements that they can reach is the one wanted"
            return Bound(math.inf, f"the agents cannot get past each other: {cause}")
        if search.expired() or used > MAX_BYTES:
            break
        now = stack[-1]
        order = np.argsort(-(now.priority + tie_break), kind="stable")
        if now.constraints is None:
            now.constraints, fixed = _low_level_constraints(arcs, now.places[order], random), free
        elif moves := next(now.constraints, None):
            fixed = np.array(moves, np.int64)
        else:
            stack.pop()
            continue
        if not step(pibt, now.places, order, fixed, after):
            continue
        if (key := after.tobytes()) not in seen:
            priority = (now.priority + 1) * (after != arrays.goals)
            seen[key] = _Configuration(after.copy(), priority, now)
            used += 16 * count + BYTES_EACH
        elif random.random() < RESTART_CHANCE:
            key = root.places.tobytes()
        stack.append(seen[key])
    return None


def first_bound(instance: Instance, arrays: AgentArrays, arcs: Arcs, search: Search) -> Bound:
    """The shortest-path bound, or a proof of infeasibility if a short run of LaCAM finds one.

    CBS and the core-guided search cannot prove that themselves: their bounds would rise for ever.
    """
    bound = shortest_path_bound(instance, arrays, search.objective)
    if bound.value == math.inf:
        return bound
    found = first_paths(instance, arrays, arcs, search, QUICK_MOVES // (len(arrays.starts) + 1))
    return found if isinstance(found, Bound) else bound


def _low_level_constraints(
    arcs: Arcs, places: np.ndarray, random: Random
) -> Iterator[tuple[int, ...]]:
    """Every choice of moves for the first agent, then for the first two, and so on."""
    options = []
    for place in places:
        options.append(arcs.heads[arcs.first[place] : arcs.first[place + 1]].tolist())
        random.shuffle(options[-1])
        yield from product(*options)


def _paths(last: _Configuration | None) -> list[np.ndarray]:
    history = []
    while last is not None:
        history.append(last.places)
        last = last.parent
    return [trimmed(path) for path in np.array(history[::-1]).T]
