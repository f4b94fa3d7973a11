"""Feasibility relaxation: the least total widening of the windows that allows a plan."""

from collections.abc import Iterable, Iterator
from random import Random

from attrs import evolve, frozen

from restow import files
from restow.models.bsrrp import Instance, Move, Plan, Vehicle, replay
from restow.models.bsrrp.horizon import last_closing, longest_move
from restow.models.bsrrp.instance import MAX_VEHICLES, SINK, SOURCE
from restow.solvers.bsrrp.explanations.feasibility import (
    ALL_STATES,
    FEW_STATES,
    search_exhaustively,
)
from restow.solvers.bsrrp.explanations.oracle import complete_plan
from restow.solvers.bsrrp.explanations.retiming import retimed
from restow.solvers.bsrrp.explanations.windows import (
    ARRIVAL,
    RETRIEVAL,
    Window,
    find_plan,
    time_share,
    windows_of,
    with_windows,
)
from restow.solvers.interface.search import Search

WIDE = 128  # a narrow beam loses its way in a full buffer
MOVES_PER_END = 16  # with time for so many moves for each end of a window, more will not help

End = tuple[Window, bool]  # a window's close (True) or its opening
Widening = dict[End, int]  # what is added to each


@frozen
class Repair:
    widening: Widening
    plan: Plan
    smallest: bool = False  # proved

    @property
    def total(self) -> int:
        return sum(self.widening.values())


def _widened(windows: list[Window], widening: Widening) -> list[Window]:
    return [w.widened(widening.get((w, False), 0), widening.get((w, True), 0)) for w in windows]


def _tried(instance: Instance, widening: Widening, search: Search, width: int = 8) -> Repair | None:
    """A plan within the widened windows, with only the widening that it uses."""
    windows = windows_of(instance)
    plan = find_plan(with_windows(instance, _widened(windows, widening)), search, width)
    return None if plan is None else _repair_by(instance, plan)


def _repair_by(instance: Instance, plan: Plan) -> Repair:
    plan = retimed(instance, plan)
    return Repair(_used(instance, plan.moves), plan)


def _used(instance: Instance, moves: Iterable[Move]) -> Widening:
    """By how much these moves miss the windows."""
    windows, times = windows_of(instance), {}
    for move in moves:
        if move.origin == SOURCE:
            times[move.load, ARRIVAL] = move.start
        if move.target == SINK:
            times[move.load, RETRIEVAL] = move.start + instance.duration(move.origin, SINK, True)
    used = {(w, False): w.opens - times[w.load, w.kind] for w in windows}
    used |= {(w, True): times[w.load, w.kind] - w.closes for w in windows}
    return {end: steps for end, steps in used.items() if steps > 0}


def _narrowed(instance: Instance, repair: Repair, order: list[End], search: Search) -> Repair:
    """Take back as much as can be from each end in turn, by bisection."""
    for end in order:
        too_little = -1
        while (now := repair.widening.get(end, 0)) > too_little + 1 and not search.expired():
            steps = 0 if too_little < 0 else (too_little + now) // 2
            narrower = _tried(instance, repair.widening | {end: steps}, search)
            if narrower and narrower.total < repair.total:
                repair = narrower
            else:
                too_little = steps
    return repair


def repairs(
    instance: Instance, search: Search, patience: int, best: Repair | None = None
) -> Iterator[Repair]:
    """Iterated local search: widen some ends of the best repair, and narrow all of them again.

    It yields ever smaller repairs, and ends after `patience` tries without one.
    """
    ends = [(window, later) for window in windows_of(instance) for later in (False, True)]
    rng, steps = Random(search.seed), best.total if best else 1
    evenly = best is None
    hopeless = last_closing(instance) + MOVES_PER_END * longest_move(instance) * len(ends)
    while best is None:
        if search.expired() or steps > hopeless:
            return
        best, steps = _tried(instance, dict.fromkeys(ends, steps), search, WIDE), 2 * steps
    yield best
    # The beam is lost in windows that only just fit, so all get the same room, ever less of it.
    room = steps // 2 if evenly else 0
    while (room := room * 3 // 4) and not search.expired():
        even = _tried(instance, dict.fromkeys(ends, room), search, WIDE)
        if even and even.total < best.total:
            yield (best := even)
    found: Repair | None = best
    failures = 0
    while best.total > 1 and failures < patience and not search.expired():
        failures += 1
        if found:
            found = _narrowed(instance, found, rng.sample(ends, len(ends)), search)
            if found.total < best.total:
                failures = 0
                yield found
            best = min(found, best, key=lambda repair: repair.total)
        # One end gives some of its widening back, so the plan has to use some of the others'.
        extra, chance = rng.randint(1, min(best.total, steps)), rng.choice((0.1, 0.3, 1))
        widening = {e: best.widening.get(e, 0) + extra * (rng.random() < chance) for e in ends}
        end = rng.choice(list(best.widening))
        found = _tried(instance, widening | {end: rng.randrange(best.widening[end])}, search)


def least_repairs(
    instance: Instance, best: Repair, conflict: list[Window], search: Search, states: int
) -> Iterator[Repair]:
    """Ask the exhaustive search for a smaller total than the best, until it proves there is none.

    A proof for some of the windows holds for all, and is often much shorter.
    """
    windows, budget = windows_of(instance), best.total - 1
    while budget > 0:
        involved = {*conflict, *(window for window, _ in best.widening)}
        last = max(window.closes for window in involved) + budget
        early = [window for window in windows if window.opens <= last]
        few = [window for window in windows if window in involved]
        tries = [(few, min(states, FEW_STATES), 0.2)]
        if early != windows:
            tries.append((early, states, 0.6))
        for some, most, fraction in (*tries, (windows, states, 1)):
            briefly = time_share(search, fraction)
            decision = search_exhaustively(instance, some, briefly, most, budget)
            if decision.infeasible:
                yield evolve(best, smallest=True)
                return
        if decision.relaxed_plan is None:
            return
        wider = with_windows(instance, _widened(windows, _used(instance, decision.relaxed_plan)))
        plan = complete_plan(wider, decision.relaxed_plan, search, thorough=states == ALL_STATES)
        if plan is None or (found := _repair_by(instance, plan)).total > budget:
            return
        yield (best := _narrowed(instance, found, list(found.widening), search))
        budget = best.total - 1
    yield evolve(best, smallest=True)


def with_one_more_vehicle(instance: Instance) -> Instance | None:
    """It starts at the sink."""
    if len(instance.vehicles) == MAX_VEHICLES:
        return None
    name = max((vehicle.id for vehicle in instance.vehicles), key=len) + "+"
    return evolve(instance, vehicles=(*instance.vehicles, Vehicle(name, SINK)))


def repair_record(
    instance: Instance, repair: Repair | None, one_more: bool | None
) -> dict[str, object]:
    """The `repair` of an Explanation. Its plan is replayed on the widened windows first."""
    vehicle = {
        True: "One more vehicle, starting at the sink, would do without any widening.",
        False: "One more vehicle at the sink would not help.",
        None: "Whether one more vehicle would do is not settled.",
    }[one_more]
    if repair is None:
        text = f"No widening of windows was found that allows a plan. {vehicle}"
        return {"text": text, "windows": None, "one_more_vehicle": one_more}
    old = windows_of(instance)
    new = _widened(old, repair.widening)
    replay(with_windows(instance, new), repair.plan)
    changed = [(was, now) for was, now in zip(old, new, strict=True) if was != now]
    changes = ", ".join(
        f"{was.load}'s {was.kind} from {was.opens}-{was.closes} to {now.opens}-{now.closes}"
        for was, now in changed
    )
    smallest = repair.smallest
    least = "No smaller widening does." if smallest else "A smaller widening is not ruled out."
    return {
        "text": f"Widening {changes} allows a plan. {least} {vehicle}",
        "windows": [
            {"load": now.load, "kind": now.kind, "window": [now.opens, now.closes]}
            for _, now in changed
        ],
        "total": repair.total,
        "smallest": smallest,
        "one_more_vehicle": one_more,
        "plan": files.unstructure(repair.plan),
    }
