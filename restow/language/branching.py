"""A model's advice on the order in which a CP solver should search."""

from typing import Literal, Self, TypeAlias, get_args

from attrs import frozen

from restow.errors import ModelError
from restow.language.columns import Columns
from restow.language.containers import Several, contents
from restow.language.expressions import Var

Group: TypeAlias = Literal["booleans", "numbers"]
Variables: TypeAlias = Several[Var] | Var | Group
Pick: TypeAlias = Literal["listed", "fewest-values", "smallest", "largest", "most-conflicts"]
Value: TypeAlias = Literal["min", "max", "split"]


@frozen
class Branching:
    columns: tuple[int, ...] | Group
    pick: Pick
    value: Value

    @classmethod
    def of(cls, variables: Variables, pick: Pick, value: Value, own: Columns) -> Self:
        for name, given, kind in ("pick", pick, Pick), ("value", value, Value):
            if given not in get_args(kind):
                raise ModelError(f"branch_on: {name} is one of {', '.join(get_args(kind))}")
        if isinstance(variables, str) and variables in get_args(Group):
            return cls(variables, pick, value)
        one = isinstance(variables, Var | str)
        listed = [variables] if one else contents(variables, "branch_on: the variables").items  # type: ignore[arg-type]
        indices = []
        for item in listed:
            if type(item) is not Var or item.columns is not own:
                raise ModelError(f"branch_on: `{item}` is not a variable of this model")
            indices.append(item.index)
        return cls(tuple(indices), pick, value)
