"""Dividing slots into straight lanes, so that each slot is in exactly one."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from restow.errors import InputError
from restow.models.bsrrp.instance import MAX_DEPTH, Cell

INWARD = ((0, -1), (-1, 0), (0, 1), (1, 0))  # from an aisle in the south, east, north or west
MAX_SECONDS = 60


class Run(NamedTuple):
    """A possible lane: its aisle cell, and its slots from there inward."""

    access: Cell
    cells: tuple[Cell, ...]


def runs_from(access: Cell, step: Cell, slots: Collection[Cell]) -> list[Run]:
    """The lanes of every depth that begin at `access` and run in the direction of `step`."""
    runs: list[Run] = []
    cells: tuple[Cell, ...] = ()
    x, y = access
    while (x + step[0], y + step[1]) in slots and len(runs) < MAX_DEPTH:
        x, y = x + step[0], y + step[1]
        cells += ((x, y),)
        runs.append(Run(access, cells))
    return runs


def shallowest_lanes(slots: set[Cell], aisles: set[Cell]) -> list[Run]:
    """The lanes whose greatest depth is least, and among those the least total way inside."""
    runs = [run for step in INWARD for a in sorted(aisles) for run in runs_from(a, step, slots)]
    nearest: dict[Cell, Run] = {}
    for run in sorted(runs, key=lambda run: len(run.cells)):
        nearest.setdefault(run.cells[-1], run)
    if cut_off := sorted(slots - nearest.keys()):
        x, y = cut_off[0]
        more = f" (nor to {len(cut_off) - 1} more)" if len(cut_off) > 1 else ""
        raise InputError(
            f"row {y + 1}, column {x + 1}: no straight lane leads to this slot{more} "
            "from an aisle that joins the source and the sink"
        )
    # On most floors every slot can be reached from its nearest aisle, and nothing is better.
    passed = {run.cells[-2] for run in nearest.values() if len(run.cells) > 1}
    lanes = [run for cell, run in nearest.items() if cell not in passed]
    if sorted(cell for lane in lanes for cell in lane.cells) == sorted(slots):
        return lanes
    least = max(len(run.cells) for run in nearest.values())
    for depth in range(least, max(len(run.cells) for run in runs) + 1):
        allowed = [run for run in runs if len(run.cells) <= depth]
        if cover := cheapest_cover(slots, allowed, lambda run: len(run.cells) ** 2):
            return cover
    raise InputError("the slots cannot be divided into straight lanes: two would have to cross")


def cheapest_cover(
    slots: Collection[Cell], runs: Sequence[Run], cost: Callable[[Run], int]
) -> list[Run] | None:
    """Runs that hold each slot exactly once, at the least cost; None if there are none."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import coo_array

    if not runs:
        return None
    number = {cell: row for row, cell in enumerate(sorted(slots))}
    rows = [number[cell] for run in runs for cell in run.cells]
    columns = [column for column, run in enumerate(runs) for _ in run.cells]
    holds = coo_array(([1] * len(rows), (rows, columns)), shape=(len(slots), len(runs)))
    result = milp(
        [cost(run) for run in runs],
        constraints=LinearConstraint(holds, 1, 1),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0, "time_limit": MAX_SECONDS},
    )
    if result.status == 1:
        raise InputError(f"dividing the slots into lanes took over the limit of {MAX_SECONDS} s")
    if result.x is None:
        return None
    return [run for run, chosen in zip(runs, result.x, strict=True) if chosen > 0.5]
