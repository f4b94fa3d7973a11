"""From the tables of a user's rules to a search's Timing, and to the weights in its energy."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from statistics import fmean

import numpy as np

from restow.changes.simple import Hinge, SimpleCost, SimpleRules
from restow.solvers.interface.search import Bound, GaveUp, Search
from restow.solvers.pathfinding import LONGEST, NONE
from restow.solvers.pathfinding.spans import whole_time
from restow.solvers.pathfinding.timing import HINGE, ITEM, LEVEL, LINK, Timing

TOTAL, MAKESPAN = "sum-of-costs", "makespan"
LEVEL_RATIO = 10  # in the energy, a step of one cost is worth so many of the next


def missed_deadline(rules: SimpleRules, earliest: Mapping[str, float]) -> Bound | None:
    """The proof that there is no plan, if an item's `earliest` time is too late for the rules."""
    for item, time in earliest.items():
        if time == math.inf:
            return Bound(
                math.inf, f'the rules put "{item}" after itself, or after one that they do'
            )
    for _, item, _, latest in rules.windows:
        if earliest[item] > latest:
            cause = f"cannot be done before {earliest[item]:.10g}, but must be by {latest:.10g}"
            return Bound(math.inf, f'"{item}" {cause}')
    return None


def require_short(earliest: Mapping[str, float]) -> None:
    for item, time in earliest.items():
        if time > LONGEST:
            raise GaveUp(f'the rules make "{item}" wait beyond the limit of {LONGEST:,} steps')


class Pricing:
    """What a search minimises: the violation, and then each of the `costs`.

    `earliest` has a time for each item, in order, before which it cannot be done. `bounds` are on
    the problem's objectives, and give the `floor`: a value for each level that no plan is below.

    An annealing needs one number, its energy. There, a step of the first cost weighs about 1, and
    one of the last `finest`. `total` and `makespan` are the weights of the problem's objectives,
    where a step of the makespan is taken to be as hard to save as `spread` steps of the sum.
    """

    def __init__(
        self,
        search: Search,
        earliest: Mapping[str, float],
        bounds: Mapping[str, float],
        spread: float,
    ) -> None:
        self.costs = costs = _costs_of(search)
        self.finest = float(LEVEL_RATIO) ** (1 - len(costs))
        weights = [LEVEL_RATIO**-k / _step_of(cost, spread) for k, cost in enumerate(costs)]
        levels = np.zeros(1 + len(costs), LEVEL)
        levels["total"][1:] = [cost.named.get(TOTAL, 0) for cost in costs]
        levels["makespan"][1:] = [cost.named.get(MAKESPAN, 0) for cost in costs]
        levels["best"] = math.inf
        self.total = float(levels["total"][1:] @ weights)
        self.makespan = float(levels["makespan"][1:] @ weights)
        self.floor = [0.0, *(sum(w * bounds[name] for name, w in c.named.items()) for c in costs)]

        items = np.zeros(len(earliest), ITEM)
        items["done"] = NONE
        items["earliest"] = items["wish"] = [whole_time(time) for time in earliest.values()]
        items["latest"] = items["due"] = _latest(search.rules, list(earliest))
        number = {item: i for i, item in enumerate(earliest)}
        hinges: list[list[tuple[float, ...]]] = [[] for _ in number]
        for item, own in _hinges_by_item(costs).items():
            hinges[number[item]] = [
                (1 + k, hinge.at, hinge.early, hinge.late, weights[k])
                for k, level in enumerate(own)
                for hinge in level
            ]
            self._choose_wish(items[number[item]], own)
        links = _grouped(items, "links", _links(search.rules, number), LINK)
        self.timing = Timing(items, links, _grouped(items, "hinges", hinges, HINGE), levels)

    @property
    def best(self) -> tuple[float, ...]:
        """The violation and the costs of the best plan so far."""
        return tuple(self.timing.levels["best"].tolist())

    def _choose_wish(self, item: np.void, levels: Sequence[Sequence[Hinge]]) -> None:
        """Set the item's best time, at which waiting costs as in the sum. Raise the floor too."""
        first, last = int(item["earliest"]), min(int(item["latest"]), LONGEST)
        ends = (to(h.at) for level in levels for h in level for to in (math.floor, math.ceil))
        times = sorted({first, *(max(first, min(end, last)) for end in ends)})
        values = {t: [sum(hinge.value(t) for hinge in level) for level in levels] for t in times}
        waiting = [cost.named.get(TOTAL, 0) for cost in self.costs]
        item["wish"] = min(
            times, key=lambda t: [v + w * t for v, w in zip(values[t], waiting, strict=True)]
        )
        dates = [h.at for level in levels for h in level if h.late]
        item["due"] = whole_time(min([int(item["due"]), *dates]))
        for k, least in enumerate(map(min, zip(*values.values(), strict=True)), 1):
            self.floor[k] += least


def _costs_of(search: Search) -> tuple[SimpleCost, ...]:
    costs = search.rules.costs
    if costs and all(cost.exact for cost in costs):
        return costs
    known = (cost for cost in costs if cost.named or cost.hinges)
    return (*known, SimpleCost({MAKESPAN if search.objective == MAKESPAN else TOTAL: 1}))


def _step_of(cost: SimpleCost, spread: float) -> float:
    """By how much the cost changes with a typical step."""
    slopes = [max(hinge.early, hinge.late) for hinge in cost.hinges] or [0]
    return max(cost.named.get(TOTAL, 0), cost.named.get(MAKESPAN, 0) / spread, fmean(slopes)) or 1


def _hinges_by_item(costs: Sequence[SimpleCost]) -> dict[str, list[list[Hinge]]]:
    found = defaultdict[str, list[list[Hinge]]](lambda: [[] for _ in costs])
    for level, cost in enumerate(costs):
        for hinge in cost.hinges:
            found[hinge.item][level].append(hinge)
    return found


def _latest(rules: SimpleRules, items: Sequence[str]) -> list[int]:
    """A deadline also holds for what comes before, so that the item that causes a delay is seen."""
    latest = dict.fromkeys(items, math.inf)
    for _, item, _, time in rules.windows:
        latest[item] = min(latest[item], time)
    for _ in items:
        earlier = [(a, b, gap) for a, b, gap in rules.precedences if latest[b] - gap < latest[a]]
        if not earlier:
            break
        for first, then, gap in earlier:
            latest[first] = min(latest[first], latest[then] - gap)
    return [whole_time(time) for time in latest.values()]


def _links(rules: SimpleRules, number: Mapping[str, int]) -> list[list[tuple[float, ...]]]:
    links: list[list[tuple[float, ...]]] = [[] for _ in number]
    for a, b, a_first, b_first in (*rules.spacings, *((*p, math.inf) for p in rules.precedences)):
        if a != b:
            links[number[a]].append((number[b], whole_time(b_first), whole_time(a_first)))
            links[number[b]].append((number[a], whole_time(a_first), whole_time(b_first)))
    return links


def _grouped(
    items: np.ndarray, name: str, groups: list[list[tuple[float, ...]]], kind: np.dtype
) -> np.ndarray:
    """One array of all the items' rows. Each item is told where its own are."""
    ends = [0, *accumulate(map(len, groups))]
    items[name], items[f"{name}_end"] = ends[:-1], ends[1:]
    return np.array([row for group in groups for row in group], kind)
