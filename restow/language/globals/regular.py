"""A sequence is a word that an automaton accepts."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import frozen

from restow.errors import ModelError
from restow.language.containers import Several, contents, is_container, items_of
from restow.language.expressions import TRUE, Condition, Expr, Linear, Term, linear, named, total
from restow.language.functions.derived import is_whole
from restow.language.globals.base import Global
from restow.language.globals.table import Table, supported
from restow.language.logic import all_of, any_of
from restow.language.misuse import showing_its_use
from restow.language.numbers import number
from restow.language.target import FEW_VALUES, Target

if TYPE_CHECKING:
    from restow.language.values import Values

Triple = tuple[Hashable, int, Hashable]


class Transition(NamedTuple):
    source: int
    symbol: int
    target: int


@frozen(eq=False, repr=False)
class Regular(Global):
    """States are positions in `states`, where the start is first."""

    terms: tuple[Linear, ...]
    states: tuple[Hashable, ...]
    transitions: tuple[Transition, ...]
    accepting: frozenset[int]

    def arguments(self) -> tuple[object, ...]:
        name = self.states.__getitem__
        moves = [(name(source), symbol, name(end)) for source, symbol, end in self.transitions]
        return self.terms, moves, name(0), list(map(name, sorted(self.accepting)))

    def parts(self) -> Iterable[Expr]:
        return self.terms

    def holds(self, values: "Values") -> bool:
        return all(self._run(values)) if self.terms else 0 in self.accepting

    def implied(self) -> Iterable[Expr]:
        symbols = [move.symbol for move in self.transitions]
        for term in self.terms if symbols else ():
            yield from (term >= min(symbols), term <= max(symbols))

    def decompose(self) -> Condition:
        reached: dict[int, Expr] = {0: TRUE}
        for term, layer in zip(self.terms, self._layers(Linear.may_equal), strict=True):
            ways = defaultdict(list)
            for source, symbol, end in layer:
                ways[end].append(reached[source] & (term == symbol))
            reached = {state: named(any_of(own)) for state, own in ways.items()}
        return any_of(way for state, way in reached.items() if state in self.accepting)

    def encode(self, target: Target) -> Expr:
        layers, terms = self._layers(Linear.may_equal), self.terms
        if not (terms and all(layers)):
            return self.decompose()
        deterministic = len({move[:2] for move in self.transitions}) == len(self.transitions)
        symbols = [move.symbol for move in self.transitions]
        narrow = max(symbols) - min(symbols) <= FEW_VALUES  # some solvers list the whole alphabet
        if deterministic and narrow and target.has("regular"):
            data = sorted(self.accepting), *self.transitions
            return target.post("regular", target.counted(terms), data=data)
        if target.family == "CP" or max(map(target.size, terms)) == float("inf"):
            return self._by_tables(layers, target)
        return self._as_a_path(layers, target)

    def _by_tables(self, layers: list[list[Transition]], target: Target) -> Expr:
        """A variable for the state after each term."""
        last = len(self.states) - 1
        after = [target.integer(0, last, partial(self._state, k)) for k in range(len(layers))]
        states = [linear(0), *map(linear, after)]
        steps = zip(states, self.terms, states[1:], layers, strict=False)
        return all_of(Table((a, term, b), tuple(layer)) for a, term, b, layer in steps)

    def _as_a_path(self, layers: list[list[Transition]], target: Target) -> Expr:
        """One unit of flow through the layers, which is the convex hull (Pesant)."""
        rules: list[Expr] = []
        arriving: dict[int, list[Expr]] = {0: [TRUE]}
        for k, (term, layer) in enumerate(zip(self.terms, layers, strict=True)):
            leaving, reading, entering = (defaultdict[int, list[Expr]](list) for _ in range(3))
            for move in layer:
                taken = target.boolean(partial(self._takes, k, move))
                for group, part in zip((leaving, reading, entering), move, strict=True):
                    group[part].append(taken)
            rules += (supported(target.equals(term, v), by, target) for v, by in reading.items())
            for state, into in arriving.items():
                if target.family == "MILP":
                    rules.append(total(into) == total(leaving[state]))
                else:
                    visited = target.literal(any_of(into))
                    rules.append(supported(visited, leaving[state], target))
            arriving = entering
        return all_of(rules)

    def _layers(self, reads: Callable[[Linear, int], bool]) -> list[list[Transition]]:
        """For each term, the transitions that lie on some way from the start to acceptance."""
        layers, states = [], {0}
        for term in self.terms:
            layer = [m for m in self.transitions if m.source in states and reads(term, m.symbol)]
            layers.append(layer)
            states = {move.target for move in layer}
        states &= self.accepting
        for layer in reversed(layers):
            layer[:] = [move for move in layer if move.target in states]
            states = {move.source for move in layer}
        return layers

    def _run(self, values: "Values") -> list[Transition | None]:
        """The transitions of one accepting run."""
        word = {id(term): round(values.number(term)) for term in self.terms}
        run: list[Transition | None] = []
        for layer in self._layers(lambda term, symbol: word[id(term)] == symbol):
            state = run[-1].target if run and run[-1] else 0
            run.append(next((move for move in layer if move.source == state), None))
        return run

    def _takes(self, k: int, move: Transition, values: "Values") -> bool:
        return values.remembered(self._run)[k] == move

    def _state(self, k: int, values: "Values") -> int:
        move = values.remembered(self._run)[k]
        return move.target if move else 0


@showing_its_use
def regular(
    terms: Several[Term],
    transitions: Mapping[tuple[Hashable, int], Hashable] | Iterable[Triple],
    start: Hashable,
    accepting: Iterable[Hashable] | None = None,
) -> Condition:
    """Read in order, the values of `terms` lead from the state `start` to an `accepting` one.

    `transitions` maps `(state, value)` to the next state, or lists `(state, value, next)`. A value
    without a transition is forbidden. States are any labels, and by default all of them accept.
    """
    word = tuple(map(linear, contents(terms, "regular: the terms").items))
    listed: list[Any] = list(transitions)
    if isinstance(transitions, Mapping):
        listed = [
            (*key, end) if isinstance(key, tuple) else key for key, end in transitions.items()
        ]
    triples = [tuple(move) if is_container(move) else () for move in listed]
    if any(len(triple) != 3 for triple in triples):
        raise ModelError("regular: give the transitions as {(state, value): next state}")
    if not all(map(is_whole, (*word, *(linear(symbol) for _, symbol, _ in triples)))):
        raise ModelError(
            "regular: the terms and the values of the transitions must be whole numbers"
        )
    states = {start: 0}
    moves = [
        Transition(
            states.setdefault(a, len(states)), int(number(v)), states.setdefault(b, len(states))
        )
        for a, v, b in triples
    ]
    if triples and not any(0 in (move.source, move.target) for move in moves):
        raise ModelError(f"regular: no transition has the start state {start!r}")
    final = list(states) if accepting is None else items_of(accepting)
    for state in final:
        if state not in states:
            raise ModelError(f"regular: no transition has the accepting state {state!r}")
    return Regular(
        word,
        tuple(states),
        tuple(dict.fromkeys(moves)),
        frozenset(states[state] for state in final),
    )
