"""The Model that variables are declared on, and the named blocks that constrain it."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sized
from itertools import repeat
from typing import Any, Self, TypeAlias, overload

import numpy as np
from attrs import evolve, field, frozen

from restow.errors import ModelError
from restow.language.columns import BOOLEAN, INTEGER, REAL, Span, labelled
from restow.language.containers import Contents, Several, contents, is_container, paired
from restow.language.expressions import Expr, Term, Truth, Var, linear
from restow.language.family import Family
from restow.language.ledger import Ledger
from restow.language.numbers import LARGEST, ROUNDING, fraction, number
from restow.language.parameters import name_and_doc, with_parameters
from restow.language.values import Values
from restow.protocols import Options

Rules: TypeAlias = Iterable[tuple[Hashable, "Expr | bool"] | Expr]
Limit: TypeAlias = float | Callable[[Any], float] | Several[float]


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

    Every variable has finite bounds. Integer solvers give a real variable only multiples of its
    `step`. Set `exact_steps` if that is sure to keep an optimal solution; otherwise their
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

    def integer(self, name: str, lower: int, upper: int) -> Var:
        """A new variable called `name` that is a whole number from `lower` to `upper`."""
        return self._declare(name, None, INTEGER, lower, upper)[None]

    def real(self, name: str, lower: float, upper: float, *, step: float | None = None) -> Var:
        """A new variable called `name` that is a real number from `lower` to `upper`.

        CP and SAT solvers give it only multiples of `step`, and need one.
        """
        return self._declare(name, None, REAL, lower, upper, step)[None]

    def booleans(self, name: str, keys: Iterable[Hashable], *, axes: Iterable[str] = ()) -> Family:
        """A family called `name` with a Boolean for each of `keys`, whose parts `axes` names."""
        return self._declare(name, keys, BOOLEAN, 0, 1, axes=axes)

    def integers(
        self,
        name: str,
        keys: Iterable[Hashable],
        lower: Limit,
        upper: Limit,
        *,
        axes: Iterable[str] = (),
    ) -> Family:
        """A family called `name` with an integer for each of `keys`, whose parts `axes` names.

        `lower` and `upper` are each a number, a function of the key, or one number for each key.
        """
        return self._declare(name, keys, INTEGER, lower, upper, axes=axes)

    def reals(
        self,
        name: str,
        keys: Iterable[Hashable],
        lower: Limit,
        upper: Limit,
        *,
        step: float | None = None,
        axes: Iterable[str] = (),
    ) -> Family:
        """A family of reals, each with this `step`.

        `name`, `keys`, `lower`, `upper` and `axes` are as for `integers`.
        """
        return self._declare(name, keys, REAL, lower, upper, step, axes)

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

    def values(self, given: Mapping[Var, float]) -> Values:
        """Values for all variables. One not given is 0, or its bound nearest to 0."""
        columns = self.ledger.columns
        point = np.clip(np.zeros(len(columns)), columns.lower, columns.upper, dtype=float)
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
    ) -> Family:
        columns = self.ledger.columns
        if name in self.ledger.families:
            raise ModelError(f"there is already a variable named {name}")
        if step is not None and not number(step) > 0:
            raise ModelError(f"{name}: the step must be positive, found {step}")
        listed: list[Hashable] = [None] if keys is None else list(keys)
        names = (axes,) if isinstance(axes, str) else tuple(axes)
        if len(names) > 1 and listed and not _has_parts(listed[0], len(names)):
            raise ModelError(f"{labelled(name, listed[0])}: the key does not fit the axes {names}")
        indices = range(len(columns), len(columns) + len(listed))
        variables = dict(zip(listed, map(Var, indices, repeat(columns)), strict=True))
        if len(variables) < len(listed):
            raise ModelError(f"{labelled(name, Counter(listed).most_common(1)[0][0])}: given twice")
        if any(callable(limit) or is_container(limit) for limit in (lower, upper)):
            ordered = not isinstance(keys, set | frozenset)
            ends = (_for_each(name, listed, limit, ordered) for limit in (lower, upper))
            bounds = [_bounds(name, kind, *entry) for entry in zip(listed, *ends, strict=True)]
        else:
            bounds = [_bounds(name, kind, None, lower, upper)] * len(listed) if listed else []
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


def _has_parts(key: Hashable, count: int) -> bool:
    return isinstance(key, Sized) and len(key) >= count


def _for_each(name: str, keys: list[Hashable], limit: Limit, ordered: bool) -> Iterable[object]:
    if callable(limit):
        return map(limit, keys)
    if not isinstance(limit, Iterable) or not is_container(limit):
        return repeat(limit, len(keys))
    what = f"{name}: the bounds"
    if (given := contents(limit, what)).labels is None and not ordered:
        raise ModelError(f"{name}: the keys are a set, which has no order; give bounds by key")
    return paired(Contents(keys, keys), given, what)


def _bounds(name: str, kind: int, key: Hashable, *ends: object) -> tuple[float, float]:
    try:
        low, high = map(number, ends)
    except ModelError as error:
        raise ModelError(f"{labelled(name, key)}: bounds: {error}") from None
    if kind != REAL:
        low, high = (x if abs(x - round(x)) > ROUNDING else round(x) for x in (low, high))
        low, high = math.ceil(low), math.floor(high)
    elif 0 < low - high <= ROUNDING:
        low = high
    if low > high:
        raise ModelError(f"{labelled(name, key)}: no value lies between {low} and {high}")
    if max(-low, high) > LARGEST:
        raise ModelError(f"{labelled(name, key)}: a bound is beyond the range of 2^53")
    return low, high
