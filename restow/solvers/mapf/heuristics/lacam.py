"""LaCAM (lazy constraints addition search), which finds a first plan.

It is a depth-first search over configurations, which give the vertices of all agents at once. PIBT
generates each successor. Whenever the search returns to a configuration, it constrains the moves of
more agents. In the end it therefore tries every successor, which makes it complete.

Under closures and outages, the time is a part of a configuration.
"""

import math
from collections.abc import Iterator
from itertools import product
from random import Random

import numpy as np
from attrs import define, evolve

from restow.models.mapf import Instance
from restow.models.mapf.graph import Graph
from restow.solvers.interface.search import Bound, Search
from restow.solvers.mapf.arrays import AgentArrays, shortest_path_bound, trimmed
from restow.solvers.mapf.heuristics.pibt import new_pibt, step
from restow.solvers.mapf.restrictions import Restrictions
from restow.solvers.pathfinding import FOREVER
from restow.solvers.pathfinding.arcs import Arcs
from restow.solvers.pathfinding.spans import listed

MAX_BYTES = 600_000_000
BYTES_EACH = 1500  # of a configuration, besides its arrays
RESTART_CHANCE = 0.001
QUICK_MOVES = 200_000
BACKJUMP, BACKJUMP_CHANCE = 12, 0.2  # configurations
STEPS_A_MOVE, MOST_WAITED = 20, 1000  # under rules, for each move or wait of the longest path


@define(eq=False)
class _Configuration:
    """An agent's `priority` is the number of steps for which it has been away from its goal.

    The `time` stops when the closures and outages no longer change.
    """

    places: np.ndarray
    priority: np.ndarray
    parent: "_Configuration | None"
    time: int = 0
    constraints: Iterator[tuple[int, ...]] | None = None


class _Calendar:
    """The closures and outages, step by step.

    Nothing changes after the time `settled`, and no goal is closed from the time `clear` on.
    """

    def __init__(self, restrictions: Restrictions) -> None:
        self.closures, self.outages = listed(restrictions.closures), listed(restrictions.outages)
        spans = np.concatenate([self.closures, self.outages])
        ends = np.where(spans["last"] < FOREVER, spans["last"] + 1, spans["first"])
        self.settled = int(ends.max(initial=0))
        on_goals = np.isin(self.closures["owner"], restrictions.arrays.goals)
        self.clear = int(self.closures["last"][on_goals].max(initial=-1)) + 1

    def step(self, now: _Configuration, rank: np.ndarray) -> tuple[int, np.ndarray]:
        """How many agents must stay, and which vertices close. Raises the `rank` of the urgent."""
        frozen, closed = _owners(self.outages, now.time), _owners(self.closures, now.time + 1)
        rank[(now.places[:, None] == closed).any(axis=1)] += FOREVER
        rank[frozen] += 2 * FOREVER
        return len(frozen), closed


def paths_under_rules(
    restrictions: Restrictions, search: Search
) -> list[np.ndarray] | Bound | None:
    """As `first_paths`, for paths that keep the closures and outages. It gives up soon."""
    arrays, calendar = restrictions.guidance(), _Calendar(restrictions)
    length = min(calendar.clear, MOST_WAITED) + int(arrays.shortest.max(initial=0))
    steps = STEPS_A_MOVE * length + QUICK_MOVES // 10 // (len(arrays.starts) + 1)
    # The search that ignores the rules must have time left.
    brief = evolve(search, deadline=search.deadline - min(search.remaining(), 1e9) / 2)
    return first_paths(restrictions.graph, arrays, restrictions.arcs, brief, steps, calendar)


def first_paths(
    graph: Graph,
    arrays: AgentArrays,
    arcs: Arcs,
    search: Search,
    steps: int,
    calendar: _Calendar | None = None,
) -> list[np.ndarray] | Bound | None:
    """Paths, or the proof that there are none, or None if time, steps or memory ran out."""
    count, random = len(arrays.starts), Random(search.seed)
    pibt = new_pibt(arcs, arrays, (graph.matrix != graph.matrix.T).nnz == 0, search.seed)
    root = _Configuration(arrays.starts.astype(np.int32), np.zeros(count, np.int32), None)
    seen, stack = {(root.places.tobytes(), 0): root}, [root]
    goal, after = arrays.goals.astype(np.int32).tobytes(), np.zeros(count, np.int32)
    tie_break, nothing = (
        arrays.shortest / (arrays.shortest.max(initial=0) + 1),
        np.zeros(0, np.int64),
    )
    settled, clear = (calendar.settled, calendar.clear) if calendar else (0, 0)
    used = 0
    for _ in range(steps):
        if not stack:
            cause = f"none of the {len(seen)} arrangements that they can reach is the one wanted"
            return Bound(math.inf, f"the agents cannot get past each other: {cause}")
        now = stack[-1]
        if now.time >= clear and now.places.tobytes() == goal:
            return _paths(now)
        if search.expired() or used > MAX_BYTES:
            break
        rank = now.priority + tie_break
        frozen, closed = calendar.step(now, rank) if calendar else (0, nothing)
        order = np.argsort(-rank, kind="stable")
        if now.constraints is None:
            now.constraints = _low_level_constraints(arcs, now.places[order[frozen:]], random)
            fixed = nothing
        elif moves := next(now.constraints, None):
            fixed = np.array(moves, np.int64)
        else:
            stack.pop()
            continue
        if frozen:
            fixed = np.concatenate([now.places[order[:frozen]], fixed])
        if not step(pibt, now.places, order, fixed, closed, after):
            # An agent may be trapped where it must not stay, whatever all the others do now.
            if len(closed) and random.random() < BACKJUMP_CHANCE:
                stack.append(stack[random.randrange(max(0, len(stack) - BACKJUMP), len(stack))])
            continue
        if (key := (after.tobytes(), min(now.time + 1, settled))) not in seen:
            priority = (now.priority + 1) * (after != arrays.goals)
            seen[key] = _Configuration(after.copy(), priority, now, key[1])
            used += 16 * count + BYTES_EACH
        elif random.random() < RESTART_CHANCE:
            key = root.places.tobytes(), 0
        stack.append(seen[key])
    return None


def first_bound(instance: Instance, arrays: AgentArrays, arcs: Arcs, search: Search) -> Bound:
    """The shortest-path bound, or a proof of infeasibility if a short run of LaCAM finds one.

    CBS and the core-guided search cannot prove that themselves: their bounds would rise for ever.
    """
    bound = shortest_path_bound(instance, arrays, search.objective)
    if bound.value == math.inf:
        return bound
    steps = QUICK_MOVES // (len(arrays.starts) + 1)
    found = first_paths(instance.graph, arrays, arcs, search, steps)
    return found if isinstance(found, Bound) else bound


def _owners(spans: np.ndarray, time: int) -> np.ndarray:
    return spans["owner"][(spans["first"] <= time) & (time <= spans["last"])]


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
