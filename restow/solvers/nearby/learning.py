"""Reading from a user's blocks what they forbid outright, as tables for a compiled search."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from random import Random

from restow.changes.simple import Atom, Closure
from restow.language import expressions as ex
from restow.language.around import Around
from restow.language.columns import Columns
from restow.language.excerpt import Banned, Excerpt
from restow.language.partial import Track
from restow.solvers.nearby.surroundings import Assessment, Surroundings

MOST_TRACKS = 12  # that one probe follows through time


def lessons(surroundings: Surroundings, refused: Assessment, known: list[Atom]) -> list[Atom]:
    """Simple rules, not yet `known`, that would have kept a search from this plan.

    They are a guess: they may forbid plans that the blocks allow, and so prove nothing.
    """
    spots = {spot[:2]: spot for breach in refused.breaches for spot in breach.spots if spot.family}
    if not spots:
        return []
    probe = Around(
        refused.plan, spots=tuple(spots.values())[:MOST_TRACKS], checks="blocks", probing=True
    )
    model = surroundings.build(probe)
    for atoms in model.avoiding(_banned(model)):
        if new := [atom for atom in dict.fromkeys(atoms) if atom not in known]:
            return new
    return []


def guesses(
    surroundings: Surroundings, refused: Assessment, known: list[Atom], rng: Random
) -> list[Atom]:
    """For each broken constraint, simple rules against some of the plan's part in it.

    This is one branch of conflict-based search, for blocks that forbid no variable outright.
    """
    model = surroundings.build(Around(refused.plan, checks="blocks"))
    atoms: dict[Atom, None] = {}
    for breach in refused.breaches:
        used = (spot for spot in breach.spots if spot.family and spot not in breach.zeros)
        ways = list(filter(None, map(model.away_from, used)))
        open_ways = [way for way in ways if atoms.keys().isdisjoint(way)]
        lacking = math.ceil(breach.excess) - (len(ways) - len(open_ways))
        rng.shuffle(open_ways)
        atoms.update((rng.choice(way), None) for way in open_ways[: max(lacking, 0)])
    closed = Counter(atom.place for atom in known if isinstance(atom, Closure))
    return [_widened(atom, closed) for atom in atoms if atom not in known]


def _widened(atom: Atom, closed: Counter[Hashable]) -> Atom:
    """Where a search keeps coming back at other times, each closure is longer than the last."""
    if not isinstance(atom, Closure):
        return atom
    margin = 2 ** min(closed[atom.place] // 2, 10) - 1
    return Closure(atom.place, max(atom.first - margin, min(atom.first, 2)), atom.last + margin)


def _banned(model: Excerpt) -> Banned:
    banned: dict[str, dict[Track, set[int]]] = defaultdict(lambda: defaultdict(set))
    for _, statement in model.ledger.constraints():
        for index in _zeros(statement, True, model.ledger.columns):
            if index < model.planned_columns:
                family, track, t = model.spot(index)
                banned[family][track].add(t or 0)
    return banned


def _zeros(statement: ex.Expr, truth: bool, columns: Columns) -> Iterator[int]:
    """The columns that must be 0 for the statement to have this truth value."""
    match statement:
        case ex.Var(index) if not truth:
            yield from _within(index, columns)
        case ex.Not(arg):
            yield from _zeros(arg, not truth, columns)
        case ex.And(args) | ex.Or(args) if truth == isinstance(statement, ex.And):
            for arg in args:
                yield from _zeros(arg, truth, columns)
        case ex.Comparison(left, relation, right):
            relation = relation if truth else ex.OPPOSITE[relation]
            for sign in {"<": [1], "<=": [1], "==": [1, -1], ">=": [-1], ">": [-1]}.get(
                relation, ()
            ):
                yield from _too_heavy(sign * (left - right), len(relation) == 1, columns)


def _too_heavy(term: ex.Linear, strict: bool, columns: Columns) -> Iterator[int]:
    """Those of which one unit alone would lift the term above 0."""
    weights = term.terms()
    if all(weight > 0 and columns.lower[index] >= 0 for index, weight in weights.items()):
        for index, weight in weights.items():
            if (lifted := weight + term.constant) > 0 or (strict and lifted == 0):
                yield from _within(index, columns)


def _within(index: int, columns: Columns) -> Iterator[int]:
    """The column, or those that must be 0 for this derived one to be."""
    function = columns.functions.get(index)
    if function is None:
        yield index
    elif function.name == "indicator":
        yield from _zeros(function.args[0], False, columns)
    elif function.name == "max":
        for arg in function.args:
            yield from _too_heavy(arg, False, columns)
