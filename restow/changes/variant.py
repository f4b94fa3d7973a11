"""A problem as a user has changed it: an instance with rules, and objectives."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, Self

from restow.changes.library import RecordedRule, SoftWindows
from restow.changes.records import rules_in
from restow.changes.simple import SLACK, Atom, SimpleCost, SimpleRules
from restow.changes.symbols import LATEST, Symbols
from restow.changes.terms import Terms
from restow.changes.vocabulary import TermKey, Vocabulary
from restow.errors import InputError, ModelError, RestowError, describe
from restow.files.extras import changed
from restow.language import Expr, Linear, Model, ProblemModel, Rule, Rules, Var
from restow.language.columns import BOOLEAN
from restow.language.expressions import Term, declared_columns, linear

EARLIER = "earlier objectives"  # the block that keeps them at their best


class Objective(NamedTuple):
    """One of the problem's objectives or its rules' by `name`, or a user's own `function`."""

    name: str
    function: Callable[[Terms], Term] | None = None

    def on(self, p: Terms) -> Linear:
        goal = self.function(p) if self.function else p.cost(self.name)
        if goal is None or (isinstance(goal, Iterable) and not isinstance(goal, Expr)):
            raise ModelError("it must return one number or expression, such as a `total`")
        return linear(goal)


class Variant:
    """The instance `given`, with `rules` to keep and `objectives` to minimise in their order.

    `instance` is what models and searches work on: it carries no rules, and is loosened where a
    rule does that. `words(instance)` is its Vocabulary, and `named` are the problem's objectives.
    `limits` are the values that the first objectives are held to while the next is minimised.
    """

    def __init__(
        self,
        given: Any,
        words: Callable[[Any], Vocabulary],
        named: Sequence[str],
        rules: Sequence[Rule],
        objectives: Sequence[Objective],
        limits: Sequence[float] = (),
    ) -> None:
        self.given = self.instance = given
        self.words, self.named = words, tuple(named)
        self.rules, self.objectives, self.limits = tuple(rules), tuple(objectives), tuple(limits)
        for rule in self.rules:
            with _blaming(str(rule)):
                self._admit(rule)
        if rules_in(given):
            self.instance = changed(self.instance, rules=None)
        self.vocabulary = words(self.instance)
        self.labels = _labels(self.rules)
        self.symbols = Symbols(given, self.vocabulary, named)
        self.goals = self._run(self.symbols.terms, self.symbols.model)
        self._costs = tuple(map(self.symbols.recogniser.cost, self.goals))

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        parts = self.given, self.words, self.named, self.rules, self.objectives, self.limits
        return type(self), parts

    def at_next_level(self, limit: float) -> Self:
        """With the objective that is being minimised held to `limit`."""
        twin = object.__new__(type(self))
        kept = {name: value for name, value in vars(self).items() if not hasattr(type(self), name)}
        vars(twin).update(kept, limits=(*self.limits, limit))
        return twin

    @property
    def level(self) -> int:
        """The position of the objective that is being minimised."""
        return len(self.limits)

    @property
    def costs(self) -> tuple[SimpleCost, ...]:
        return tuple(cost for cost, _ in self._costs)

    @property
    def cost(self) -> SimpleCost:
        return self.costs[self.level]

    @property
    def native(self) -> str:
        """The objective of the problem's own that searches are told, and give bounds for."""
        weighed = (name for cost in self.costs[self.level :] for name in cost.named)
        return next((name for name in weighed if name in self.named), self.named[0])

    @property
    def keeps_objective(self) -> bool:
        """Whether just that is being minimised, so that bounds for the problem hold."""
        return self.cost.is_just(self.native)

    @cached_property
    def uses(self) -> frozenset[str]:
        """The names of the terms that a formulation must be able to express."""
        return frozenset(key.name for key in self.symbols.keys.values()) - {"cost"}

    @property
    def hard(self) -> list[Expr]:
        """The constraints that are not simple, on the symbols."""
        return self._split[1]

    @cached_property
    def held(self) -> list[Expr]:
        """That the earlier objectives keep to their limits, on the symbols."""
        return [goal <= limit for goal, limit in zip(self.goals, self.limits, strict=False)]

    @cached_property
    def tables(self) -> SimpleRules:
        """The part that compiled searches honour."""
        tables, costs = self._split[0], self.costs
        for goal, limit in zip(self.goals, self.limits, strict=False):
            if (atoms := self._at_its_least(goal, limit)) is None:
                break
            tables, costs = tables.plus(atoms), costs[1:]
        plain = len(costs) == 1 and costs[0].is_just(self.native)
        return changed(tables, costs=() if plain else costs)

    @cached_property
    def hard_terms(self) -> frozenset[str]:
        """The names of the terms that are used in a way that no table holds.

        "variable" stands for a number that a rule has declared.
        """
        columns, keys = self.symbols.model.ledger.columns, self.symbols.keys
        rest = [column for _, rest in self._costs[: self.level + 1] for column in rest]
        used = {index for part in (*self.hard, *rest) for index in declared_columns(part)}
        numbers = (index for index in used if index in keys or columns.kinds[index] != BOOLEAN)
        return frozenset(keys[index].name if index in keys else "variable" for index in numbers)

    @property
    def likes_early(self) -> bool:
        """Whether, for any order of events, their earliest times are the best.

        An optimal plan then lies on the data's common step, and ends within a known horizon.
        """
        hinges = (hinge for cost in self.costs[: self.level + 1] for hinge in cost.hinges)
        timeless = self.hard_terms <= {"carries", "sets_down", "relocations"}
        return timeless and not any(hinge.early for hinge in hinges)

    @cached_property
    def settled(self) -> float:
        """A time after which no span of `holds` or `starts` begins or ends."""
        spans = (key.args[1:] for key in self.symbols.keys.values() if key.name in _SPANNED)
        return max((end for span in spans for end in span if math.isfinite(end)), default=0)

    @cached_property
    def contradiction(self) -> str | None:
        """Why no plan can keep the rules, if that shows without a search."""
        ledger, recogniser = self.symbols.model.ledger, self.symbols.recogniser
        for origin, statement in ledger.constraints():
            if recogniser.ways(statement) == []:
                return f"no plan can keep the rule {self.symbols.label(origin)}"
        if cause := self._uncarried():
            return cause
        latest = self._latest
        for item, time in self._earliest.items():
            if time == math.inf:
                return f'the rules put "{item}" after itself, or after another that they do'
            if time > latest[item] + SLACK:
                return (
                    f'by the rules, "{item}" cannot be done before {time:.10g}, '
                    f"but must be done by {latest[item]:.10g}"
                )
        return None

    def unused_costs(self) -> list[str]:
        """A note for each objective that rules add to, but that nothing reads."""
        return [
            f"the rules add to the objective {name}, which is not among those that were asked for"
            for name in self.symbols.terms.unread_costs()
        ]

    def bound_from(self, native: float) -> float:
        """What a bound on the `native` objective says about the one that is being minimised."""
        if self.keeps_objective or native == math.inf:
            return native
        least = self.goals[self.level].bounds()[0]
        weight = self.cost.named.get(self.native, 0)
        return least + weight * max(native, 0) if least > -LATEST / 2 else -math.inf

    def least_if_late(self, times: Mapping[str, float]) -> float:
        """A bound for the plans in which some item is done at its entry in `times`, or later."""
        least, hinges = self.bound_from(0), dict[str, list[Any]]()
        for hinge in self.cost.hinges if self.cost.regular else ():
            if hinge.event == "done":
                hinges.setdefault(hinge.item, []).append(hinge)

        def rise(item: str, time: float) -> float:
            soonest = self.vocabulary.span("done", item)[0]
            return sum(h.value(max(time, soonest)) - h.value(soonest) for h in hinges.get(item, ()))

        possible = (item for item, time in times.items() if time <= self._latest.get(item, time))
        return min((least + rise(item, times[item]) for item in possible), default=math.inf)

    def constrain(self, model: ProblemModel, native_cost: Callable[[Any], Term]) -> Linear:
        """Add the rules to a formulation's model, and return what to minimise.

        `model.beyond` comes to speak of that objective.
        """
        own = model.plan_terms(model) if model.plan_terms else None

        def meaning(key: TermKey) -> Term:
            if (method := getattr(own, key.name, None)) is not None:
                return method(*key.args)
            if key == ("cost", (self.native,)):
                return native_cost(model)
            raise ModelError(f"this formulation cannot express the term {key.name}")

        goals = self.rules_on(model, meaning)
        earlier = zip(self.objectives, goals, self.limits, strict=False)
        model.add([(objective.name, goal <= limit) for objective, goal, limit in earlier], EARLIER)
        model.beyond = self.bound_from(model.beyond)
        if own is not None and hasattr(own, "beyond"):
            model.beyond = own.beyond(self)
        return goals[self.level]

    def rules_on(self, model: Model, meaning: Callable[[TermKey], Term]) -> tuple[Linear, ...]:
        """Add the rules to a model in which the terms have this meaning. Returns the objectives."""
        return self._run(Terms(self.given, self.vocabulary, self.named, model, meaning), model)

    def _admit(self, rule: Rule) -> None:
        if isinstance(rule, RecordedRule):
            record = rule.record
            if record.problems and not set(record.problems) & problem_names(self.given):
                raise InputError(f"it is a rule for {' and '.join(record.problems)} only")
            if isinstance(record, SoftWindows):
                if self.instance is not self.given:
                    raise InputError("the windows have been softened already")
                self.instance = record.loosened(self.given)

    def _run(self, p: Terms, model: Model) -> tuple[Linear, ...]:
        # Ours go first, so that a user's rule may read the costs that they add to.
        labelled = zip(self.rules, self.labels, strict=True)
        for rule, label in sorted(labelled, key=lambda pair: not isinstance(pair[0], RecordedRule)):
            with _blaming(label):
                model.ledger.docs.setdefault(label, rule.doc)
                model.add(constraints_of(rule, p), label)
        goals = []
        for objective in self.objectives:
            name = objective.name.removeprefix("objective").lstrip()
            with _blaming(f"the objective {name}".rstrip() if objective.function else ""):
                goals.append(objective.on(p))
        return tuple(goals)

    @cached_property
    def _split(self) -> tuple[SimpleRules, list[Expr]]:
        atoms, hard = [], []
        for _, statement in self.symbols.model.ledger.constraints():
            if (found := self.symbols.recogniser.atoms(statement)) is None:
                hard.append(statement)
            else:
                atoms += found
        return SimpleRules().plus(atoms), hard

    def _uncarried(self) -> str | None:
        words, tables = self.vocabulary, self.tables
        if not (words.all_carried and "carries" in self.uses):
            return None
        bans = Counter(item for _, item in tables.no_carrying)
        for item in words.items:
            if bans[item] == len(words.robots):
                return f'by the rules, no robot may carry "{item}"'
        room = dict.fromkeys(words.robots, len(words.items))
        for robot, items, most in tables.caps:
            room[robot] = min(room[robot], most + len(words.items.keys() - items))
        if (most := sum(room.values())) < len(words.items):
            return f"by the rules, the robots may carry only {most} of the {len(words.items)} items"
        return None

    def _at_its_least(self, goal: Linear, limit: float) -> list[Atom] | None:
        """`goal <= limit` in atoms: if the limit is the least value, every part is at its own."""
        if limit > goal.bounds()[0]:
            return None
        columns, atoms = self.symbols.model.ledger.columns, list[Atom]()
        for index, weight in goal.terms().items():
            part = weight * Var(index, columns)
            if (found := self.symbols.recogniser.atoms(part <= part.bounds()[0])) is None:
                return None
            atoms += found
        return atoms

    @cached_property
    def _timed(self) -> list[str]:
        return [key.args[0] for key in self.symbols.keys.values() if key.name == "done"]

    @cached_property
    def _earliest(self) -> dict[str, float]:
        return self.tables.earliest({i: self.vocabulary.span("done", i)[0] for i in self._timed})

    @cached_property
    def _latest(self) -> dict[str, float]:
        latest = {item: self.vocabulary.span("done", item)[1] for item in self._timed}
        for event, item, _, end in self.tables.windows:
            if event == "done":
                latest[item] = min(latest[item], end)
        return latest


_SPANNED = ("holds", "starts")


def constraints_of(rule: Rule, p: Terms) -> Rules:
    """A rule need have none if it adds to a cost. Otherwise a `yield` has been forgotten."""
    before = sum(map(len, p.costs.values()))
    if (constraints := rule(p)) is not None:
        return constraints
    if sum(map(len, p.costs.values())) == before:
        raise ModelError("a rule must yield or return its constraints")
    return ()


def _labels(rules: Sequence[Rule]) -> list[str]:
    """A name for each, by which its constraints are told from the others'."""
    seen, labels = Counter[str](), []
    for name in map(str, rules):
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} no. {seen[name]}")
    return labels


def problem_names(instance: object) -> set[object]:
    """The instance's problem, and those that it is derived from."""
    return {vars(kind).get("problem") for kind in type(instance).__mro__}


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Say whose slip it was."""
    try:
        yield
    except InputError as error:
        if not name or str(error).startswith(name):
            raise
        raise type(error)(f"{name}: {error}") from None
    except (RestowError, MemoryError):
        raise
    except Exception as error:
        raise ModelError(f"{name} failed: {describe(error)}") from error
