"""Find a least set of windows that clash, prove it, and put it into words."""

from collections.abc import Iterator
from functools import partial

from attrs import evolve

from restow.models.bsrrp import Instance
from restow.solvers.bsrrp.constants import WARM_UP
from restow.solvers.bsrrp.exact import best_first
from restow.solvers.bsrrp.explanations.proofs import ALL_STATES, FEW_STATES, MANY_STATES, exhausted
from restow.solvers.bsrrp.explanations.repair import (
    described,
    least_repairs,
    repairs,
    with_one_more_vehicle,
)
from restow.solvers.bsrrp.explanations.verdicts import Verdicts
from restow.solvers.bsrrp.explanations.windows import ARRIVAL, Window, share, windows_of
from restow.solvers.bsrrp.heuristics.beam import beam
from restow.solvers.interface.explanation import (
    FEASIBLE,
    UNDECIDED,
    Explanation,
    Requirement,
    deletion_filter,
)
from restow.solvers.interface.search import Search, compiled


def _warm_up() -> None:
    for search in beam, best_first:
        vars(search)["warm_up"]()
    exhausted(WARM_UP, windows_of(WARM_UP), Search())


@compiled(_warm_up)
def explain(instance: Instance, search: Search) -> Iterator[Explanation]:
    """Ever better explanations: the clash, then its repair."""
    if overfull := _too_many_stay(instance):
        yield overfull
        return
    verdicts = Verdicts(instance)
    impossible = verdicts.is_impossible(search)
    if not impossible:
        yield UNDECIDED if impossible is None else FEASIBLE
        return
    for clash, minimal in _ever_smaller(verdicts, share(search, 0.7)):
        yield (explanation := _in_words(instance, clash, minimal))
    for repair in _repairs(instance, clash, search):
        yield evolve(explanation, repair=repair)


def _ever_smaller(verdicts: Verdicts, search: Search) -> Iterator[tuple[list[Window], bool]]:
    """Proved clashes, each with whether it is known to be minimal.

    Plans are cheap and proofs are dear, the more so the fewer windows pin the loads down. So the
    long proofs are spent on suspects: least sets for which a short search finds no plan.
    """
    # Late windows are dropped first, since an early clash is the quickest to prove.
    proved = min(verdicts.clashing, key=len)
    clash = [window for window in windows_of(verdicts.instance)[::-1] if window in proved]
    yield clash, False

    def clashes(states: int, fraction: float, some: list[Window]) -> bool | None:
        return verdicts.clashes(some, share(search, fraction), states)

    def is_suspect(some: list[Window]) -> bool:
        return clashes(FEW_STATES, 1, some) is not False

    for states, fraction in ((FEW_STATES, 1), (MANY_STATES, 0.2), (ALL_STATES, 0.7)):
        verdict: bool | None = False
        while verdict is False and not search.expired():
            *_, (suspects, _) = deletion_filter(clash, is_suspect)
            verdict = clashes(states, fraction, suspects)
            clash = suspects if verdict else clash
        for smaller, minimal in deletion_filter(clash, partial(clashes, states, fraction)):
            yield (clash := smaller), minimal
        if minimal:
            return


def _repairs(
    instance: Instance, clash: list[Window], search: Search
) -> Iterator[dict[str, object]]:
    best, one_more = None, None
    for best in repairs(instance, share(search, 0.3), patience=5):
        yield described(instance, best, one_more)
    if larger := with_one_more_vehicle(instance):
        verdicts, briefly = Verdicts(larger), share(search, 0.3)
        hopeless = verdicts.clashes(clash, briefly, FEW_STATES) or verdicts.is_impossible(briefly)
        one_more = None if hopeless is None else not hopeless
    yield described(instance, best, one_more)
    if best is None:
        return
    for least in least_repairs(instance, best, clash, share(search, 0.3), MANY_STATES):
        yield described(instance, best := least, one_more)
    if best.smallest:
        return
    for smaller in repairs(instance, share(search, 0.3), patience=100, best=best):
        yield described(instance, best := smaller, one_more)
    for least in least_repairs(instance, best, clash, search, ALL_STATES):
        yield described(instance, least, one_more)


def _too_many_stay(instance: Instance) -> Explanation | None:
    staying, slots = [load for load in instance.loads if not load.retrieval], len(instance.slots)
    if len(staying) <= slots:
        return None
    stays = [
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
    requirements = [_requirement(instance, window) for window in clash[::-1]]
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
    return Requirement(kind=window.kind, ids=(window.load,), text=text, window=window.span)
