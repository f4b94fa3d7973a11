"""Running a search under a user's rules."""

from collections.abc import Iterator

from attrs import evolve

from restow.errors import Fault
from restow.protocols import Options
from restow.solvers.changes.branching import Branching
from restow.solvers.changes.judging import BrokenRule, Judge
from restow.solvers.interface.search import Bound, GaveUp, HeuristicFunction, Search, outcomes


def under_rules(
    heuristic: HeuristicFunction, judge: Judge, search: Search, options: Options
) -> Iterator[object]:
    """What the heuristic gives that holds for the changed problem."""
    variant = judge.variant
    honours = hasattr(heuristic, "honours_rules")
    if honours and (
        variant.hard or not all(cost.exact for cost in variant.costs[: variant.level + 1])
    ):
        yield from Branching(heuristic, judge, search, options).run()
        return
    trusted = honours and not variant.limits
    broken: Fault | None = None
    kept = False
    for item in outcomes(
        heuristic, variant.instance, evolve(search, rules=variant.tables), options
    ):
        if isinstance(item, Bound):
            yield evolve(item, value=variant.bound_from(item.value))
        elif trusted or (fault := _broken_rule(judge, item)) is None:
            kept = True
            yield item
        else:
            broken = fault
    if broken and not (kept or variant.limits):
        raise GaveUp(f"its plans break {broken}")


def _broken_rule(judge: Judge, plan: object) -> BrokenRule | None:
    try:
        judge.cost(plan)  # type: ignore[arg-type]
    except BrokenRule as fault:
        return fault
    except Exception:
        return None  # it is no valid plan at all, which is for the referee to say
    return None
