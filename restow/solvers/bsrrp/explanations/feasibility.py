"""Decide whether some windows are feasible by exhaustive search, and read off the moves."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from restow.models.bsrrp import Instance, Move
from restow.models.bsrrp.instance import SOURCE, Place, point_of
from restow.solvers.bsrrp.constants import NEVER
from restow.solvers.bsrrp.explanations import events
from restow.solvers.bsrrp.explanations.enumeration import Tree, bytes_per_state, grow, tree_of
from restow.solvers.bsrrp.explanations.events import DUE, FREE, LATER, NOTHING, STAYING, EventModel
from restow.solvers.bsrrp.explanations.windows import ARRIVAL, RETRIEVAL, Window
from restow.solvers.interface.search import Search

MEMORY = 2**30
MAX_SLOTS = 1000
FEW_STATES, MANY_STATES, ALL_STATES = 2**16, 2**20, 2**30
GREEDY_STATES, ABSTRACT_STATES = 2**17, 2**18
STATES_AT_A_TIME = 2_000


class Decision(NamedTuple):
    """`relaxed_plan` has loaded moves that serve the windows if collisions are ignored."""

    infeasible: bool = False
    relaxed_plan: list[Move] | None = None


def search_exhaustively(
    instance: Instance,
    windows: list[Window],
    search: Search,
    most: int = ALL_STATES,
    budget: int = 0,
) -> Decision:
    """Search up to `most` states. The windows may be missed by a total time of `budget`."""
    if len(instance.slots) > MAX_SLOTS:
        return Decision()
    exact = _EventSearch(instance, windows, budget)
    # A greedy search finds an order soonest, but one by time needs the fewest states for a proof.
    greedy = min(most // 4, GREEDY_STATES)
    if decision := exact.solve(search, greedy, greedily=True):
        return decision
    # Named loads can stand in many orders. If the buffer is simply too full, few names matter.
    openings = sorted({window.opens for window in windows if window.kind == RETRIEVAL})
    for later in openings:
        abstract = _EventSearch(instance, windows, budget, later)
        decision = abstract.solve(search, greedy, greedily=True)
        if not (decision := decision or abstract.solve(search, min(most, ABSTRACT_STATES))):
            break
        if decision.infeasible:
            return decision
    return exact.solve(search, most) or Decision()


class _EventSearch:
    """The arrays for one search. Loads that are due from `later` on lose their identity."""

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
        self.model = EventModel(
            *_travel_times(instance),
            np.array(list(supplies), events.SUPPLY),
            np.array(dues, events.WINDOW),
            instance.handling_time,
            budget,
            missed=len(self.first) - 1,
            fleet=len(self.first),
        )
        for vehicle in instance.vehicles:
            self.first += [NOTHING, 0, instance.places.index(vehicle.start), 1, 0]

    def solve(self, search: Search, most: int, greedily: bool = False) -> Decision | None:
        """None if `most` states, or the time, did not settle it."""
        if len(self.model.dues) == DUE and not self.model.supplies["required"].any():
            return Decision(relaxed_plan=[])
        rows = min(most, MEMORY // bytes_per_state(self.first))
        tree, outcome = tree_of(self.first, rows, NEVER if greedily else 0), events.UNDECIDED
        while outcome == events.UNDECIDED and not search.expired():
            outcome = grow(self.model, tree, STATES_AT_A_TIME)
        if outcome == events.FEASIBLE:
            moves = _relaxed_plan(self.instance, self.model, self.supplied, tree)
            return Decision(relaxed_plan=moves)
        return Decision(infeasible=True) if outcome == events.INFEASIBLE else None


class _LastEvent(NamedTuple):
    """A vehicle's last event. `closes` is that of the window in which it collected its load."""

    place: Place
    time: int = 1
    cargo: int = NOTHING
    load: str = ""
    closes: int = NEVER


def _relaxed_plan(
    instance: Instance, model: EventModel, supplies: list[list[str]], tree: Tree
) -> list[Move]:
    """Follow the events from the first state, and give loads and vehicles their names back."""
    path = [tree.nodes[tree.used[0]].item()]
    while (node := tree.nodes[path[-1][0]])["parent"]:
        path.append(node.item())
    places, waiting = instance.places, [list(loads) for loads in supplies]
    stock: dict[Place, str] = {slot: load for load, slot in instance.homes.items()}
    last_events = {vehicle.id: _LastEvent(vehicle.start) for vehicle in instance.vehicles}
    moves = []
    for parent, v, choice, now, _ in reversed(path):
        columns = tree.states[parent, v : v + events.VEHICLE].tolist()
        cargo, _, number, since, negated_latest = columns
        # The search sorts the vehicles, so each is known only by its last event.
        _, vehicle = min(
            (abs(event.closes + negated_latest), name)
            for name, event in last_events.items()
            if (event.place, event.time, event.cargo) == (places[number], since, cargo)
        )
        if cargo != NOTHING:
            origin, target, load = places[number], places[choice], last_events[vehicle].load
            start = now - instance.duration(origin, target, loaded=True)
            moves.append(Move(vehicle, start, origin, target, load))
            stock[target], last_events[vehicle] = load, _LastEvent(target, now)
        elif (supply := choice - len(places)) >= 0:
            cargo, _, closes, _ = model.supplies[supply].item()
            last_events[vehicle] = _LastEvent(SOURCE, now, cargo, waiting[supply].pop(), closes)
        else:
            slot = places[choice]
            last_events[vehicle] = _LastEvent(slot, now, tree.states[parent, choice], stock[slot])
    return moves


def _travel_times(instance: Instance) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The `places`, `empty`, `loaded` and `lead` of the event model."""
    places = np.zeros(len(instance.places), events.LOCATION)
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
