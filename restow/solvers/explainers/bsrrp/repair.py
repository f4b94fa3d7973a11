"""The least widening of windows that allows a plan."""

from collections.abc import Iterator
from random import Random
from typing import Any

from attrs import evolve, frozen

from restow import files
from restow.models.bsrrp import Instance, Plan, Vehicle, replay
from restow.models.bsrrp.instance import MAX_VEHICLES, SINK, SOURCE
from restow.solvers.explainers.bsrrp.windows import (
    ARRIVAL,
    RETRIEVAL,
    Window,
    find_plan,
    keeping,
    longest_move,
    windows_of,
)
from restow.solvers.search import Search

PATIENCE = 100  # tries without a smaller repair

Stretch = dict[tuple[Window, bool], int]  # what is added to a window's close (True) or opening


@frozen
class Repair:
    stretch: Stretch
    plan: Plan

    @property
    def total(self) -> int:
        return sum(self.stretch.values())


def _widened(windows: list[Window], stretch: Stretch) -> list[Window]:
    return [w.widened(stretch.get((w, False), 0), stretch.get((w, True), 0)) for w in windows]


def _tried(instance: Instance, stretch: Stretch, search: Search) -> Repair | None:
    """A plan within the stretched windows, with only the stretch that it uses."""
    windows = windows_of(instance)
    if not (plan := find_plan(keeping(instance, _widened(windows, stretch)), search, 8)):
        return None
    times = {}
    for move in plan.moves:
        if move.origin == SOURCE:
            times[move.load, ARRIVAL] = move.start
        if move.target == SINK:
            times[move.load, RETRIEVAL] = move.start + instance.duration(move.origin, SINK, True)
    used = {(w, False): w.opens - times[w.load, w.kind] for w in windows}
    used |= {(w, True): times[w.load, w.kind] - w.closes for w in windows}
    return Repair({end: steps for end, steps in used.items() if steps > 0}, plan)


def _narrowed(instance: Instance, repair: Repair, order: list[Any], search: Search) -> Repair:
    """Take back as much as can be from each end in turn, by bisection."""
    for end in order:
        too_little = -1
        while (now := repair.stretch.get(end, 0)) > too_little + 1 and not search.expired():
            steps = 0 if too_little < 0 else (too_little + now) // 2
            if narrower := _tried(instance, repair.stretch | {end: steps}, search):
                repair = narrower
            else:
                too_little = steps
    return repair


def repairs(instance: Instance, search: Search) -> Iterator[Repair]:
    """Repairs of an ever smaller total: stretch some ends of the best, and narrow all again."""
    ends = [(window, later) for window in windows_of(instance) for later in (False, True)]
    rng, best, steps = Random(search.seed), None, 1
    while best is None:
        if search.expired() or steps > 16 * longest_move(instance) * len(ends) + ends[-1][0].closes:
            return
        best, steps = _tried(instance, dict.fromkeys(ends, steps), search), 2 * steps
    yield best
    found: Repair | None = best
    failures = 0
    while best.total > 1 and failures < PATIENCE and not search.expired():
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


def with_one_more_vehicle(instance: Instance) -> Instance | None:
    """It starts at the sink."""
    if len(instance.vehicles) == MAX_VEHICLES:
        return None
    name = max((vehicle.id for vehicle in instance.vehicles), key=len) + "+"
    return evolve(instance, vehicles=(*instance.vehicles, Vehicle(name, SINK)))


def described(
    instance: Instance, repair: Repair | None, smallest: bool, one_more: bool | None
) -> dict[str, Any]:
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
