"""Sparse indexed families of variables."""

import sys
from collections import defaultdict
from collections.abc import (
    Collection,
    Hashable,
    ItemsView,
    Iterator,
    KeysView,
    Mapping,
    ValuesView,
)
from itertools import product
from operator import attrgetter, contains, itemgetter
from typing import Any, NoReturn

from restow.errors import ModelError
from restow.language.axes import could_be_among, hint, kind_of
from restow.language.columns import labelled
from restow.language.containers import is_container, items_of
from restow.language.declaring import shape_hint
from restow.language.expressions import FALSE, Expr, Linear, Var, total
from restow.language.functions import element
from restow.language.misuse import WrongSpelling
from restow.language.numbers import is_number

_EACH = "write all_of(v <= 3 for v in x.values()) for each of them, or total(x) <= 3 for their sum"


class MissingKey(ModelError, KeyError):
    __str__ = ModelError.__str__


class _Sameness:
    """`a == b` of two families: enough for Python's `in`, but refused as a constraint."""

    def __init__(self, truth: bool) -> None:
        self.truth = truth

    def __bool__(self) -> bool:
        return self.truth

    def __repr__(self) -> str:
        return "two whole families compared; write all_of(x[k] == y[k] for k in x)"


class _Several:
    """Several variables. Python would call them unequal to a number, and so drop a constraint."""

    __slots__ = ()

    def _refuse(self, other: object) -> NoReturn:
        raise ModelError(f"several variables at once cannot be compared with `{other!r}`; {_EACH}")

    __le__ = __ge__ = __lt__ = __gt__ = _refuse

    def _no_arithmetic(self, other: object) -> NoReturn:
        raise WrongSpelling(
            "several variables at once are no number; write total(x) or dot(weights, x) for a sum, "
            "and [x[k] + 1 for k in x] for each of them"
        )

    __sub__ = __rsub__ = __matmul__ = __rmatmul__ = _no_arithmetic

    def __eq__(self, other: object) -> bool:
        if is_number(other) or isinstance(other, Expr):
            self._refuse(other)
        return _Sameness(self._equals(other))  # type: ignore[return-value]

    def __ne__(self, other: object) -> bool:
        return _Sameness(not self == other)  # type: ignore[return-value]

    def _equals(self, other: object) -> bool:
        return self is other


class _Selection(_Several, list[Var]):
    __slots__ = ()

    def __add__(self, other: list[Var]) -> "_Selection":  # type: ignore[override]
        return _Selection([*self, *other]) if isinstance(other, list) else NotImplemented

    def _equals(self, other: object) -> bool:
        return isinstance(other, list) and list(map(id, self)) == list(map(id, other))


class _Variables(_Several, ValuesView[Var]):
    __slots__ = ()
    _mapping: dict[Hashable, Var]

    def __iter__(self) -> Iterator[Var]:
        return iter(self._mapping.values())

    def __reversed__(self) -> Iterator[Var]:
        return reversed(self._mapping.values())


def _fits(key: Hashable, pattern: object) -> bool:
    """Whether the key has the pattern's parts. A slice selects by label, as a range would."""
    if isinstance(pattern, tuple):
        if not isinstance(key, tuple) or len(key) != len(pattern):
            raise ModelError(f"a key such as {key!r} does not have {len(pattern)} parts")
        return all(map(_fits, key, pattern))
    if not isinstance(pattern, slice):
        return key == pattern
    if pattern == slice(None):
        return True
    ends = (
        pattern.start or 0,
        sys.maxsize if pattern.stop is None else pattern.stop,
        pattern.step or 1,
    )
    if not is_number(key) or min(ends) < 0:
        raise ModelError("a slice selects keys that are whole numbers, counting up from 0 or more")
    return key in range(*ends)


class Family(_Several, Mapping[Any, Var]):
    """A mapping from keys to variables. Only the keys that were declared have one.

    `axes` names the parts of a key, such as ("robot", "time"), for `where` and `sum`. `domains`
    has all the labels that an axis can take, where those are known. `siblings` are the model's
    families, whose labels show what else an axis of the same name may hold.
    """

    __hash__ = object.__hash__
    __array_ufunc__, __pandas_priority__ = None, 5000  # or they would compare the keys
    __add__ = __radd__ = __mul__ = __rmul__ = _Several._no_arithmetic

    def __init__(
        self,
        name: str,
        variables: dict[Any, Var],
        axes: tuple[str, ...],
        siblings: Mapping[str, "Family"],
    ) -> None:
        self.name, self.axes, self._variables, self._siblings = name, axes, variables, siblings
        self.domains: dict[str, Collection[Hashable]] = {}
        self._groups: dict[tuple[str, ...], dict[Hashable, list[Var]]] = {}
        self._labels: dict[int, dict[Hashable, None]] = {}
        # The labels along each axis that have been asked for, and could have matched.
        self._possible: list[set[Hashable]] = [{None} for _ in axes or [""]]

    def __getitem__(self, key: Hashable) -> Var:
        """The variable with this key. A key with variables in it gives an `element`, and one with
        slices gives a list, as in `x[3, :]`."""
        try:
            return self._variables[key]
        except (KeyError, TypeError):  # a slice has a hash only from Python 3.12 on
            return self._looked_up(key)  # type: ignore[return-value]

    def _looked_up(self, key: object) -> Expr | list[Var]:
        parts = key if type(key) is tuple else (key,)
        if any(isinstance(part, slice) for part in parts):
            return _Selection(v for own, v in self.items() if _fits(own, key))
        if any(isinstance(part, Expr) for part in parts):
            if len(parts) == 1 and not all(map(is_number, self)):
                cause = "has keys that are not whole numbers" if self else "is empty"
                raise ModelError(f"{self.name} {cause}, so `{key}` cannot index it")
            return element(self, key)  # type: ignore[arg-type]
        if not isinstance(key, Hashable):
            raise WrongSpelling(f"{self.name}[{key}]: to select several, write {self.name}.where")
        advice = shape_hint(self) if len(parts) > 1 else ""
        if not advice and len(parts) == 1 and any(type(k) is tuple and k[0] == key for k in self):
            advice = f"; write {self.name}[i, j], or {self.name}[i, :] for a row"
        raise MissingKey(
            f"there is no variable {labelled(self.name, key)}"
            + (advice or f"; {self.name}.get(key) counts a missing one as 0")
        ) from None

    def __iter__(self) -> Iterator[Any]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __contains__(self, key: object) -> bool:
        return key in self._variables

    def __repr__(self) -> str:
        return f"<{self.name}[{', '.join(self.axes)}]: {len(self)} variables>"

    def keys(self) -> KeysView[Any]:
        return self._variables.keys()

    def values(self) -> ValuesView[Var]:
        return _Variables(self._variables)

    def items(self) -> ItemsView[Any, Var]:
        return self._variables.items()

    def get(self, key: Hashable, default: Any = FALSE) -> Expr:  # type: ignore[override]
        """The variable with this `key`, or else `default`: a constant that is false and 0.

        Without a `default`, a key that could never be one of this family's is an error.
        """
        found = self._variables.get(key, default)
        if found is FALSE and key is not None:
            possible = self._possible
            parts = key if len(possible) > 1 else (key,)
            if not isinstance(parts, tuple) or len(parts) != len(possible):
                self._require_like_a_key(key)
            elif not all(map(contains, possible, parts)):
                for position, part in enumerate(parts):
                    self._require_possible(position, part)
        return found

    def where(self, **fixed: object) -> list[Var]:
        """The variables whose key has these parts, as in `x.where(robot=r, time=range(5))`.

        Each of `fixed` names an axis, and gives one label, or a list, range or set of them.
        """
        return _Selection(self._select(fixed))

    def sum(self, **fixed: object) -> Linear:
        """The sum of the variables that `where` selects by `fixed`; 0 if there are none."""
        return total(self._select(fixed))

    def _select(self, fixed: Mapping[str, object]) -> list[Var]:
        if not fixed:
            return list(self._variables.values())
        names, parts = tuple(fixed), tuple(fixed.values())
        groups = self._groups.get(names) or self._group_by(names)
        try:
            if found := groups.get(parts if len(names) > 1 else parts[0]):
                return found
            possible = map(self._possible.__getitem__, map(self.axes.index, names))
            if all(map(contains, possible, parts)):
                return []
        except TypeError:  # a list cannot be looked up
            pass
        keys = product(*(self._selected(self.axes.index(name), fixed[name]) for name in names))
        chosen = (groups.get(key if len(names) > 1 else key[0], ()) for key in keys)
        return sorted((variable for group in chosen for variable in group), key=attrgetter("index"))

    def _selected(self, position: int, selector: object) -> Collection[Hashable]:
        """The labels that a selector stands for. A tuple is one label, such as a cell."""
        several = is_container(selector) and not isinstance(selector, tuple)
        if several and isinstance(selector, range | frozenset):
            several = selector not in self._along(position)
        if isinstance(selector, Mapping):
            selector = list(selector)
        labels = items_of(selector) if several else [selector]  # type: ignore[arg-type]
        if several and hasattr(selector, "iloc"):
            labels = list(selector)  # type: ignore[call-overload]  # pandas' own timestamps
        for label in labels:
            self._require_possible(position, label)
        return dict.fromkeys(labels)

    def _group_by(self, names: tuple[str, ...]) -> dict[Hashable, list[Var]]:
        for name in names:
            if name not in self.axes:
                raise ModelError(f"{self.name} has no axis {name}; its axes are {self.axes}")
        part = itemgetter(*map(self.axes.index, names)) if len(self.axes) > 1 else lambda key: key
        groups = self._groups[names] = defaultdict(list)
        for key, variable in self._variables.items():
            groups[part(key)].append(variable)
        return groups

    def _along(self, position: int) -> dict[Hashable, None]:
        """The labels that this family's keys have along one axis."""
        if position not in self._labels:
            parts = map(itemgetter(position), self) if len(self.axes) > 1 else self
            self._labels[position] = dict.fromkeys(parts)
        return self._labels[position]

    def _require_like_a_key(self, key: Hashable) -> None:
        example = next(iter(self), None)
        if kind_of(key) != kind_of(example or self.axes):
            raise ModelError(f"{self.name}.get({key!r}): a key has the parts {self.axes}")

    def _require_possible(self, position: int, label: object) -> None:
        axis = self.axes[position] if self.axes else "key"
        try:
            if label in self._possible[position]:
                return
            hash(label)
        except TypeError:
            raise ModelError(
                f"{self.name}: {axis}={label!r} is no label; give a tuple for one label with "
                "several parts, and a list or a range for several labels"
            ) from None
        if axis in self.domains:
            labels = self.domains[axis]
            possible = label in labels
        else:
            labels, possible = self._along(position), self._seems_possible(position, label)
        if not possible:
            cause = f"{self.name} can never have the {axis} {label!r}"
            raise ModelError(f"{cause}; {hint(label, labels)}")
        self._possible[position].add(label)

    def _seems_possible(self, position: int, label: object) -> bool:
        own = self._along(position)
        if not own or label in own:
            return True
        if type(label) is int and type(next(iter(own))) is int:
            return True
        # The origins of arcs may be anything that their targets are.
        kinds, known = set(map(kind_of, own)), dict(own)
        for family in {self.name: self, **self._siblings}.values():
            for other, axis in enumerate(family.axes):
                if family is self or axis in self.axes[position : position + 1]:
                    labels = family._along(other)
                    if family is not self or not kinds.isdisjoint(map(kind_of, labels)):
                        known |= labels
        return label in known or could_be_among(label, known)
