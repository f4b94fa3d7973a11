"""A least set of a user's rules that no plan can keep together."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from restow.changes.library import RecordedRule
from restow.changes.terms import Terms
from restow.changes.variant import Variant, constraints_of
from restow.language import Rule, Rules
from restow.language.model import entries
from restow.solvers.interface.explanation import Explanation, Requirement, deletion_filter

LONGEST_TEXT = 200  # of a constraint that is spelt out
Listed = list[tuple[object, str]]  # a rule's constraints, each with its index


class _Part(NamedTuple):
    """A rule's constraint at one `position`, or with None all of them."""

    rule: int
    position: int | None = None


def clashing_rules(
    variant: Variant, clashes: Callable[[list[Rule]], bool | None]
) -> Iterator[Explanation]:
    """Ever smaller sets. All the rules are known to clash, and `clashes` tests some of them.

    Whole rules are dropped first, and then single constraints of the user's own.
    """
    listed = _constraints(variant)

    def test(parts: list[_Part]) -> bool | None:
        return clashes(list(_only(variant, parts, listed)))

    def explanation(parts: list[_Part], minimal: bool) -> Explanation:
        clash = (_requirement(variant.rules[part.rule], listed[part.rule], part) for part in parts)
        summary = "No plan keeps " + ("these rules together:" if parts[1:] else "this rule:")
        return Explanation(status="infeasible", summary=summary, clash=clash, minimal=minimal)

    parts = [_Part(number) for number, constraints in enumerate(listed) if constraints]
    yield explanation(parts, False)
    kept, minimal = parts, False
    for smaller in deletion_filter(parts, test):
        kept, minimal = smaller
        yield explanation(kept, False)
    parts = [
        _Part(number, position)
        for number, _ in kept
        for position in _positions(variant.rules[number], len(listed[number]))
    ]
    if len(parts) == len(kept):
        yield explanation(parts, minimal)
    else:
        yield from (explanation(*smaller) for smaller in deletion_filter(parts, test))


def _constraints(variant: Variant) -> list[Listed]:
    ledger, texts = variant.symbols.model.ledger, defaultdict(list)
    for origin, statement in ledger.constraints():
        texts[origin].append(repr(statement))
    listed: dict[str, Listed] = {label: [] for label in variant.labels}
    for origin, (label, index) in enumerate(zip(ledger.blocks, ledger.keys, strict=True)):
        listed[label].append((index, " and ".join(texts[origin])))
    return list(listed.values())


def _positions(rule: Rule, count: int) -> Iterable[int | None]:
    return [None] if isinstance(rule, RecordedRule) or count == 1 else range(count)


def _only(variant: Variant, parts: list[_Part], listed: list[Listed]) -> Iterator[Rule]:
    """A rule with no constraints stays, since it may loosen the problem or define a cost."""
    for number, rule in enumerate(variant.rules):
        positions = {part.position for part in parts if part.rule == number}
        if None in positions or not listed[number]:
            yield rule
        elif not isinstance(rule, RecordedRule):
            yield Rule(str(rule), partial(_some, rule, positions), rule.doc)


def _some(rule: Rule, positions: set[int | None], p: Terms) -> Rules:
    listed = enumerate(entries(constraints_of(rule, p), rule.name))
    return [entry for position, entry in listed if position in positions]


def _requirement(rule: Rule, constraints: Listed, part: _Part) -> Requirement:
    if isinstance(rule, RecordedRule):
        fields = rule.to_record()
        named = (fields.get(name) for name in ("place", "robot", "item", "first", "then"))
        ids = tuple(str(name) for name in named if name is not None)
        return Requirement(kind=rule.name, ids=ids, text=f"{rule.name}: {rule.doc}")
    label, ids, words = str(rule), (), [rule.doc.partition("\n")[0]]
    if part.position is not None or len(constraints) == 1:
        index, text = constraints[part.position or 0]
        if part.position is not None:
            ids = tuple(map(str, index if isinstance(index, tuple) else [index]))
            label += f"[{','.join(ids)}]"
        if 0 < len(text) <= LONGEST_TEXT:
            words.append(f"({text})" if rule.doc else text)
    text = " ".join(filter(None, words))
    return Requirement(kind=rule.name, ids=ids, text=f"{label}: {text}" if text else label)
