"""Run the exhaustive search on some windows, and read off the moves if it serves them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from restow.models.bsrrp import Instance, Move
from restow.models.bsrrp.instance import SOURCE, Place, point_of
from restow.solvers.explainers.bsrrp import events
from restow.solvers.explainers.bsrrp.events import DUE, FREE, NOTHING, STAYING, Rules
from restow.solvers.explainers.bsrrp.exhaustion import Tree, bytes_per_state, grow, tree_of
from restow.solvers.explainers.bsrrp.windows import ARRIVAL, RETRIEVAL, Window
from restow.solvers.heuristics.bsrrp.kernels import NEVER
from restow.solvers.search import Search

MEMORY = 2**30
MAX_SLOTS = 1000
FEW_STATES, MANY_STATES, ALL_STATES = 2**16, 2**20, 2**30
GREEDY_STATES = 2**17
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
    if not windows:
        return Finding(sketch=[])
    rules, first, supplies = _rules(instance, windows, budget)
    most = min(most, MEMORY // bytes_per_state(first))
    # Greed finds an order soonest, and the order of time needs the fewest states for a proof.
    for rows, greed in (min(most // 4, GREEDY_STATES), NEVER), (most, 0):
        tree, outcome = tree_of(first, rows, greed), events.OPEN
        while outcome == events.OPEN and not search.expired():
            outcome = grow(rules, tree, STATES_AT_A_TIME)
        if outcome == events.IMPOSSIBLE:
            return Finding(ruled_out=True)
        if outcome == events.SERVED:
            return Finding(sketch=_sketch(instance, rules, supplies, tree))
    return Finding()


class _Stand(NamedTuple):
    """A vehicle's last event. `closes` is that of the window in which it collected its load."""

    place: Place
    time: int = 1
    cargo: int = NOTHING
    load: str = ""
    closes: int = NEVER


def _sketch(instance: Instance, rules: Rules, supplies: list[list[str]], tree: Tree) -> list[Move]:
    """Follow the events from the first state, and give loads and vehicles their names back."""
    trail = [tree.nodes[tree.tally["rows"][0]].item()]
    while (node := tree.nodes[trail[-1][0]])["parent"]:
        trail.append(node.item())
    places = instance.places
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
            stands[vehicle] = _Stand(SOURCE, now, cargo, supplies[supply].pop(), closes)
        else:
            slot = places[choice]
            stands[vehicle] = _Stand(slot, now, tree.states[parent, choice], stock[slot])
    return moves


def _rules(
    instance: Instance, windows: list[Window], budget: int
) -> tuple[Rules, list[int], list[list[str]]]:
    """The arrays for the search, its first state, and the loads of each supply."""
    spans = {(window.load, window.kind): window.span for window in windows}
    cargo, dues = {}, [(0, NEVER)] * DUE
    supplies: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for load in instance.loads:
        cargo[load.id] = FREE if load.retrieval else STAYING
        if due := spans.get((load.id, RETRIEVAL)):
            cargo[load.id] = len(dues)
            dues.append(due)
        if load.arrival:
            comes = spans.get((load.id, ARRIVAL))
            span = comes or (0, due[1] if due else NEVER)
            supplies[cargo[load.id], *span, bool(comes or due)].append(load.id)

    stored: dict[Place, int] = {slot: cargo[load] for load, slot in instance.homes.items()}
    first = [stored.get(place, NOTHING) for place in instance.places]
    first += [*map(len, supplies.values()), 0]
    fleet = len(first)
    for vehicle in instance.vehicles:
        first += [NOTHING, 0, instance.places.index(vehicle.start), 1, 0]
    rules = Rules(
        *_floor(instance),
        np.array(list(supplies), events.SUPPLY),
        np.array(dues, events.SPAN),
        instance.handling_time,
        budget,
        missed=fleet - 1,
        fleet=fleet,
    )
    return rules, first, list(supplies.values())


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
