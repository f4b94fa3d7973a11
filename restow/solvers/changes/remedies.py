"""Simple rules that would lead a search away from a plan that breaks one that is not simple."""

import math
import time
from collections.abc import Iterator
from random import Random

from attrs import frozen

from restow.changes import simple
from restow.changes.recognition import EVENTS, FORBIDDING
from restow.changes.simple import Atom, Hinge, SimpleCost
from restow.changes.variant import Variant
from restow.changes.vocabulary import TermKey
from restow.language import Expr, Model, Values, Var, absolute, any_of, maximum, total
from restow.language.columns import labelled
from restow.language.expressions import Comparison
from restow.protocols import Plan
from restow.solvers.backends.in_process import solve_here
from restow.solvers.interface.search import Search

PROJECTING_SECONDS = 1.0
FLIP = 0.1  # turning a term from true to false weighs as much as this share of the plan's length
INDIRECT = 20  # how much more a change weighs if no table can ask for it


@frozen
class Remedies:
    """For one `plan`, in which the terms have these `values`."""

    variant: Variant
    plan: Plan
    values: Values
    rng: Random

    def way(self, statement: Expr) -> list[Atom] | None:
        """One of the ways to keep a disjunction of simple rules. The nearest are the likeliest."""
        ways = self.variant.symbols.recogniser.ways(statement)
        if not ways:
            return None
        return min(ways, key=lambda way: sum(map(self._miss, way)) * self.rng.lognormvariate(0, 1))

    def penalty(self, statement: Expr) -> SimpleCost | None:
        """A cost that falls as the statement comes closer to holding, if tables can hold one."""
        if not isinstance(statement, Comparison):
            return None
        excess = statement.left - statement.right
        excess = excess if self.values[excess] >= 0 and statement.relation[0] != ">" else -excess
        cost, rest = self.variant.symbols.recogniser.cost(excess)
        named, hinges = dict(cost.named), list(cost.hinges)
        for column in rest:
            key, weight = self.variant.symbols.keys.get(column.index), excess.terms()[column.index]
            if key and key.name == "relocations" and weight > 0:
                named["relocations"] = weight
            elif key and key.name in EVENTS:  # later is better, but not without end
                at = self.values[column] + self.values[excess] / -weight
                hinges.append(Hinge(key.name, key.args[0], self._rounded(at), -weight, 0))  # type: ignore[arg-type]
            else:
                return None
        return SimpleCost(named, tuple(hinges))

    def projection(self, target: float, search: Search) -> list[list[Atom]]:
        """Ask for the nearest values of the terms that keep all rules, and cost `target` at most.

        The rules alone make a tiny model. Whether a plan has those values is for the search to say.
        """
        symbols, model, terms = self.variant.symbols, Model("projection"), dict[TermKey, Var]()
        now = {key: self.values.point.item(index) for index, key in symbols.keys.items()}
        length = max([1, *(value for key, value in now.items() if key.name in EVENTS)])

        def meaning(key: TermKey) -> Var:
            name = labelled(key.name, key.args)
            if not symbols.is_number(key):
                return terms.setdefault(key, model.boolean(name))
            low, high = symbols.span(key)
            high = min(high, 4 * max(now[key], length) + self.variant.tables.longest_wait())
            declare = model.integer if symbols.vocabulary.whole_times else model.real
            return terms.setdefault(key, declare(name, low, high))  # type: ignore[arg-type]

        goal = self.variant.rules_on(model, meaning)[self.variant.level]
        model.add([goal <= target] if target < math.inf else [], "target")
        model.add(every_item_is_carried(self.variant, terms), "carried")
        changes = {key: absolute(term - now[key]) for key, term in terms.items()}
        shifts = [change for key, change in changes.items() if key.name in EVENTS]
        weighed = (self._weight(key, now[key], length) * change for key, change in changes.items())
        # Many small shifts are more often possible than one large one.
        model.minimize(total(weighed) + 2 * len(shifts) * maximum([0, *shifts]))
        deadline = min(time.monotonic() + PROJECTING_SECONDS, search.deadline)
        found, _ = solve_here(model, "highs", Search(seed=search.seed, deadline=deadline))
        if found is None:
            return []
        asked = (list(self._asking(key, now[key], found[term])) for key, term in terms.items())
        return [atoms for atoms in asked if atoms]

    def _weight(self, key: TermKey, value: float, length: float) -> float:
        direct = key.name in (*EVENTS, "carries", "distance") or (key.name in FORBIDDING and value)
        size = 1 if self.variant.symbols.is_number(key) else FLIP * length
        return round(size * (1 if direct else INDIRECT) * self.rng.uniform(1, 3), 1)

    def _asking(self, key: TermKey, value: float, wanted: float) -> Iterator[Atom]:
        words, lower = self.variant.vocabulary, wanted < value
        if abs(wanted - value) < simple.SLACK / 2:
            return
        match key:
            case TermKey("done" | "collected" as event, (item,)):
                wanted = round(wanted, 5)
                ends = (-math.inf, wanted) if lower else (wanted, math.inf)
                yield simple.Window(event, item, *ends)
            case TermKey(name, args) if name in FORBIDDING and lower:
                yield FORBIDDING[name](*args)
            case TermKey("carries", (robot, item)):
                yield from (simple.NoCarrying(r, item) for r in words.robots if r != robot)
            case TermKey("distance", (robot,)) if lower:
                measure = words.measure(self.variant.instance, self.plan)
                items = (*words.items, *words.others)
                count = sum(measure.carries(robot, item) for item in items)  # type: ignore[attr-defined]
                yield simple.Cap(robot, items, max(0, math.ceil(count * wanted / value) - 1))

    def _miss(self, atom: Atom) -> float:
        """How far the plan is from keeping it, in time. A ban counts as a tenth of the plan."""
        symbols = self.variant.symbols
        now = {key: self.values.point.item(index) for index, key in symbols.keys.items()}
        match atom:
            case simple.Window(event, item, earliest, latest):
                at = now[TermKey(event, (item,))]
                return max(0, earliest - at, at - latest)
            case simple.Precedence(first, then, gap):
                return max(0, now[TermKey("done", (first,))] + gap - now[TermKey("done", (then,))])
        name = next((name for name, kind in FORBIDDING.items() if isinstance(atom, kind)), "")
        length = max([1, *(value for key, value in now.items() if key.name in EVENTS)])
        return FLIP * length * now.get(TermKey(name, tuple(atom)), 1)

    def _rounded(self, time: float) -> float:
        return math.ceil(time) if self.variant.vocabulary.whole_times else round(time + 0.05, 1)


def every_item_is_carried(variant: Variant, terms: dict[TermKey, Var]) -> Iterator[Expr]:
    """What the problem implies of these terms."""
    words = variant.vocabulary
    for item in words.items if words.all_carried else ():
        keys = [TermKey("carries", (robot, item)) for robot in words.robots]
        if all(key in terms for key in keys):
            yield any_of(terms[key] for key in keys)
