"""The terms of a plan, as a rule sees them."""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any

from restow.changes.vocabulary import TermKey, Vocabulary
from restow.errors import InputError, ModelError
from restow.files.extras import extra_of
from restow.files.tables import column_name
from restow.language import Expr, Linear, Model, total
from restow.language.expressions import Term
from restow.language.numbers import number

SHOWN_IDS = 6


class Terms:
    """What a rule or an objective is given, usually as `p`.

    `robots` and `items` are ids, and `instance` is the instance as it was given. `done[item]` is
    the time at which an item is delivered, and for a buffer `collected[load]` is the time at which
    a load is taken from the source. The terms are expressions, so compare them and add them up as
    you would variables. `boolean`, `integer`, `real` and their plurals declare variables of the
    rule's own, as on a Model.
    """

    def __init__(
        self,
        instance: Any,
        vocabulary: Vocabulary,
        objectives: Collection[str],
        model: Model,
        meaning: Callable[[TermKey], Term],
    ) -> None:
        self.instance = instance
        self.robots, self.items = tuple(vocabulary.robots), tuple(vocabulary.items)
        self.done = _Times(self, "done", "item", self.items)
        self.collected = _Times(self, "collected", "arriving load", vocabulary.arriving)
        self.boolean, self.integer, self.real, self.booleans, self.integers, self.reals = (
            self._declaring(model, getattr(model, kind + plural))
            for plural in ("", "s")
            for kind in ("boolean", "integer", "real")
        )
        self.costs: dict[str, list[Term]] = {}  # what rules have added, by objective
        self.fields_read: set[str] = set()
        self._vocabulary, self._meaning = vocabulary, meaning
        self._measured = (*objectives, *vocabulary.costs)
        self._known: dict[TermKey, Any] = {}
        self._costs_read: set[str] = set()

    def carries(self, robot: str, item: str) -> Expr:
        """Whether the `robot` ever moves or lifts the `item`."""
        return self._term("carries", self._robot(robot), self._load(item))

    def holds(self, place: object, first: float | None = None, last: float | None = None) -> Expr:
        """Whether any robot is in the `place` at some time from `first` to `last`.

        A place is a lane or a cell. Without `first` or `last`, the span is open at that end.
        """
        return self._term("holds", self._vocabulary.place(place), *self._span(first, last))

    def starts(self, robot: str, first: float | None = None, last: float | None = None) -> Expr:
        """Whether the `robot` starts a trip, move or action at some time from `first` to `last`."""
        return self._term("starts", self._robot(robot), *self._span(first, last))

    def sets_down(self, item: str, lane: str) -> Expr:
        """For a buffer: whether the load `item` is ever set down in the `lane`."""
        return self._term("sets_down", self._load(item), self._vocabulary.place(lane))

    def relocations(self, item: str) -> Expr:
        """For a buffer: how often the load `item` is moved from one lane to another."""
        return self._term("relocations", self._load(item))

    def distance(self, robot: str) -> Expr:
        """For a buffer: how far the vehicle `robot` drives in all."""
        return self._term("distance", self._robot(robot))

    def cost(self, name: str) -> Expr:
        """The objective with this `name`: one of the problem's, or one that rules add to."""
        if name in self._measured:
            return self._term("cost", name)
        self._costs_read.add(_one_of("objective", name, [*self._measured, *self.costs]))
        return total(self.costs[name])

    def add_cost(self, name: str, term: Term) -> None:
        """Add a `term` to the objective `name`, such as "tardiness", which may be a new one."""
        if name in self._measured or name in self._costs_read:
            cause = "is the problem's own" if name in self._measured else "has been read already"
            raise ModelError(f"nothing can be added to the objective {name}, which {cause}")
        self.costs.setdefault(name, []).append(term)

    def extra(self, id: str) -> Mapping[str, Any]:
        """The fields that restow does not know, of the robot or item with this `id`."""
        words = self._vocabulary
        records = {**words.robots, **words.others, **words.items}
        return _Fields(extra_of(records[_one_of("id", id, records)]), self.fields_read)

    def place(self, given: object) -> Hashable:
        """The place that is `given`, as the instance has it: a lane's id for its number, say."""
        return self._vocabulary.place(given)

    def unread_costs(self) -> list[str]:
        return [name for name in self.costs if name not in self._costs_read]

    def _declaring(self, model: Model, declare: Callable[..., Any]) -> Callable[..., Any]:
        """A rule cannot know which names a formulation or another rule has taken."""

        def declaring(name: str, *args: object, **keywords: object) -> object:
            free = name
            while free in model.ledger.families:
                free += "_"
            return declare(free, *args, **keywords)

        return declaring

    def _term(self, name: str, *args: Hashable) -> Any:
        if name != "cost" and not hasattr(self._vocabulary.measure, name):
            raise ModelError(f"a {self.instance.problem} plan has no term {name}")
        if (key := TermKey(name, args)) not in self._known:
            self._known[key] = self._meaning(key)
        return self._known[key]

    def _robot(self, name: object) -> str:
        return _one_of("robot", name, self._vocabulary.robots)

    def _load(self, name: object) -> str:
        words = self._vocabulary
        return str(name) if str(name) in words.others else _one_of("item", name, words.items)

    def _span(self, first: object, last: object) -> tuple[float, float]:
        ends = -math.inf if first is None else first, math.inf if last is None else last
        if not all(isinstance(end, Real) for end in ends):
            raise ModelError(f"a span of time is two numbers, found `{first!r}` and `{last!r}`")
        since, until = (float(end) if end in (-math.inf, math.inf) else number(end) for end in ends)
        if since > until:
            raise InputError(f"the span is reversed: it runs from {since:g} to {until:g}")
        since = max(since, 0) if self._vocabulary.whole_times else since
        if self._vocabulary.whole_times and since < math.inf:
            return math.ceil(since), until if math.isinf(until) else math.floor(until)
        return since, until


class _Times(Mapping[str, Linear]):
    """A time for each of some ids."""

    def __init__(self, terms: Terms, name: str, what: str, ids: Collection[str]) -> None:
        self._terms, self._name, self._what, self._ids = terms, name, what, dict.fromkeys(ids)

    def __getitem__(self, item: str) -> Linear:
        if self._name == "done" and str(item) in self._terms._vocabulary.others:
            raise InputError(f'"{item}" is not to be delivered, so it is never done')
        return self._terms._term(self._name, _one_of(self._what, item, self._ids))

    def __contains__(self, item: object) -> bool:
        return item in self._ids

    def __iter__(self) -> Iterator[str]:
        return iter(self._ids)

    def __len__(self) -> int:
        return len(self._ids)


class _Fields(Mapping[str, Any]):
    """Extra fields, which note that they were read and so were not ignored."""

    def __init__(self, fields: Mapping[str, object], read: set[str]) -> None:
        self._fields, self._read = fields, read

    def __getitem__(self, name: str) -> object:
        if name not in self._fields:  # a table's header may be in any case, and have spaces
            alike = [own for own in self._fields if column_name(str(own)) == column_name(str(name))]
            name = alike[0] if len(alike) == 1 and column_name(str(name)) else name
        self._read.add(name)
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)


def _one_of(what: str, name: object, known: Collection[str]) -> str:
    """An id may be given as the plain number that it is in its file."""
    if (text := str(name)) in known:
        return text
    raise unknown_id(what, text, known)


def unknown_id(what: str, name: str, known: Collection[str]) -> InputError:
    listed = list(known)
    shown = ", ".join(listed[:SHOWN_IDS]) + (" and others" if len(listed) > SHOWN_IDS else "")
    close = get_close_matches(name, listed, 1, 0.8)
    hint = f'did you mean "{close[0]}"?' if close else f"there are {shown or 'none'}"
    return InputError(f'unknown {what} "{name}"; {hint}')
