"""Letting a model hold a plan that breaks some constraints, at a price for each."""

from array import array

import numpy as np
from attrs import frozen

from restow.language import Expr, Model, Values, Var, total
from restow.language.expressions import Comparison, Linear
from restow.language.functions import is_whole
from restow.language.ledger import Rows

LEAST_PRICE = 100  # of a unit of violation; it is more where plans cost more


@frozen(eq=False)
class Softened:
    """A `model` that holds the `start`, in which no constraint can be broken by more than there."""

    model: Model
    start: Values


def excess(statement: Expr, values: Values) -> float:
    """By how much a constraint is broken. One that is not a row of whole numbers counts 1."""
    return abs(values[statement.left] - statement.right) if _is_graded(statement) else 1  # type: ignore[attr-defined]


def softened(model: Model, values: Values) -> Softened:
    origins = {origin for origin, _ in values.broken(model)}
    if not origins:
        return Softened(model, values)
    twin, ledger = model.fork(), model.ledger
    taken = np.isin(ledger.rows.origins, list(origins))
    statements = [(ledger.rows.origins[k], ledger.row(k)) for k in np.flatnonzero(taken).tolist()]
    statements += (entry for entry in ledger.logic if entry[0] in origins)  # type: ignore[misc]
    twin.ledger.rows = _only(ledger.rows, ~taken)
    twin.ledger.logic = [entry for entry in ledger.logic if entry[0] not in origins]
    slacks: dict[Var, float] = {}
    for number, (origin, statement) in enumerate(statements):
        loose: Expr = statement
        if not values.holds(statement):
            name, amount = f"violation {number}", excess(statement, values)
            if _is_graded(statement):
                slack = twin.integer(name, 0, int(amount))
                sign = 1 if values[statement.left] > statement.right else -1
                loose = Comparison(
                    statement.left - sign * slack, statement.relation, statement.right
                )
            else:
                loose = statement | (slack := twin.boolean(name))
            slacks[slack] = amount
        twin.add([(ledger.keys[origin], loose)], ledger.blocks[origin])
    price = max(LEAST_PRICE, 2 * round(abs(values[ledger.objective])))
    twin.minimize(ledger.sense * ledger.objective + price * total(list(slacks)))
    point = np.zeros(len(ledger.columns))
    point[: len(values.point)] = values.point
    point[[slack.index for slack in slacks]] = list(slacks.values())
    return Softened(twin, Values.derived(ledger.columns, point))


def _is_graded(statement: Expr) -> bool:
    if not isinstance(statement, Comparison) or statement.relation not in ("<=", "==", ">="):
        return False
    left: Linear = statement.left - statement.right
    return is_whole(left)


def _only(rows: Rows, kept: np.ndarray) -> Rows:
    entries, lengths = kept[rows.owners()], np.diff(rows.starts)[kept]

    def some(numbers: array, mask: np.ndarray) -> array:
        return array(numbers.typecode, np.asarray(numbers)[mask].tobytes())

    return Rows(
        array("q", [0, *np.cumsum(lengths).tolist()]),
        some(rows.indices, entries),
        some(rows.coefficients, entries),
        some(rows.lower, kept),
        some(rows.upper, kept),
        some(rows.origins, kept),
    )
