"""The rules and objectives under which a plan is drawn, and the verdict on it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from attrs import field, frozen

from restow.catalogue import Problem, resolve
from restow.changes.library import RecordedRule, SoftWindows, from_record
from restow.changes.variant import Variant
from restow.drawing.marks import Marks, marks_of
from restow.errors import Fault, InputError
from restow.language import Rule
from restow.language.parameters import as_a_call
from restow.protocols import Instance, Plan
from restow.solvers.arguments.changes import built_in_rules, rules_named, variant_of
from restow.solvers.arguments.signatures import Goal, Goals, RuleSources
from restow.solvers.checking import costs_of
from restow.solvers.result import Result


class Recorded(NamedTuple):
    """What a result was solved under. Of the `lost` rules, it has only names and parameters."""

    rules: tuple[Rule, ...] = ()
    objectives: tuple[Goal, ...] = ()
    lost: tuple[Mapping[str, object], ...] = ()


@frozen
class Judgement:
    """`fields_read` are the extra fields that the rules read."""

    costs: Mapping[str, float] = field(factory=dict)
    fault: Fault | None = None
    marks: Marks = field(factory=Marks)
    notes: tuple[str, ...] = ()
    fields_read: frozenset[str] = frozenset()


def recorded_in(source: Result | Mapping[str, object]) -> Recorded:
    """Beside a plan, a file may hold anything. What is no rule record is passed over."""
    if isinstance(source, Result):
        if variant := source.variant:
            return Recorded(variant.rules, tuple(g.function or g.name for g in variant.objectives))
        source = {"rules": source.rules, "objectives": source.objectives}
    records, costs = source.get("rules"), source.get("objectives")
    rules, lost = [], []
    for record in records if isinstance(records, list | tuple) else ():
        if isinstance(record, Mapping) and isinstance(record.get("rule"), str):
            try:
                rules.append(from_record(record))
            except InputError:  # a user's function may have the name of one of ours
                lost.append(record)
    return Recorded(tuple(rules), tuple(costs) if isinstance(costs, Mapping) else (), tuple(lost))


def judge(
    problem: Problem,
    instance: Instance,
    plan: Plan | None,
    recorded: Recorded,
    rules: RuleSources,
    objective: Goals,
) -> Judgement:
    """The `rules` add to those that are recorded, and the `objective` replaces theirs."""
    if problem.replay is None and not (rules or objective):
        return Judgement()
    own, given = built_in_rules(problem, instance), list(rules_named(rules))
    known = set(map(_identity, own))
    added = {_identity(rule): rule for rule in (*recorded.rules, *given)}
    listed = [rule for key, rule in added.items() if key not in known or _softens(rule, given)]
    variant = _variant(problem, instance, listed, objective, recorded.objectives)
    notes = tuple(_unchecked(recorded, [*own, *given]))
    costs, fault, replayed = dict[str, float](), None, None
    try:
        if plan is not None:
            named = resolve(problem.replay)(variant.instance if variant else instance, plan)
            replayed = plan
            costs = costs_of(problem, instance, plan, variant.native, variant) if variant else {}
            costs |= {name: cost for name, cost in named.items() if name not in costs}
    except Fault as broken:
        fault = broken
    if variant is None:
        return Judgement(costs, fault, notes=notes)
    read = frozenset(variant.symbols.terms.fields_read)
    return Judgement(costs, fault, marks_of(variant, replayed), notes, read)


def _identity(rule: Rule) -> object:
    """A rule that is both recorded and given counts once, and windows are softened only once."""
    if isinstance(rule, RecordedRule):
        return SoftWindows if isinstance(rule.record, SoftWindows) else str(rule)
    return id(rule.function), str(rule)


def _softens(rule: Rule, given: list[Rule]) -> bool:
    """Beside an instance's own soft windows, further ones are an error, as they are in `solve`."""
    return isinstance(rule.function, SoftWindows) and rule in given


def _variant(
    problem: Problem,
    instance: Instance,
    rules: list[Rule],
    objective: Goals,
    recorded: tuple[Goal, ...],
) -> Variant | None:
    """Without an `objective`, it has the recorded ones that are known, and all that rules add."""
    variant, _ = variant_of(problem, instance, rules, objective)
    if objective:
        return variant
    usual = [goal.name for goal in variant.objectives] if variant else [problem.objectives[0]]
    added = list(variant.symbols.terms.costs) if variant else []
    known = {*usual, *added, *problem.objectives}
    if problem.terms and any(goal not in known for goal in recorded):
        known.update(resolve(problem.terms)(instance).costs)
    goals: list[Goal] = [goal for goal in recorded if callable(goal) or goal in known] or [*usual]
    taken = {getattr(goal, "__name__", goal) for goal in goals}
    goals += [name for name in added if name not in taken]
    return variant if goals == usual else variant_of(problem, instance, rules, goals)[0]


def _unchecked(recorded: Recorded, at_hand: list[Rule]) -> Iterator[str]:
    names = {rule.name for rule in at_hand}
    for record in (record for record in recorded.lost if record["rule"] not in names):
        parameters = {key: value for key, value in record.items() if key != "rule"}
        call = as_a_call(str(record["rule"]), parameters)
        yield f"the rule {call} was not checked, as the file only names it; give it with --rules"
