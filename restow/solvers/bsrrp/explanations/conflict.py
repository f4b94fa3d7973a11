"""Find a minimal conflict of windows (an IIS) with a deletion filter, and put it into words."""

from collections.abc import Iterator
from functools import partial

from attrs import evolve

from restow.models.bsrrp import Instance
from restow.solvers.bsrrp.constants import WARM_UP
from restow.solvers.bsrrp.exact import best_first
from restow.solvers.bsrrp.explanations.feasibility import (
    ALL_STATES,
    FEW_STATES,
    MANY_STATES,
    search_exhaustively,
)
from restow.solvers.bsrrp.explanations.oracle import FeasibilityOracle
from restow.solvers.bsrrp.explanations.repair import (
    least_repairs,
    repair_record,
    repairs,
    with_one_more_vehicle,
)
from restow.solvers.bsrrp.explanations.windows import ARRIVAL, Window, time_share, windows_of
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
    search_exhaustively(WARM_UP, windows_of(WARM_UP), Search())


@compiled(_warm_up)
def explain(instance: Instance, search: Search) -> Iterator[Explanation]:
    """Yield ever better explanations: first the conflict, and then its repair."""
    if overfull := _too_many_stay(instance):
        yield overfull
        return
    oracle = FeasibilityOracle(instance)
    infeasible = oracle.instance_is_infeasible(search)
    if not infeasible:
        yield UNDECIDED if infeasible is None else FEASIBLE
        return
    for conflict, minimal in _smaller_conflicts(oracle, time_share(search, 0.7)):
        yield (explanation := _in_words(instance, conflict, minimal))
    for repair in _repairs(instance, conflict, search):
        yield evolve(explanation, repair=repair)


def _smaller_conflicts(
    oracle: FeasibilityOracle, search: Search
) -> Iterator[tuple[list[Window], bool]]:
    """Yield proved conflicts, each with whether it is known to be minimal.

    A plan is cheap to find and a proof is expensive, the more so the fewer windows pin the loads
    down. So the long proofs are spent on candidates: minimal sets for which a short search finds no
    plan.
    """
    # Late windows are dropped first, since an early conflict is the quickest to prove.
    proved = min(oracle.infeasible_sets, key=len)
    conflict = [window for window in windows_of(oracle.instance)[::-1] if window in proved]
    yield conflict, False

    def is_infeasible(states: int, fraction: float, some: list[Window]) -> bool | None:
        return oracle.is_infeasible(some, time_share(search, fraction), states)

    def may_be_infeasible(some: list[Window]) -> bool:
        return is_infeasible(FEW_STATES, 1, some) is not False

    for states, fraction in ((FEW_STATES, 1), (MANY_STATES, 0.2), (ALL_STATES, 0.7)):
        infeasible: bool | None = False
        while infeasible is False and not search.expired():
            *_, (candidates, _) = deletion_filter(conflict, may_be_infeasible)
            infeasible = is_infeasible(states, fraction, candidates)
            conflict = candidates if infeasible else conflict
        for smaller, minimal in deletion_filter(conflict, partial(is_infeasible, states, fraction)):
            yield (conflict := smaller), minimal
        if minimal:
            return


def _repairs(
    instance: Instance, conflict: list[Window], search: Search
) -> Iterator[dict[str, object]]:
    best, one_more = None, None
    for best in repairs(instance, time_share(search, 0.3), patience=5):
        yield repair_record(instance, best, one_more)
    if larger := with_one_more_vehicle(instance):
        oracle, briefly = FeasibilityOracle(larger), time_share(search, 0.3)
        hopeless = oracle.is_infeasible(conflict, briefly, FEW_STATES)
        hopeless = hopeless or oracle.instance_is_infeasible(briefly)
        one_more = None if hopeless is None else not hopeless
    yield repair_record(instance, best, one_more)
    if best is None:
        return
    for least in least_repairs(instance, best, conflict, time_share(search, 0.3), MANY_STATES):
        yield repair_record(instance, best := least, one_more)
    if best.smallest:
        return
    for smaller in repairs(instance, time_share(search, 0.3), patience=100, best=best):
        yield repair_record(instance, best := smaller, one_more)
    for least in least_repairs(instance, best, conflict, search, ALL_STATES):
        yield repair_record(instance, least, one_more)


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


def _in_words(instance: Instance, conflict: list[Window], minimal: bool) -> Explanation:
    count = len(instance.vehicles)
    fleet = "One vehicle" if count == 1 else f"{count} vehicles"
    requirements = [_requirement(instance, window) for window in conflict[::-1]]
    what = {1: "this", 2: "both of these"}.get(len(conflict), "all of these")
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
