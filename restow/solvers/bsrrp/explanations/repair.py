"""The least widening of windows that allows a plan."""

from collections.abc import Iterable, Iterator
from random import Random

from attrs import evolve, frozen

from restow import files
from restow.models.bsrrp import Instance, Move, Plan, Vehicle, replay
from restow.models.bsrrp.horizon import last_closing, longest_move
from restow.models.bsrrp.instance import MAX_VEHICLES, SINK, SOURCE
from restow.solvers.bsrrp.explanations.proofs import ALL_STATES, FEW_STATES, exhausted
from restow.solvers.bsrrp.explanations.retiming import retimed
from restow.solvers.bsrrp.explanations.verdicts import completed
from restow.solvers.bsrrp.explanations.windows import (
    ARRIVAL,
    RETRIEVAL,
    Window,
    find_plan,
    keeping,
    share,
    windows_of,
)
from restow.solvers.interface.search import Search

WIDE = 128  # a narrow beam loses its way in a full buffer
MOVES_PER_END = 16  # with time for so many moves for each end of a window, more will not help

End = tuple[Window, bool]  # a window's close (True) or its opening
Stretch = dict[End, int]  # what is added to each


@frozen
class Repair:
    stretch: Stretch
    plan: Plan
    smallest: bool = False  # proved

    @property
    def total(self) -> int:
        return sum(self.stretch.values())


def _widened(windows: list[Window], stretch: Stretch) -> list[Window]:
    return [w.widened(stretch.get((w, False), 0), stretch.get((w, True), 0)) for w in windows]


def _tried(instance: Instance, stretch: Stretch, search: Search, width: int = 8) -> Repair | None:
    """A plan within the stretched windows, with only the stretch that it uses."""
    windows = windows_of(instance)
    plan = find_plan(keeping(instance, _widened(windows, stretch)), search, width)
    return None if plan is None else _repair_by(instance, plan)


def _repair_by(instance: Instance, plan: Plan) -> Repair:
    plan = retimed(instance, plan)
    return Repair(_used(instance, plan.moves), plan)


def _used(instance: Instance, moves: Iterable[Move]) -> Stretch:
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
        while (now := repair.stretch.get(end, 0)) > too_little + 1 and not search.expired():
            steps = 0 if too_little < 0 else (too_little + now) // 2
            narrower = _tried(instance, repair.stretch | {end: steps}, search)
            if narrower and narrower.total < repair.total:
                repair = narrower
            else:
                too_little = steps
    return repair


def repairs(
    instance: Instance, search: Search, patience: int, best: Repair | None = None
) -> Iterator[Repair]:
    """Repairs of an ever smaller total: stretch some ends of the best, and narrow all again.

    It ends after `patience` tries without a smaller one.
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
        # One end gives some of its stretch back, so the plan has to use some of the others'.
        gift, chance = rng.randint(1, min(best.total, steps)), rng.choice((0.1, 0.3, 1))
        stretch = {end: best.stretch.get(end, 0) + gift * (rng.random() < chance) for end in ends}
        end = rng.choice(list(best.stretch))
        found = _tried(instance, stretch | {end: rng.randrange(best.stretch[end])}, search)


def least_repairs(
    instance: Instance, best: Repair, clash: list[Window], search: Search, states: int
) -> Iterator[Repair]:
    """Ask the exhaustive search for a smaller total than the best, until it proves there is none.

    A proof for some of the windows holds for all, and is often much shorter.
    """
    windows, budget = windows_of(instance), best.total - 1
    while budget > 0:
        involved = {*clash, *(window for window, _ in best.stretch)}
        last = max(window.closes for window in involved) + budget
        early = [window for window in windows if window.opens <= last]
        few = [window for window in windows if window in involved]
        tries = [(few, min(states, FEW_STATES), 0.2)]
        if early != windows:
            tries.append((early, states, 0.6))
        for some, most, fraction in (*tries, (windows, states, 1)):
            finding = exhausted(instance, some, share(search, fraction), most, budget)
            if finding.ruled_out:
                yield evolve(best, smallest=True)
                return
        if finding.sketch is None:
            return
        wider = keeping(instance, _widened(windows, _used(instance, finding.sketch)))
        plan = completed(wider, finding.sketch, search, thorough=states == ALL_STATES)
        if plan is None or (found := _repair_by(instance, plan)).total > budget:
            return
        yield (best := _narrowed(instance, found, list(found.stretch), search))
        budget = best.total - 1
    yield evolve(best, smallest=True)


def with_one_more_vehicle(instance: Instance) -> Instance | None:
    """It starts at the sink."""
    if len(instance.vehicles) == MAX_VEHICLES:
        return None
    name = max((vehicle.id for vehicle in instance.vehicles), key=len) + "+"
    return evolve(instance, vehicles=(*instance.vehicles, Vehicle(name, SINK)))


def described(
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
    new = _widened(old, repair.stretch)
    replay(keeping(instance, new), repair.plan)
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
