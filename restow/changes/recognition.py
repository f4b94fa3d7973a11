"""Recognising the simple constraints and costs among those that rules have written on symbols."""

import math
from collections.abc import Iterable, Mapping
from itertools import product

from attrs import frozen

from restow.changes import simple
from restow.changes.simple import Atom, Hinge, Precedence, SimpleCost, Spacing, Window
from restow.changes.vocabulary import TermKey
from restow.language import expressions as ex
from restow.language.columns import BOOLEAN, Columns
from restow.language.numbers import ROUNDING, number

# A statement holds exactly if all the atoms of one of its ways do. None: it is not of that kind.
Ways = list[list[Atom]] | None
MOST_WAYS = 64
EVENTS = ("done", "collected")
FORBIDDING: dict[str, type[Atom]] = {
    "carries": simple.NoCarrying,
    "holds": simple.Closure,
    "starts": simple.Outage,
    "sets_down": simple.NoSettingDown,
}


@frozen
class Recogniser:
    """`keys` says which term each of the `columns` stands for."""

    columns: Columns
    keys: Mapping[int, TermKey]
    whole_times: bool

    def atoms(self, statement: ex.Expr) -> list[Atom] | None:
        """Those that together say just what the statement does, if there are such."""
        if isinstance(statement, ex.Global):
            statement = statement.decompose()
        if isinstance(statement, ex.And):
            parts = list(map(self.atoms, statement.args))
            return None if None in parts else [atom for part in parts for atom in part or ()]
        match self.ways(statement):
            case [atoms]:
                return atoms
            case [[Precedence(a, b, gap)], [Precedence(first, then, other)]] if (first, then) == (
                b,
                a,
            ):
                return [Spacing(a, b, gap, other)]
        return None

    def ways(self, statement: ex.Expr, truth: bool = True) -> Ways:
        """The statement, or its negation, in disjunctive normal form."""
        match statement:
            case ex.Var(index):
                return None if truth else self._off(index)
            case ex.Not(arg):
                return self.ways(arg, not truth)
            case ex.And(args) | ex.Or(args):
                parts = [self.ways(arg, truth) for arg in args]
                return _all(parts) if truth == isinstance(statement, ex.And) else _any(parts)
            case ex.Implies(first, second):
                parts = [self.ways(first, not truth), self.ways(second, truth)]
                return _any(parts) if truth else _all(parts)
            case ex.Comparison(left, relation, right):
                return self._compared(left - right, relation if truth else ex.OPPOSITE[relation])
            case ex.Global():
                return self.ways(statement.decompose(), truth)
        return None

    def cost(self, objective: ex.Linear) -> tuple[SimpleCost, list[ex.Var]]:
        """The part of the objective that tables can hold, and the columns of the rest."""
        named, hinges, constant, rest = dict[str, float](), [], objective.constant, []
        for index, weight in objective.terms().items():
            key = self.keys.get(index)
            if key and key.name == "cost" and weight > 0:
                named[key.args[0]] = weight
            elif weight > 0 and (found := self._hinge(index)):
                hinge, offset = found
                hinges.append(hinge._replace(early=weight * hinge.early, late=weight * hinge.late))
                constant += weight * offset
            else:
                rest.append(ex.Var(index, self.columns))
        return SimpleCost(named, tuple(hinges), constant, exact=not rest), rest

    def _hinge(self, index: int) -> tuple[Hinge, float] | None:
        """The column as a hinge and a constant."""
        if (key := self.keys.get(index)) and key.name in EVENTS:
            return Hinge(key.name, key.args[0], 0, 0, 1), 0  # type: ignore[arg-type]
        function = self.columns.functions.get(index)
        if function is None or function.name not in ("max", "abs"):
            return None
        args = function.args if function.name == "max" else (function.args[0], -function.args[0])
        used = {index for arg in args for index in arg.terms()}
        if len(args) != 2 or len(used) != 1 or not (key := self.keys.get(time := used.pop())):
            return None
        (falls, first), (rises, second) = sorted((a.terms().get(time, 0), a.constant) for a in args)
        if key.name not in EVENTS or not falls <= 0 <= rises:
            return None
        at = number((first - second) / (rises - falls))
        return Hinge(key.name, key.args[0], at, -falls, rises), second + rises * at  # type: ignore[arg-type]

    def _off(self, index: int) -> Ways:
        """The ways in which a Boolean column is false."""
        if function := self.columns.functions.get(index):
            return self.ways(function.args[0], False)
        key = self.keys.get(index)
        return [[FORBIDDING[key.name](*key.args)]] if key and key.name in FORBIDDING else None

    def _compared(self, term: ex.Linear, relation: str) -> Ways:
        """`term relation 0`."""
        if relation in ("==", "!="):
            sides = ("<=", ">=") if relation == "==" else ("<", ">")
            return (_all if relation == "==" else _any)(self._compared(term, s) for s in sides)
        term = term if relation[0] == "<" else -term
        low, high = term.bounds()
        strict = len(relation) == 1
        if high < 0 or (high == 0 and not strict):
            return [[]]
        if low > 0 or (low == 0 and strict):
            return []
        terms = term.terms()
        if all(self.columns.kinds[index] == BOOLEAN for index in terms):
            return self._counted(terms, -term.constant, strict)
        if len(inner := [index for index in terms if index in self.columns.functions]) == 1:
            return self._opened(term, inner[0], "<" if strict else "<=")
        return self._timed(terms, -term.constant, strict)

    def _counted(self, terms: dict[int, float], most: float, strict: bool) -> Ways:
        if min(terms.values()) <= 0:
            return None
        most -= ROUNDING if strict else -ROUNDING
        if most < min(terms.values()):
            return _all(map(self._off, terms))
        keys = [key for index in terms if (key := self.keys.get(index)) and key.name == "carries"]
        weights, robots = set(terms.values()), {key.args[0] for key in keys}
        if len(keys) < len(terms) or len(weights) > 1 or len(robots) > 1:
            return None
        items = tuple(key.args[1] for key in keys)
        return [[simple.Cap(robots.pop(), items, math.floor(most / weights.pop()))]]

    def _opened(self, term: ex.Linear, index: int, relation: str) -> Ways:
        """A maximum is small if all its arguments are, and large if any is."""
        function, weight = self.columns.functions[index], term.terms()[index]
        if function.name not in ("min", "max", "abs"):
            return None
        args = (function.args[0], -function.args[0]) if function.name == "abs" else function.args
        rest = term - weight * ex.Var(index, self.columns)
        parts = (self._compared(rest + weight * arg, relation) for arg in args)
        return _all(parts) if (weight > 0) == (function.name != "min") else _any(parts)

    def _timed(self, terms: dict[int, float], most: float, strict: bool) -> Ways:
        ordered = sorted(terms, key=terms.__getitem__, reverse=True)
        keys = [key for index in ordered if (key := self.keys.get(index)) and key.name in EVENTS]
        scales = {abs(weight) for weight in terms.values()}
        if len(keys) < len(terms) or len(scales) > 1 or (strict and not self.whole_times):
            return None
        most = number(most / scales.pop())
        if self.whole_times:
            most = math.ceil(most) - 1 if strict else math.floor(most)
        match keys, [terms[index] > 0 for index in ordered]:
            case [TermKey("done" | "collected" as event, (item,))], [rises]:
                ends = (-math.inf, most) if rises else (-most, math.inf)
                return [[Window(event, item, *ends)]]
            case [TermKey("done", (first,)), TermKey("done", (then,))], [True, False]:
                return [[Precedence(first, then, -most)]]
        return None


def _all(parts: Iterable[Ways]) -> Ways:
    known = list(parts)
    if [] in known:
        return []
    if None in known or math.prod(len(part or ()) for part in known) > MOST_WAYS:
        return None
    return [[atom for way in ways for atom in way] for ways in product(*filter(None, known))]


def _any(parts: Iterable[Ways]) -> Ways:
    known = list(parts)
    if any(part and [] in part for part in known):
        return [[]]
    return None if None in known else [way for part in known for way in part or ()]
