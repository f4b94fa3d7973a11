"""Dividing slots into straight lanes, as a set partitioning problem."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from restow.errors import InputError
from restow.models.bsrrp.instance import MAX_DEPTH, Cell

INWARD = ((0, -1), (-1, 0), (0, 1), (1, 0))  # from an aisle in the south, east, north or west
MAX_SECONDS = 60


class CandidateLane(NamedTuple):
    """A possible lane: its aisle cell, and its slots from there inward."""

    access: Cell
    cells: tuple[Cell, ...]


def lanes_from(access: Cell, step: Cell, slots: Collection[Cell]) -> list[CandidateLane]:
    """The lanes of every depth that begin at `access` and run in the direction of `step`."""
    lanes: list[CandidateLane] = []
    cells: tuple[Cell, ...] = ()
    x, y = access
    while (x + step[0], y + step[1]) in slots and len(lanes) < MAX_DEPTH:
        x, y = x + step[0], y + step[1]
        cells += ((x, y),)
        lanes.append(CandidateLane(access, cells))
    return lanes


def shallowest_lanes(slots: set[Cell], aisles: set[Cell]) -> list[CandidateLane]:
    """The lanes whose greatest depth is least, and among those the least total way inside."""
    lanes = [lane for step in INWARD for a in sorted(aisles) for lane in lanes_from(a, step, slots)]
    nearest: dict[Cell, CandidateLane] = {}
    for lane in sorted(lanes, key=lambda lane: len(lane.cells)):
        nearest.setdefault(lane.cells[-1], lane)
    if cut_off := sorted(slots - nearest.keys()):
        x, y = cut_off[0]
        more = f" (nor to {len(cut_off) - 1} more)" if len(cut_off) > 1 else ""
        raise InputError(
            f"row {y + 1}, column {x + 1}: no straight lane leads to this slot{more} "
            "from an aisle that joins the source and the sink"
        )
    # On most floors every slot can be reached from its nearest aisle, and nothing is better.
    passed = {lane.cells[-2] for lane in nearest.values() if len(lane.cells) > 1}
    chosen = [lane for cell, lane in nearest.items() if cell not in passed]
    if sorted(cell for lane in chosen for cell in lane.cells) == sorted(slots):
        return chosen
    least = max(len(lane.cells) for lane in nearest.values())
    for depth in range(least, max(len(lane.cells) for lane in lanes) + 1):
        allowed = [lane for lane in lanes if len(lane.cells) <= depth]
        if cover := set_partition(slots, allowed, lambda lane: len(lane.cells) ** 2):
            return cover
    raise InputError("the slots cannot be divided into straight lanes: two would have to cross")


def set_partition(
    slots: Collection[Cell], lanes: Sequence[CandidateLane], cost: Callable[[CandidateLane], int]
) -> list[CandidateLane] | None:
    """The lanes that hold each slot exactly once at the least cost, or None if there are none."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import coo_array

    if not lanes:
        return None
    number = {cell: row for row, cell in enumerate(sorted(slots))}
    rows = [number[cell] for lane in lanes for cell in lane.cells]
    columns = [column for column, lane in enumerate(lanes) for _ in lane.cells]
    holds = coo_array(([1] * len(rows), (rows, columns)), shape=(len(slots), len(lanes)))
    result = milp(
        [cost(lane) for lane in lanes],
        constraints=LinearConstraint(holds, 1, 1),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0, "time_limit": MAX_SECONDS},
    )
    if result.status == 1:
        raise InputError(f"dividing the slots into lanes took over the limit of {MAX_SECONDS} s")
    if result.x is None:
        return None
    return [lane for lane, chosen in zip(lanes, result.x, strict=True) if chosen > 0.5]
