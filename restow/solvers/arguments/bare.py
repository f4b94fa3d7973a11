"""A bare Model's starts and heuristics speak in variables. A solve's plans are arrays of values."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from attrs import evolve

from restow.errors import InputError
from restow.language import Model, Values
from restow.solvers.interface.search import Bound, HeuristicFunction, Search, outcomes


def as_point(model: Model, given: object) -> np.ndarray:
    """`given` is a result of this model, its values, or a mapping from variables to values."""
    columns = model.ledger.columns
    if isinstance(values := getattr(given, "values", None), Values):
        given = values
    if isinstance(given, Values) and given.columns.lineage == columns.lineage:
        # The model may have gained variables since.
        point, given = model.values({}).point, given.on(columns)
        point[: len(given.point)] = given.point
        return Values.derived(columns, point).point
    if not isinstance(given, Mapping):
        raise InputError("a Model's start is its own result, or a mapping from variables to values")
    return model.values(given).point


def on_points(heuristic: HeuristicFunction) -> Callable[..., Iterator[np.ndarray | Bound]]:
    """The heuristic, taking and giving arrays, and with its bounds turned to a minimum."""

    def adapted(model: Model, search: Search, **options: object) -> Iterator[np.ndarray | Bound]:
        def incumbent() -> Values | None:
            point = search.incumbent()
            return None if point is None else Values.derived(model.ledger.columns, point)

        for item in outcomes(heuristic, model, evolve(search, incumbent=incumbent), options):
            if isinstance(item, Bound):
                yield Bound(model.ledger.sense * item.value, item.reason)
            else:
                yield as_point(model, item)

    return adapted


def cost_of(model: Model, point: object) -> float:
    """In place of a replay check: the cost of a point that breaks no constraint."""
    ledger = model.ledger
    values = Values.derived(ledger.columns, np.asarray(point))
    if violation := next(values.violations(model), None):
        raise InputError(f"it breaks {violation}")
    return float(ledger.sense * values[ledger.objective])
