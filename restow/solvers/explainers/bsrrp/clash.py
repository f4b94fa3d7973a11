"""Find a least set of windows that clash, prove it, and put it into words."""

from collections.abc import Iterator
from typing import Any

from attrs import evolve

from restow.models.bsrrp import Instance
from restow.solvers.explainers.bsrrp.proofs import clashes, ruled_out, share
from restow.solvers.explainers.bsrrp.repair import described, repairs, with_one_more_vehicle
from restow.solvers.explainers.bsrrp.windows import ARRIVAL, Window, find_plan, has_plan, windows_of
from restow.solvers.explaining import FEASIBLE
from restow.solvers.explanation import Explanation, Requirement, shrink
from restow.solvers.heuristics.bsrrp.beam.passes import WARM_UP, beam
from restow.solvers.search import Search, compiled
from restow.solvers.solving import solve


def _warm_up() -> None:
    beam.warm_up()  # type: ignore[attr-defined]
    ruled_out(WARM_UP, windows_of(WARM_UP), Search())


@compiled(_warm_up)
def explain(instance: Instance, search: Search) -> Iterator[Explanation]:
    """Ever better explanations: the clash, then its repair."""
    if overfull := _too_many_stay(instance):
        yield overfull
        return
    if find_plan(instance, share(search, 0.3), width=2048):
        yield FEASIBLE
        return
    explanation = None
    clash: list[Window] = []
    for clash, minimal in _proved_clashes(instance, search):
        yield (explanation := _in_words(instance, clash, minimal))
    if explanation:
        for repair in _repairs(instance, clash, search):
            yield evolve(explanation, repair=repair)
    else:
        yield from _by_solving(instance, search)


def _by_solving(instance: Instance, search: Search) -> Iterator[Explanation]:
    """The last resort, which does not narrow the windows down."""
    if search.remaining() > 1:
        result = solve(instance, time_limit=min(0.7 * search.remaining(), 3600), seed=search.seed)
        if result.plan is not None:
            yield FEASIBLE
        elif result.status == "infeasible":
            yield (explanation := _in_words(instance, windows_of(instance)[::-1], minimal=False))
            for repair in repairs(instance, search):
                yield evolve(explanation, repair=described(instance, repair, False, None))


def _proved_clashes(instance: Instance, search: Search) -> Iterator[tuple[list[Window], bool]]:
    """Proofs are dear and plans are cheap, so first try a least set that the beam fails on."""
    windows = windows_of(instance)
    # Late windows are dropped first, since an early clash is the quickest to prove.
    *_, (suspects, _) = shrink(windows[::-1], lambda some: not has_plan(instance, some, search))
    if ruled_out(instance, suspects, share(search, 0.3)):
        yield suspects, not search.expired()
        return
    stage = share(search, 0.6)
    last = windows.index(suspects[0]) + 1 if suspects else 0
    for count in range(last, len(windows) + 1):
        if clashes(instance, early := windows[:count][::-1], share(stage, 0.5)):
            yield early, False
            yield from shrink(early, lambda some: clashes(instance, some, share(search, 0.2)))
            return


def _repairs(instance: Instance, clash: list[Window], search: Search) -> Iterator[dict[str, Any]]:
    larger, one_more, best = with_one_more_vehicle(instance), None, None
    if larger and find_plan(larger, share(search, 0.1), width=512):
        one_more = True
    for best in repairs(instance, share(search, 0.3)):
        yield described(instance, best, best.total == 1, one_more)
    if larger and not one_more and any(_proved_clashes(larger, share(search, 0.4))):
        one_more = False
    yield described(instance, best, best is not None and best.total == 1, one_more)
    if best and best.total > 1:
        involved = list(dict.fromkeys([*clash, *(window for window, _ in best.stretch)]))
        if ruled_out(instance, involved, share(search, 0.3), budget=best.total - 1):
            yield described(instance, best, True, one_more)


def _too_many_stay(instance: Instance) -> Explanation | None:
    staying, slots = [load for load in instance.loads if not load.retrieval], len(instance.slots)
    if len(staying) <= slots:
        return None
    stays: Any = [
        Requirement(kind="stays", ids=(load.id,), text=f"{load.id} stays in the buffer")
        for load in staying[: slots + 1]
    ]
    return Explanation(
        status="infeasible",
        summary=f"No plan exists. These loads need a slot each, and there are only {slots}:",
        clash=stays,
        repair={
            "text": "Neither wider windows nor more vehicles help; add slots or retrievals.",
            "windows": None,
            "one_more_vehicle": False,
        },
    )


def _in_words(instance: Instance, clash: list[Window], minimal: bool) -> Explanation:
    count = len(instance.vehicles)
    fleet = "One vehicle" if count == 1 else f"{count} vehicles"
    requirements: Any = [_requirement(instance, window) for window in clash[::-1]]
    what = {1: "this", 2: "both of these"}.get(len(clash), "all of these")
    return Explanation(
        status="infeasible",
        summary=f"No plan exists. {fleet} cannot do {what}, even with every other window dropped:",
        clash=requirements,
        minimal=minimal,
    )


def _requirement(instance: Instance, window: Window) -> Requirement:
    deed = "be collected from the source" if window.kind == ARRIVAL else "reach the sink"
    text = f"{window.load} must {deed} in {window.opens}-{window.closes}"
    for lane in instance.lanes:
        if window.load in lane.loads:
            ahead = len(lane.loads) - 1 - lane.loads.index(window.load)
            behind = f", behind {ahead} other load{'s' * (ahead > 1)}" if ahead else ""
            text += f" (it starts in {lane.id}{behind})"
    return Requirement(kind=window.kind, ids=(window.load,), text=text, window=window[2:])
