"""Stage 1: the priority queue, by enclosed windows (5.1)."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from restow.models.bsrrp import Instance


class Order(NamedTuple):
    """A load's storage or its retrieval."""

    load: str
    retrieves: bool
    opens: int
    closes: int


def priority_queue(instance: Instance) -> list[Order]:
    """Algorithm 1: groups of enclosed windows by their first deadline, each by deadline."""
    orders = [
        Order(load.id, retrieves, *window)
        for load in instance.loads
        for retrieves, window in ((False, load.arrival), (True, load.retrieval))
        if window
    ]
    opens, closes = np.array([order[2:] for order in orders]).reshape(-1, 2).T
    encloses = (opens[:, None] <= opens) & (closes[:, None] >= closes)  # (5.1)
    labels = connected_components(encloses, directed=False)[1]
    groups: dict[int, list[Order]] = {}
    for label, order in sorted(zip(labels, orders, strict=True), key=lambda pair: pair[1].closes):
        groups.setdefault(label, []).append(order)
    return [order for group in groups.values() for order in group]


def priorities(queue: list[Order]) -> dict[tuple[str, bool], int]:
    """P for each (load, retrieves), from 1. Neighbours with one deadline share theirs."""
    ranks, rank, deadline = {}, 0, None
    for order in queue:
        rank, deadline = rank + (order.closes != deadline), order.closes
        ranks[order.load, order.retrieves] = rank
    return ranks
