"""The sets of rules that an experiment tries, and what each is called."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from attrs import field, frozen

from restow.changes.library import REMARKS, RecordedRule
from restow.errors import InputError
from restow.language import Rule
from restow.protocols import Instance, Options
from restow.studies import sweeps
from restow.studies.alternatives import Alternative
from restow.studies.design import MAX_RUNS, Experiment
from restow.studies.fingerprint import without_addresses

LONGEST_LABEL = 100

Slot = tuple[str, int]  # a rule's name, and how many of that name come before it in its set


@frozen
class RuleSet:
    """`label` and `values` tell it from the experiment's others, and are empty if it has none."""

    rules: tuple[Rule, ...] = ()
    label: str = ""
    values: Options = field(factory=dict)


def rule_sets(experiment: Experiment, instances: Sequence[Instance]) -> list[RuleSet]:
    """Each alternative, with each combination of the values that it sweeps."""
    options = rule_options(experiment)
    named: dict[str, list[tuple[Rule, ...]]] = defaultdict(list)
    for alternative in experiment.rules or [Alternative()]:
        named[alternative.name] += _combinations(alternative, options, instances)
    found: list[RuleSet] = []
    for name, sets in named.items():
        found += _labelled(name if len(named) > 1 else None, sets, len(found))
    return found


def rule_options(experiment: Experiment) -> dict[str, tuple[object, ...]]:
    """The options whose owner is a rule, such as "deadline.by"."""
    names = {sweeps.name_of(entry) for one in experiment.rules for entry in one.entries}
    return {
        key: values for key, values in experiment.options.items() if _owner_in(key, names) != ""
    }


def text_of(rule: Rule) -> str:
    return without_addresses(str(rule))


def _owner_in(key: str, names: set[str]) -> str:
    owner = key.rpartition(".")[0]
    return next((name for name in (owner, owner.replace("_", "-")) if name in names), "")


def _combinations(
    alternative: Alternative,
    options: Mapping[str, tuple[object, ...]],
    instances: Sequence[Instance],
) -> Iterator[tuple[Rule, ...]]:
    """An option gives its value to all the rules of that name at once."""
    entries = alternative.entries
    axes: list[tuple[list[int], str, Sequence[object]]] = []
    for key, values in options.items():
        owners = [k for k, one in enumerate(entries) if _owner_in(key, {sweeps.name_of(one)})]
        axes += [(owners, key.rpartition(".")[2], values)] if owners else []
    for k, entry in enumerate(entries):
        taken = {key for owners, key, _ in axes if k in owners}
        own = sweeps.swept(entry, instances).items()
        axes += [([k], key, values) for key, values in own if key not in taken]
    if math.prod(len(values) for _, _, values in axes) > MAX_RUNS:
        raise InputError(f"rules: more combinations than the limit of {MAX_RUNS:,}")
    for chosen in product(*(values for _, _, values in axes)):
        given: list[dict[str, object]] = [{} for _ in entries]
        for (owners, key, _), value in zip(axes, chosen, strict=True):
            for k in owners:
                given[k][key] = value
        yield tuple(map(sweeps.with_values, entries, given))


def _labelled(name: str | None, sets: list[tuple[Rule, ...]], before: int) -> Iterator[RuleSet]:
    """By how they differ, however they were spelt. `name` is None if there are no other sets."""
    sets = _each_once(sets)
    slotted = [_by_slot(rules) for rules in sets]
    axes = _axes(slotted)
    told = {slot for slot, _ in axes.values()}  # the rules that a label need not spell out
    if name != "":
        told |= set.intersection(*map(set, slotted))
    for number, (rules, own) in enumerate(zip(sets, slotted, strict=True), before + 1):
        values = {axis: _fields(own[s]).get(key) for axis, (s, key) in axes.items() if s in own}
        apart = " + ".join(text_of(rule) for slot, rule in own.items() if slot not in told)
        words = [name, apart, *(f"{axis}={_shown(value)}" for axis, value in values.items())]
        label = ", ".join(filter(None, words))
        if not label and (name is not None or len(sets) > 1):
            label = " + ".join(map(text_of, rules)) or "no rules"
        yield RuleSet(rules, label if len(label) <= LONGEST_LABEL else f"rules {number}", values)


def _each_once(sets: list[tuple[Rule, ...]]) -> list[tuple[Rule, ...]]:
    def identity(rule: Rule) -> object:
        return str(rule), isinstance(rule, RecordedRule) or id(rule.function)

    return list({tuple(map(identity, rules)): rules for rules in sets}.values())


def _by_slot(rules: tuple[Rule, ...]) -> dict[Slot, Rule]:
    seen, slotted = Counter[str](), {}
    for rule in rules:
        slotted[rule.name, seen[rule.name]] = rule
        seen[rule.name] += 1
    return slotted


def _axes(slotted: list[dict[Slot, Rule]]) -> dict[str, tuple[Slot, str]]:
    """The fields that vary, by names such as "deadline.by". Those that vary alike count once."""
    varying: dict[tuple[str, str], dict[tuple[str, ...], Slot]] = defaultdict(dict)
    for slot in dict.fromkeys(slot for own in slotted for slot in own):
        records = [_fields(own[slot]) if slot in own else None for own in slotted]
        for key in dict.fromkeys(key for record in records for key in record or ()):
            column = tuple("" if r is None else _shown(r.get(key)) for r in records)
            if len(set(column) - {""}) > 1:
                varying[slot[0], key].setdefault(column, slot)
    return {
        f"{name}{f' {slot[1] + 1}' if len(slots) > 1 else ''}.{key}": (slot, key)
        for (name, key), slots in varying.items()
        for slot in slots.values()
    }


def _fields(rule: Rule) -> dict[str, object]:
    """With a function's defaults, so that one which is left out still has a value."""
    defaults = getattr(rule.function, "__kwdefaults__", None)
    record = (rule(**{**defaults, **rule.parameters}) if defaults else rule).to_record()
    ignored = ("rule", *REMARKS) if isinstance(rule, RecordedRule) else ("rule",)
    return {key: value for key, value in record.items() if key not in ignored}


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return without_addresses(str(value)).replace("'", "")
