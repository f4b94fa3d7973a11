"""Sparse indexed families of variables."""

from collections import defaultdict
from collections.abc import Hashable, ItemsView, Iterator, KeysView, Mapping, ValuesView
from operator import itemgetter
from typing import Any

from restow.errors import ModelError
from restow.language.columns import labelled
from restow.language.expressions import FALSE, Expr, Linear, Var, total


class MissingKey(ModelError, KeyError):
    __str__ = ModelError.__str__


class Family(Mapping[Any, Var]):
    """A mapping from keys to variables. Only the keys that were declared have one.

    `axes` names the parts of a key, such as ("robot", "time"), for `where` and `sum`.
    """

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    def __init__(self, name: str, variables: dict[Any, Var], axes: tuple[str, ...]) -> None:
        self.name, self.axes, self._variables = name, axes, variables
        self._groups: dict[tuple[str, ...], dict[Hashable, list[Var]]] = {}

    def __getitem__(self, key: Any) -> Var:
        try:
            return self._variables[key]
        except KeyError:
            raise MissingKey(
                f"there is no variable {labelled(self.name, key)}; "
                f"{self.name}.get(key) counts a missing one as 0"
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
        return self._variables.values()

    def items(self) -> ItemsView[Any, Var]:
        return self._variables.items()

    def get(self, key: Any, default: Any = FALSE) -> Expr:  # type: ignore[override]
        """The variable, or a constant that counts as false and as 0 where there is none."""
        return self._variables.get(key, default)

    def where(self, **fixed: Hashable) -> list[Var]:
        """The variables whose key has these parts, as in `x.where(robot=r)`."""
        if not fixed:
            return list(self._variables.values())
        names = tuple(fixed)
        groups = self._groups.get(names) or self._group_by(names)
        return list(groups.get(tuple(fixed.values()) if len(names) > 1 else fixed[names[0]], ()))

    def sum(self, **fixed: Hashable) -> Linear:
        return total(self.where(**fixed))

    def _group_by(self, names: tuple[str, ...]) -> dict[Hashable, list[Var]]:
        for name in names:
            if name not in self.axes:
                raise ModelError(f"{self.name} has no axis {name}; its axes are {self.axes}")
        part = itemgetter(*map(self.axes.index, names)) if len(self.axes) > 1 else lambda key: key
        groups = self._groups[names] = defaultdict(list)
        for key, variable in self._variables.items():
            groups[part(key)].append(variable)
        return groups
