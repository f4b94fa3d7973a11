"""The Model that variables are declared on, and the named blocks that constrain it."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import repeat
from typing import Any, NoReturn, Self, TypeAlias, overload

import numpy as np
from attrs import evolve, field, frozen

from restow.errors import ModelError
from restow.language import declaring
from restow.language.branching import Branching, Pick, Value, Variables
from restow.language.columns import BOOLEAN, INTEGER, REAL, Span, labelled
from restow.language.containers import contents, items_of
from restow.language.declaring import Domain, Keys, Limit, Shape, keys_of
from restow.language.expressions import Expr, Term, Truth, Var, linear
from restow.language.family import Family
from restow.language.ledger import Ledger
from restow.language.misuse import WrongSpelling
from restow.language.numbers import fraction, is_number, number
from restow.language.parameters import name_and_doc, with_parameters
from restow.language.values import Values
from restow.protocols import Options

Rules: TypeAlias = Iterable[tuple[Hashable, "Expr | bool"] | Expr]


@frozen
class Block:
    """One part of a formulation, with its `name` and a `doc` that says what it means.

    `rule(model, **parameters)` yields `(index, constraint)` pairs, or bare constraints. Call a
    Block with keywords to get a copy with those `parameters`.
    """

    name: str
    rule: Callable[..., Rules]
    doc: str = ""
    parameters: Options = field(factory=dict, kw_only=True, hash=False)

    @overload
    def __call__(self, model: "Model", **parameters: object) -> Rules: ...
    @overload
    def __call__(self, model: None = None, **parameters: object) -> Self: ...
    def __call__(self, model: "Model | None" = None, **parameters: object) -> Rules | Self:
        given = {**self.parameters, **parameters}
        rule = with_parameters(self.rule, given, self.name)
        return evolve(self, parameters=given) if model is None else rule(model)

    @property
    def is_bundled(self) -> bool:
        return str(getattr(self.rule, "__module__", "")).startswith("restow.")


def block(rule: Callable[..., Rules]) -> Block:
    """Make a Block of the function `rule`, with the function's name and docstring."""
    name, doc = name_and_doc(rule)
    return Block(name, rule, doc)


class Model:
    """Variables, constraints and an objective. `name` is shown in results and exports.

    Integer solvers give a real variable only multiples of its `step`.
    Set `exact_steps` if that is sure to keep an optimal solution; otherwise their
    answers prove nothing about the model with true reals, and no result will say that they do.
    """

    def __init__(self, name: str = "model", *, exact_steps: bool = False) -> None:
        self.name = name
        self.exact_steps = exact_steps
        self._ledger = Ledger()

    @property
    def ledger(self) -> Ledger:
        return self._ledger

    def __repr__(self) -> str:
        sizes = f"{len(self.ledger.columns)} variables, {len(self.ledger.keys)} constraints"
        return f"<{type(self).__name__} {self.name}: {sizes}>"

    def boolean(self, name: str) -> Var:
        """A new variable called `name` that is false or true, and counts as 0 or 1."""
        return self._declare(name, None, BOOLEAN, 0, 1)[None]

    def integer(
        self,
        name: str,
        lower: int | None = None,
        upper: int | None = None,
        *,
        values: Iterable[int] | None = None,
    ) -> Var:
        """A new variable called `name` that is a whole number from `lower` to `upper`.

        A bound may be left out. With `values`, it takes only those.
        """
        return self._declare(name, None, INTEGER, lower, upper, values=values)[None]

    def real(
        self,
        name: str,
        lower: float | None = None,
        upper: float | None = None,
        *,
        step: float | None = None,
    ) -> Var:
        """A new variable called `name` that is a real number from `lower` to `upper`.

        A bound may be left out. CP and SAT solvers give it only multiples of `step`, and need one.
        """
        return self._declare(name, None, REAL, lower, upper, step)[None]

    def booleans(
        self, name: str, keys: Keys = None, *, shape: Shape = None, axes: Iterable[str] = ()
    ) -> Family:
        """A family called `name` with a Boolean for each of `keys`, whose parts `axes` names.

        A count n stands for the keys 0 to n - 1, and a `shape` for all cells of such a matrix.
        """
        return self._declare(name, keys_of(name, keys, shape), BOOLEAN, 0, 1, axes=axes)

    def integers(
        self,
        name: str,
        keys: Keys = None,
        lower: Limit = None,
        upper: Limit = None,
        *,
        values: Domain = None,
        shape: Shape = None,
        axes: Iterable[str] = (),
    ) -> Family:
        """A family of integers, with `name`, `keys`, `shape` and `axes` as for `booleans`.

        `lower` and `upper` are each a number, a function of the key, or one number for each key.
        `values` are all that a variable may take, or a function of the key that gives those.
        """
        return self._declare(
            name, keys_of(name, keys, shape), INTEGER, lower, upper, axes=axes, values=values
        )

    def reals(
        self,
        name: str,
        keys: Keys = None,
        lower: Limit = None,
        upper: Limit = None,
        *,
        step: float | None = None,
        shape: Shape = None,
        axes: Iterable[str] = (),
    ) -> Family:
        """A family of reals, each with this `step`.

        `name`, `keys`, `lower`, `upper`, `shape` and `axes` are as for `integers`.
        """
        return self._declare(
            name, keys_of(name, keys, shape), REAL, lower, upper, step=step, axes=axes
        )

    def add(self, rule: "Block | Truth | Rules", name: str | None = None) -> None:
        """Add `rule`: a block, one constraint, or several. `name` is the block they belong to."""
        ledger = self.ledger
        name = name or (rule.name if isinstance(rule, Block) else "constraint")
        ledger.docs.setdefault(name, rule.doc if isinstance(rule, Block) else "")
        outer, ledger.columns.block = ledger.columns.block, name
        earlier, before = ledger.sizes.get(name, 0), len(ledger.keys)
        try:
            rules = rule(self) if isinstance(rule, Block) else rule
            for key, constraint in entries(rules, name, earlier):
                ledger.record(name, key, constraint)
        except ModelError as error:
            if str(error).startswith((f"{name}[", f"{name}:")):
                raise
            raise type(error)(f"{name}: {error}") from error
        finally:
            ledger.columns.block = outer
            ledger.sizes[name] = earlier + len(ledger.keys) - before

    def minimize(self, objective: Term) -> None:
        """Ask for the least value of `objective`, in place of any earlier objective."""
        self._aim(objective, 1)

    def maximize(self, objective: Term) -> None:
        """Ask for the greatest value of `objective`, in place of any earlier objective."""
        self._aim(objective, -1)

    def branch_on(
        self, variables: Variables, *, pick: Pick = "listed", value: Value = "min"
    ) -> None:
        """Advise a CP solver to decide these `variables` next, after those of earlier calls.

        "booleans" stands for all Booleans, with those that an encoding adds, and "numbers" for all
        other variables. `pick` is listed, fewest-values, smallest, largest or most-conflicts.
        `value` is min, max or split.
        """
        search = *self.ledger.search, Branching.of(variables, pick, value, self.ledger.columns)
        # A group would leave nothing for the variables that a later block names.
        self.ledger.search = tuple(sorted(search, key=lambda b: isinstance(b.columns, str)))

    def __iadd__(self, constraint: object) -> NoReturn:
        raise WrongSpelling("write m.add(constraint), or m.minimize(objective)")

    def values(self, given: Mapping[Var, float]) -> Values:
        """Values for all variables. One not given is 0, or else the value nearest to 0."""
        columns = self.ledger.columns
        point = np.clip(np.zeros(len(columns)), columns.lower, columns.upper, dtype=float)
        for index, domain in columns.domains.items():
            point[index] = min(domain, key=abs)
        for variable, value in given.items():
            if type(variable) is not Var or variable.columns is not columns:
                raise ModelError(f"`{variable}` is not a variable of this model")
            point[variable.index] = number(value)
        return Values.derived(columns, point)

    def fork(self) -> "Model":
        """A plain Model on the same variables, whose constraints can be added to on their own."""
        twin = Model(self.name, exact_steps=self.exact_steps)
        twin._ledger = self.ledger.copy()
        return twin

    def __copy__(self) -> Self:
        """The same variables, under constraints and an objective that change on their own."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _ledger=self.ledger.copy())
        return twin

    def _aim(self, objective: Term, sense: int) -> None:
        self.ledger.require_own(goal := linear(objective))
        self.ledger.objective, self.ledger.sense = goal, sense

    def _declare(
        self,
        name: str,
        keys: Iterable[Hashable] | None,
        kind: int,
        lower: Limit,
        upper: Limit,
        step: float | None = None,
        axes: Iterable[str] = (),
        values: Domain = None,
    ) -> Family:
        columns = self.ledger.columns
        if is_number(name) and upper is None:
            raise ModelError(f'a variable has a name first, as in m.integer("x", {name}, 9)')
        if name in self.ledger.families:
            raise ModelError(f"there is already a variable named {name}")
        if step is not None and not number(step) > 0:
            raise ModelError(f"{name}: the step must be positive, found {step}")
        listed: list[Hashable] = [None] if keys is None else list(keys)
        names = (axes,) if isinstance(axes, str) else tuple(axes)
        if len(names) > 1 and listed and not declaring.has_parts(listed[0], len(names)):
            raise ModelError(f"{labelled(name, listed[0])}: the key does not fit the axes {names}")
        indices = range(len(columns), len(columns) + len(listed))
        variables = dict(zip(listed, map(Var, indices, repeat(columns)), strict=True))
        if len(variables) < len(listed):
            twice = labelled(name, Counter(listed).most_common(1)[0][0])
            raise ModelError(f"{twice}: given twice{declaring.shape_hint(listed)}")
        ordered = not isinstance(keys, set | frozenset)
        bounds = declaring.bounds_of(name, kind, listed, lower, upper, ordered)
        if values is not None:
            each = map(values, listed) if callable(values) else repeat(items_of(values))
            domains = [
                declaring.values_within(labelled(name, key), own, *ends)
                for key, own, ends in zip(listed, each, bounds, strict=False)
            ]
            bounds = [(domain[0], domain[-1]) for domain in domains]
            pairs = zip(indices, domains, strict=True)
            columns.domains |= {k: own for k, own in pairs if len(own) <= own[-1] - own[0]}
        if listed:
            columns.spans.append(Span(name, indices[0], None if keys is None else listed))
        columns.kinds += bytes([kind]) * len(listed)
        columns.lower += [low for low, _ in bounds]
        columns.upper += [high for _, high in bounds]
        if step is not None:
            columns.steps.update(dict.fromkeys(indices, fraction(number(step))))
        family = self.ledger.families[name] = Family(name, variables, names, self.ledger.families)
        return family


def entries(rules: "Truth | Rules", name: str, first: int = 0) -> Iterator[tuple[Hashable, Any]]:
    """Each constraint with its index. One that has none is numbered, from `first`."""
    if rules is None:
        raise ModelError(f"{name}: a block must yield or return its constraints")
    if not isinstance(rules, Iterable):
        yield first or None, rules
        return
    if isinstance(rules, Mapping) or hasattr(rules, "iloc"):
        items, labels = contents(rules, name)
        rules = items if labels is None else zip(labels, items, strict=True)
    for position, item in enumerate(rules, first):
        indexed = type(item) is tuple and len(item) == 2 and not isinstance(item[0], Expr)
        yield item if indexed else (position, item)  # type: ignore[misc]
