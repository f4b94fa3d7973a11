"""A rule changes a problem itself. It speaks of plans, in terms that every formulation shares."""

from collections.abc import Callable, Mapping
from typing import Self, overload

from attrs import evolve, field, frozen

from restow.language.model import Rules
from restow.language.parameters import as_a_call, name_and_doc, with_parameters
from restow.protocols import Options


@frozen
class Rule:
    """A requirement on plans, with its `name` and a `doc` that says what it means.

    `function(p, **parameters)` yields `(index, constraint)` pairs, or bare constraints, on the
    plan's terms `p`. Call a Rule with keywords to get a copy with those `parameters`.
    """

    name: str
    function: Callable[..., Rules | None]
    doc: str = ""
    parameters: Options = field(factory=dict, kw_only=True, hash=False)

    @overload
    def __call__(self, /, **parameters: object) -> Self: ...
    @overload
    def __call__(self, terms: object, /, **parameters: object) -> Rules | None: ...
    def __call__(self, terms: object = None, /, **parameters: object) -> Self | Rules | None:
        given = {**self.parameters, **parameters}
        function = with_parameters(self.function, given, self.name)
        return evolve(self, parameters=given) if terms is None else function(terms)

    def __str__(self) -> str:
        return as_a_call(self.name, self.parameters)

    def to_record(self) -> dict[str, object]:
        """Its name and parameters, as a result records them."""
        return {"rule": self.name, **{name: _plain(v) for name, v in self.parameters.items()}}


def rule(function: Callable[..., Rules | None]) -> Rule:
    """Make a Rule of a `function` of the plan's terms, with the function's name and docstring."""
    name, doc = name_and_doc(function)
    return Rule(name, function, doc)


def _plain(value: object) -> object:
    """As JSON data, where it is any."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, list | tuple | range | set | frozenset):
        return list(map(_plain, value))
    is_finite = isinstance(value, float) and value - value == 0
    return value if is_finite or isinstance(value, str | int | None) else repr(value)
