"""An item at a position that is a variable."""

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import product

from attrs import frozen

from restow.errors import ModelError
from restow.language.containers import Several, contents, is_container, numbered
from restow.language.expressions import Expr, Linear, Term, Var, linear, total
from restow.language.functions.derived import derived, is_whole
from restow.language.globals.table import choose_row, table
from restow.language.logic import all_of, implies
from restow.language.misuse import showing_its_use
from restow.language.numbers import ROUNDING
from restow.language.operations import Ends, Operation, Side, Terms
from restow.language.target import SMALL_WEIGHT, Target, unit_of
from restow.language.text import call


@frozen
class Element(Operation):
    """Its arguments are the items of an array of this `shape`, row by row, then the position."""

    name = "element"
    shape: tuple[int, ...]

    def apply(self, numbers: Sequence[float]) -> float:
        flat = 0
        for size, part in zip(self.shape, numbers[-len(self.shape) :], strict=True):
            # A position out of bounds is reported as such by `violations`.
            flat = flat * size + min(max(round(part), 0), size - 1)
        return numbers[flat]

    def bounds(self, ends: Sequence[Ends]) -> Ends:
        reachable = self._reachable(ends).values() or [0]  # none, if the model has no solution
        lows, highs = zip(*(ends[flat] for flat in reachable), strict=True)
        return min(lows), max(highs)

    def outcomes(self, args: Terms) -> Terms:
        return args[: -len(self.shape)]

    def define(self, result: Var, args: Terms, side: Side, target: Target) -> Expr:
        items, position = self.outcomes(args), args[-len(self.shape) :]
        reachable = self._reachable([arg.bounds() for arg in args])
        cells = {place: items[flat] for place, flat in reachable.items()}
        constant = not any(item.indices for item in items)
        # CP-SAT 9.15 can abort on an element whose position skips values, such as 2 * x.
        plain = len(position) == 1 and all(abs(w) == 1 for w in position[0].terms().values())
        native = plain and target.has("element" if constant else "element_of_variables")
        if native and (step := unit_of([linear(result), *items])):
            counted = target.counted([linear(result)], step), target.counted(items, step)
            return target.post("element", *counted, target.counted(position))
        if constant and target.has("table"):
            rows = [(*place, item.constant) for place, item in cells.items()]
            return table([*position, result], rows)
        chosen, tied = choose_row(position, list(cells), target)
        if target.family == "CP":
            chosen = {place: target.literal(pick) for place, pick in chosen.items()}
            tied = [total(chosen) == 1]
        picks = [(pick, cells[place]) for place, pick in chosen.items()]
        low, high = linear(result).bounds()
        if target.family != "MILP" or not tied or high - low > SMALL_WEIGHT:
            return all_of([*tied, *(implies(pick, result == item) for pick, item in picks)])
        least, most = (
            low + total([(item.bounds()[end] - low) * pick for pick, item in picks])
            for end in (0, 1)
        )
        if constant:
            return all_of([*tied, result == least])
        switched = (implies(pick, result == item) for pick, item in picks)
        return all_of([*tied, *switched, result >= least, result <= most])

    def text(self, args: Sequence[Expr]) -> str:
        *position, last = args[-len(self.shape) :]
        items = args[: -len(self.shape)]
        return call("element", items, (*position, last) if position else last)

    def latex(self, args: Sequence[Expr], write: Callable[[object], str]) -> str:
        return f"({write(args[: -len(self.shape)])})_{{{write(args[-len(self.shape) :])}}}"

    def _reachable(self, ends: Sequence[Ends]) -> dict[tuple[int, ...], int]:
        """The places within the position's bounds, each with its item's number."""
        limits = ends[-len(self.shape) :]
        return {
            place: flat
            for flat, place in enumerate(product(*map(range, self.shape)))
            if all(low - 0.5 < k < high + 0.5 for k, (low, high) in zip(place, limits, strict=True))
        }


@showing_its_use
def element(items: Several[Term], position: "Term | tuple[Term | Hashable, ...]") -> Expr:
    """`items[position]`, where `position` may be a variable, or a tuple with variables in it.

    It counts from 0, unless `items` is a dict, family or Series with whole numbers for labels.
    For a tuple, `items` has tuples for labels, or is a matrix, a DataFrame or nested lists.
    """
    cells = _cells(items, len(position)) if isinstance(position, tuple) else None
    if cells is None:
        cells = {(label,): item for label, item in _by_number(items).items()}
    parts = position if isinstance(position, tuple) else (position,)
    fixed = {k: part for k, part in enumerate(parts) if not isinstance(part, Expr)}
    fixed = fixed if len(parts) > 1 else {}
    cells = {
        tuple(part for k, part in enumerate(label) if k not in fixed): item
        for label, item in cells.items()
        if all(label[k] == part for k, part in fixed.items())
    }
    if not cells and fixed:
        raise ModelError(f"element: there is no item at {position}")
    indices = [linear(part) for k, part in enumerate(parts) if k not in fixed]  # type: ignore[arg-type]
    axes = [_axis(index, {label[k] for label in cells}) for k, index in enumerate(indices)]
    for place in product(*axes):
        if place not in cells and all(map(Linear.may_equal, indices, place)):
            shown = ", ".join(map(str, indices)), ", ".join(map(str, place))
            raise ModelError(
                "element: the position `{}` may be {}, which has no item".format(*shown)
            )
    if all(low == high for low, high in map(Linear.bounds, indices)):
        return linear(cells[tuple(round(index.bounds()[0]) for index in indices)])
    spare = next(iter(cells.values()))  # for the gaps in a sparse domain
    args = [linear(cells.get(place, spare)) for place in product(*axes)]
    args += [index - axis[0] for index, axis in zip(indices, axes, strict=True)]
    return derived(Element(tuple(map(len, axes))), args)


def _by_number(items: Several[Term]) -> dict[int, Term]:
    listed = numbered(items, "element: the items")
    if any(map(is_container, listed.values())):
        raise ModelError("element: the items are a matrix; write element(items, (row, column))")
    return listed


def _cells(items: Several[Term], parts: int) -> dict[tuple[Hashable, ...], Term]:
    """The items of a matrix, each with a label of so many parts."""
    listed = contents(items, "element: the items")
    cells: dict[tuple[Hashable, ...], Term] = {}
    for label, item in zip(listed.labels or range(len(listed.items)), listed.items, strict=True):
        key = label if isinstance(label, tuple) else (label,)
        if len(key) < parts and is_container(item):
            inner = _cells(item, parts - len(key))  # type: ignore[arg-type]
            cells |= {(*key, *rest): cell for rest, cell in inner.items()}
        elif len(key) == parts:
            cells[key] = item
        else:
            raise ModelError("element: the position needs one part for each axis of the items")
    return cells


def _axis(index: Linear, labels: set[Hashable]) -> range:
    """The labels along one axis that the array holds: all, or else those that may be reached."""
    if not all(hasattr(label, "__index__") for label in labels):
        raise ModelError(f"element: the labels that `{index}` chooses from must be whole numbers")
    numbers = [int(label) for label in labels]  # type: ignore[call-overload]
    (first, last), least, most = index.bounds(), min(numbers, default=0), max(numbers, default=-1)
    if not is_whole(index) or first < least - ROUNDING or last > most + ROUNDING:
        raise ModelError(
            f"element: the position `{index}` must be a whole number from {least} to {most}, "
            f"but its bounds are {first} and {last}"
        )
    if len(numbers) <= most - least:
        return range(math.ceil(first - ROUNDING), round(last) + 1)
    return range(least, most + 1)
