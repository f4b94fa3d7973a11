"""Expressions as text, in the language's own spelling."""

from collections.abc import Callable, Iterable, Mapping

from restow.language import expressions as ex
from restow.language.containers import is_container

LONGEST = 12  # terms or arguments shown before "..."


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
    return (
        expression.text() if isinstance(expression, ex.Condition) else object.__repr__(expression)
    )


def call(name: str, *arguments: object) -> str:
    return f"{name}({', '.join(_few(map(shown, arguments)))})"


def shown(item: object) -> str:
    """An argument, with a long list cut short."""
    if isinstance(item, Mapping):
        return f"{{{', '.join(_few(f'{key!r}: {shown(x)}' for key, x in item.items()))}}}"
    if isinstance(item, Iterable) and is_container(item):
        return f"[{', '.join(_few(map(shown, item)))}]"
    return repr(item)


def factor(expression: ex.Expr, write: Callable[[ex.Expr], str] = repr) -> str:
    """In brackets, unless it is one variable or a number that is not negative."""
    term = ex.linear(expression)
    lone = [*term.terms().values(), term.constant] == [1, 0]
    if lone and (function := term.columns.functions.get(next(iter(term.terms())))):
        lone = function.name not in ("product", "power")
    return write(term) if lone or (not term.terms() and term.constant >= 0) else f"({write(term)})"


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
    if function.operation.needs_defining:
        return str(function.operation.text(function.args))
    return str(term.columns.label(index))


def _bracketed(expression: ex.Expr) -> str:
    loose = isinstance(expression, ex.Comparison | ex.And | ex.Or)
    return f"({expression!r})" if loose else repr(expression)


def _few(texts: Iterable[str]) -> list[str]:
    shown = [text for _, text in zip(range(LONGEST + 1), texts, strict=False)]
    return shown if len(shown) <= LONGEST else [*shown[:LONGEST], "..."]
