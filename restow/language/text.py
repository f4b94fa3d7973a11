"""Expressions as text, in the language's own spelling."""

from collections.abc import Callable, Iterable

from restow.language import constraints as co, expressions as ex
from restow.language.routing import Routes

LONGEST = 12  # terms or arguments shown before "..."

_NAMES = {"min": "minimum", "max": "maximum", "abs": "absolute", "rank": "rank"}


def spell(expression: ex.Expr) -> str:
    match expression:
        case ex.Var():
            return spell(ex.linear(expression))
        case ex.Linear():
            return _sum(expression, expression.terms(), expression.constant)
        case ex.Comparison(left, relation, right):
            return sides(left, relation, right, lambda terms, rest: _sum(left, terms, rest))
        case ex.Not(arg):
            return f"~{_bracketed(arg)}"
        case ex.And(args):
            return " & ".join(_few(map(_bracketed, args))) or "True"
        case ex.Or(args):
            return " | ".join(_few(map(_bracketed, args))) or "False"
        case ex.Pair(first, second):
            return f"{type(expression).__name__.lower()}({first!r}, {second!r})"
        case co.AllDifferent(args):
            return f"all_different({_listed(args)})"
        case co.TableConstraint(args, rows):
            return f"table({_listed(args)}, {_listed(rows)})"
        case co.NoOverlap(intervals):
            return f"no_overlap({_listed(intervals)})"
        case co.Cumulative(intervals, demands, capacity):
            return f"cumulative({_listed(intervals)}, {_listed(demands)}, {capacity!r})"
        case co.WeightedCount(args, coefficients, limit):
            return f"dot({_listed(coefficients)}, {_listed(args)}) <= {limit!r}"
        case Routes():
            return _routes(expression)
    return object.__repr__(expression)


def sides(
    left: ex.Linear, relation: str, right: float, write: Callable[[dict[int, float], float], str]
) -> str:
    """A comparison with its subtracted terms moved to the right, as people write it."""
    terms, bound = left.terms(), right - left.constant
    added = {index: weight for index, weight in terms.items() if weight > 0}
    moved = {index: -weight for index, weight in terms.items() if weight < 0}
    if not added:
        return f"{write({}, -bound)} {relation} {write(moved, 0)}"
    if moved and bound < 0:
        return f"{write(added, -bound)} {relation} {write(moved, 0)}"
    return f"{write(added, 0)} {relation} {write(moved, bound)}"


def signed_sum(terms: Iterable[tuple[float, str]], constant: float, times: str = "*") -> list[str]:
    """The pieces of a sum, each but the first with its sign: ["2*x", "- y", "+ 3"]."""
    pieces = [
        (weight, name if abs(weight) == 1 else f"{abs(weight):.15g}{times}{name}")
        for weight, name in terms
    ]
    if constant or not pieces:
        pieces.append((constant, f"{abs(constant):.15g}"))
    first = ("-" if pieces[0][0] < 0 else "") + pieces[0][1]
    return [first, *(f"{'-' if weight < 0 else '+'} {text}" for weight, text in pieces[1:])]


def _sum(term: ex.Linear, terms: dict[int, float], constant: float) -> str:
    named = [(weight, _column(term, index)) for index, weight in list(terms.items())[:LONGEST]]
    if len(terms) > LONGEST:
        named.append((1, "..."))
    return " ".join(signed_sum(named, constant))


def _column(term: ex.Linear, index: int) -> str:
    if (function := term.columns.functions.get(index)) is None:
        return str(term.columns.label(index))
    if function.name == "indicator":
        return f"({function.args[0]!r})"
    if function.name == "element":
        return f"element({_listed(function.args[:-1])}, {function.args[-1]!r})"
    return f"{_NAMES[function.name]}({_listed(function.args)[1:-1]})"


def _routes(routes: Routes) -> str:
    arcs = _few(f"{(tail, head)!r}: {taken!r}" for tail, head, taken in routes.arcs())
    given = [f"{{{', '.join(arcs)}}}", repr(routes.nodes[0])]
    if optional := _few(f"{node!r}: {visited!r}" for node, visited in routes.optional()):
        given.append(f"visited={{{', '.join(optional)}}}")
    if routes.most is not None:
        given.append(f"most={routes.most}")
    return f"routes({', '.join(given)})"


def _bracketed(expression: ex.Expr) -> str:
    loose = isinstance(expression, ex.Comparison | ex.And | ex.Or)
    return f"({expression!r})" if loose else repr(expression)


def _listed(items: Iterable[object]) -> str:
    return f"[{', '.join(_few(map(repr, items)))}]"


def _few(texts: Iterable[str]) -> list[str]:
    shown = [text for _, text in zip(range(LONGEST + 1), texts, strict=False)]
    return shown if len(shown) <= LONGEST else [*shown[:LONGEST], "..."]
