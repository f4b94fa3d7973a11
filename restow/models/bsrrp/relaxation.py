"""A flow relaxation without time, whose reduced costs show which arcs a good plan cannot use."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np

from restow.models.bsrrp.arcs import Arc
from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Place


def reduced_cost_bounds(instance: Instance, arcs: Sequence[Arc]) -> list[float]:
    """For each arc, a lower bound on the plans that use it: the LP optimum plus its reduced cost.

    No more vehicles leave a place than start or arrive there, and the same holds for each load. A
    load that has a window passes through the source or the sink once.
    """
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    supply: Counter[tuple[Place, str | None]] = Counter((v.start, None) for v in instance.vehicles)
    for load in instance.loads:
        supply[instance.homes.get(load.id, SOURCE), load.id] += 1
        supply[SINK, load.id] -= load.retrieval is not None
    row: dict[object, int] = defaultdict(count().__next__)
    limits = {row[key]: amount for key, amount in supply.items()}
    limits |= {row["collected", load.id]: -1 for load in instance.loads if load.arrival}
    entries = []
    for column, (origin, target, cargo) in enumerate(arcs):
        for what in dict.fromkeys((None, cargo)):
            entries += [(1, row[origin, what], column), (-1, row[target, what], column)]
        if origin == SOURCE and cargo is not None:
            entries.append((-1, row["collected", cargo], column))
    if not entries:
        return []
    weights, rows, columns = zip(*entries, strict=True)
    outcome = linprog(
        [instance.distance(arc.origin, arc.target) for arc in arcs],
        coo_array((weights, (rows, columns)), shape=(len(row), len(arcs))),
        [limits.get(number, 0) for number in range(len(row))],
    )
    if not outcome.success:
        return [-math.inf] * len(arcs)
    return np.ceil(outcome.fun + outcome.lower.marginals - 1e-4).tolist()
