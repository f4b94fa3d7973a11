"""Run the exhaustive search on some windows, and read off the moves if it serves them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from restow.models.bsrrp import Instance, Move
from restow.models.bsrrp.instance import SOURCE, Place, point_of
from restow.solvers.bsrrp.constants import NEVER
from restow.solvers.bsrrp.explanations import events
from restow.solvers.bsrrp.explanations.events import DUE, FREE, LATER, NOTHING, STAYING, Rules
from restow.solvers.bsrrp.explanations.exhaustion import Tree, bytes_per_state, grow, tree_of
from restow.solvers.bsrrp.explanations.windows import ARRIVAL, RETRIEVAL, Window
from restow.solvers.interface.search import Search

MEMORY = 2**30
MAX_SLOTS = 1000
FEW_STATES, MANY_STATES, ALL_STATES = 2**16, 2**20, 2**30
GREEDY_STATES, BLURRED_STATES = 2**17, 2**18
STATES_AT_A_TIME = 2_000


class Finding(NamedTuple):
    """`sketch` has loaded moves that serve the windows if collisions are overlooked."""

    ruled_out: bool = False
    sketch: list[Move] | None = None


def exhausted(
    instance: Instance,
    windows: list[Window],
    search: Search,
    most: int = ALL_STATES,
    budget: int = 0,
) -> Finding:
    """Search up to `most` states, with leave to miss the windows by a total of `budget`."""
    if len(instance.slots) > MAX_SLOTS:
        return Finding()
    exact = _Puzzle(instance, windows, budget)
    # Greed finds an order soonest, and the order of time needs the fewest states for a proof.
    greedy = min(most // 4, GREEDY_STATES)
    if finding := exact.solve(search, greedy, greedily=True):
        return finding
    # Named loads can stand in many orders. If the buffer is simply too full, few names matter.
    openings = sorted({window.opens for window in windows if window.kind == RETRIEVAL})
    for later in openings:
        blurred = _Puzzle(instance, windows, budget, later)
        finding = blurred.solve(search, greedy, greedily=True)
        if not (finding := finding or blurred.solve(search, min(most, BLURRED_STATES))):
            break
        if finding.ruled_out:
            return finding
    return exact.solve(search, most) or Finding()


class _Puzzle:
    """The arrays for a search. Of retrievals that open at `later` or after, only that is kept."""

    def __init__(
        self, instance: Instance, windows: list[Window], budget: int, later: int = NEVER
    ) -> None:
        self.instance = instance
        spans = {(window.load, window.kind): window.span for window in windows}
        cargo, dues = {}, [(later if kind == LATER else 0, NEVER) for kind in range(DUE)]
        supplies: dict[tuple[int, ...], list[str]] = defaultdict(list)
        for load in instance.loads:
            comes, due = spans.get((load.id, ARRIVAL)), spans.get((load.id, RETRIEVAL))
            if due is None:
                cargo[load.id] = FREE if load.retrieval else STAYING
            elif due[0] >= later:
                cargo[load.id], due = LATER, None
            else:
                cargo[load.id] = len(dues)
                dues.append(due)
            if load.arrival:
                span = comes or (0, due[1] if due else NEVER)
                supplies[cargo[load.id], *span, bool(comes or due)].append(load.id)
        self.supplied = list(supplies.values())

        stored: dict[Place, int] = {slot: cargo[load] for load, slot in instance.homes.items()}
        self.first = [stored.get(place, NOTHING) for place in instance.places]
        self.first += [*map(len, self.supplied), 0]
        self.rules = Rules(
            *_floor(instance),
            np.array(list(supplies), events.SUPPLY),
            np.array(dues, events.SPAN),
            instance.handling_time,
            budget,
            missed=len(self.first) - 1,
            fleet=len(self.first),
        )
        for vehicle in instance.vehicles:
            self.first += [NOTHING, 0, instance.places.index(vehicle.start), 1, 0]

    def solve(self, search: Search, most: int, greedily: bool = False) -> Finding | None:
        """None if `most` states, or the time, did not settle it."""
        if len(self.rules.dues) == DUE and not self.rules.supplies["required"].any():
            return Finding(sketch=[])
        rows = min(most, MEMORY // bytes_per_state(self.first))
        tree, outcome = tree_of(self.first, rows, NEVER if greedily else 0), events.OPEN
        while outcome == events.OPEN and not search.expired():
            outcome = grow(self.rules, tree, STATES_AT_A_TIME)
        if outcome == events.SERVED:
            return Finding(sketch=_sketch(self.instance, self.rules, self.supplied, tree))
        return Finding(ruled_out=True) if outcome == events.IMPOSSIBLE else None


class _Stand(NamedTuple):
    """A vehicle's last event. `closes` is that of the window in which it collected its load."""

    place: Place
    time: int = 1
    cargo: int = NOTHING
    load: str = ""
    closes: int = NEVER


def _sketch(instance: Instance, rules: Rules, supplies: list[list[str]], tree: Tree) -> list[Move]:
    """Follow the events from the first state, and give loads and vehicles their names back."""
    trail = [tree.nodes[tree.used[0]].item()]
    while (node := tree.nodes[trail[-1][0]])["parent"]:
        trail.append(node.item())
    places, waiting = instance.places, [list(loads) for loads in supplies]
    stock: dict[Place, str] = {slot: load for load, slot in instance.homes.items()}
    stands = {vehicle.id: _Stand(vehicle.start) for vehicle in instance.vehicles}
    moves = []
    for parent, v, choice, now, _ in reversed(trail):
        cargo, _, number, since, haste = tree.states[parent, v : v + events.VEHICLE].tolist()
        # The search sorts the vehicles, so each is known only by its last event.
        _, vehicle = min(
            (abs(stand.closes + haste), name)
            for name, stand in stands.items()
            if (stand.place, stand.time, stand.cargo) == (places[number], since, cargo)
        )
        if cargo != NOTHING:
            origin, target, load = places[number], places[choice], stands[vehicle].load
            start = now - instance.duration(origin, target, loaded=True)
            moves.append(Move(vehicle, start, origin, target, load))
            stock[target], stands[vehicle] = load, _Stand(target, now)
        elif (supply := choice - len(places)) >= 0:
            cargo, _, closes, _ = rules.supplies[supply].item()
            stands[vehicle] = _Stand(SOURCE, now, cargo, waiting[supply].pop(), closes)
        else:
            slot = places[choice]
            stands[vehicle] = _Stand(slot, now, tree.states[parent, choice], stock[slot])
    return moves


def _floor(instance: Instance) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The `places`, `empty`, `loaded` and `lead` of the rules."""
    places = np.zeros(len(instance.places), events.SPOT)
    points = np.array([instance.point_index[point_of(place)] for place in instance.places])
    inside = np.array([instance.inside(place) for place in instance.places])
    places["point"], places["inside"] = points, inside
    places["position"] = [0, 0, *(position for _, position in instance.slots)]
    distances = inside[:, None] + np.array(instance.distances)[np.ix_(points, points)] + inside
    empty = shortest_path(np.where(points[:, None] == points, 0, np.maximum(1, distances)))
    loaded = np.maximum(1, distances + 2 * instance.handling_time)
    lead = empty.copy()
    if len(instance.vehicles) > 1:
        # Its lane must also be clear for whatever another vehicle does next.
        deepest = inside + places["position"] - 1
        lead = np.maximum(lead, (inside + 1 + instance.handling_time + deepest)[:, None])
        np.fill_diagonal(lead, 0)
    empty, loaded, lead = (np.ascontiguousarray(table, np.int32) for table in (empty, loaded, lead))
    return places, empty, loaded, lead
