"""The time-indexed model of a cube, around one plan."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from itertools import product

from restow.changes.simple import Atom, NoCarrying, Window
from restow.language import NoVariable, Scope, Values, Var
from restow.language.around import Spot
from restow.language.excerpt import Banned, runs_of
from restow.language.partial import Extent, Track
from restow.models.cube.bounds import lower_bound
from restow.models.cube.choices import Choices, plan_runs
from restow.models.cube.instance import Instance
from restow.models.cube.plan import Plan
from restow.models.cube.soonest import Slot
from restow.models.cube.timing import Meaningless, Timing, time_plan
from restow.models.cube.variables import Cube, estimated_nonzeros
from restow.models.mapf.graph import Cell, Place, shown
from restow.models.mapf.moving import MovementExcerpt
from restow.models.mapf.tubes import Tubes

OPERATIONS = "lift", "lower", "pick"
# A family's axes, the labels of all but time, and the times of each track.
Layout = tuple[tuple[str, ...], tuple[Collection[Hashable], ...], Callable[..., range]]


class CubeExcerpt(MovementExcerpt, Cube):
    ends_anywhere = True

    def __init__(self, instance: Instance, scope: Scope) -> None:
        assert scope.around
        self.timing = time_plan(instance, scope.around.plan)
        self.routes = {robot: list(path) for robot, path in self.timing.paths.items()}
        self.tubes = Tubes(scope.around)
        picked = {op.bin for op in self.timing.operations if op.action == "pick"}
        for b in (x for spot in scope.around.spots for x in spot.labels):
            if b in instance.destinations and b not in picked:
                self.tubes.extend(*_errand(instance, self.timing, str(b)))
        last = {op.robot: op.action for op in self.timing.operations}
        for family, labels, _ in scope.around.spots:
            if family == "holds" and last.get(robot := str(labels[0]), "lower") != "lower":
                self.tubes.extend(self.routes[robot][-1:], robot)
        Cube.__init__(self, instance, scope)

    @classmethod
    def whole_size(cls, instance: Instance, scope: Scope) -> float:
        # Few plans come near the bound.
        return estimated_nonzeros(instance, 2 * lower_bound(instance, "makespan"))

    @classmethod
    def salvaged(cls, instance: Instance, plan: Plan | None) -> Plan:
        """A robot waits in place of an action that has no meaning."""
        actions = {r.id: list(plan.actions.get(r.id, ()) if plan else ()) for r in instance.robots}
        while True:
            try:
                time_plan(instance, plan := Plan({r: tuple(own) for r, own in actions.items()}))
                return plan
            except Meaningless as error:
                actions[error.robot][error.index] = "wait"

    def window(self, agent: str, place: Place) -> range:
        return range(self.soonest.reach[agent][place], self.horizon + 1)  # type: ignore[index]

    def under_way(self, r: str, c: Cell, t: int) -> list[Var]:
        if self.view.whole:
            return super().under_way(r, c, t)
        return [self.partials[name][key] for name, key in self._busy.get((r, c, t), ())]

    def lowerings(self, r: str, t: int) -> dict[Slot, Var]:
        if self.view.whole:
            return super().lowerings(r, t)
        return {(c, d): self.lower[r, c, d, t] for c, d in self._lowerings.get((r, t), ())}

    def avoiding(self, banned: Banned) -> Iterator[list[Atom]]:
        yield from super().avoiding(banned)
        atoms: list[Atom] = [
            NoCarrying(r, b)
            for (r, b), times in banned["carries"].items()
            if len(times) == len(self.soonest.carrying(b))
        ]
        for b in dict.fromkeys(b for _, b in banned["pick"]):
            each = [banned["pick"].get((r, b), ()) for r in self.robots]
            allowed = runs_of(t for t in self.soonest.picks(b) if not all(t in x for x in each))
            if allowed and len(longest := max(allowed, key=len)) < len(self.soonest.picks(b)):
                last = float("inf") if self.soonest.last in longest else longest.stop
                atoms.append(Window("done", b, longest.start + 1, last))
        yield atoms

    def away_from(self, spot: Spot) -> list[Atom]:
        if spot.family in ("pick", "carries"):
            return [NoCarrying(*map(str, spot.labels))]
        if spot.family in ("lift", "lower"):
            return super().away_from(spot._replace(family="at", labels=spot.labels[:2]))
        return super().away_from(spot)

    def operations(self, values: Values) -> dict[tuple[str, int], tuple[str, int]]:
        begun = {}
        for family in map(self.partials.__getitem__, OPERATIONS):
            kept = (family.join(x, run.start) for x, runs in family.given.items() for run in runs)
            for key in [*(k for k in kept if k not in family.free), *values.chosen(family.free)]:
                begun[key[0], key[-1]] = family.name, 1 if family.name == "pick" else 2 * key[2]
        return begun

    def _horizon(self, instance: Instance, scope: Scope) -> int:
        """A plan that has left work undone needs more time than one that is only held up."""
        assert scope.around
        errand = len(self.tubes.errand)
        undone = (2 * errand + 4 * self.tubes.margin) * (scope.around.mending and errand > 0)
        return super()._horizon(instance, scope) + self.tubes.shift + undone

    def _declare_operations(self) -> None:
        given, soonest = plan_runs(self), self.soonest
        cells, bins, robots = list(self.heights), list(self.homes), self.robots
        depths = range(1, max(self.heights.values(), default=0) + 1)

        def in_slots(times_of: Callable[..., range]) -> Callable[..., range]:
            return lambda *x: times_of(*x) if x[-1] <= self.heights[x[-2]] else range(0)

        slot = "column", "depth", "time"
        layout: dict[str, Layout] = {
            "lift": (("robot", *slot), (robots, cells, depths), in_slots(soonest.lifts)),
            "lower": (("robot", *slot), (robots, cells, depths), in_slots(soonest.lowerings)),
            "pick": (("robot", "bin", "time"), (robots, bins), lambda r, b: soonest.picks(b)),
            "filled": (slot, (cells, depths), in_slots(lambda c, d: self.times)),
            "holds": (("robot", "time"), (robots,), lambda r: self.times),
            "carries": (("robot", "bin", "time"), (robots, bins), lambda r, b: soonest.carrying(b)),
            "lies": (("bin", *slot), (bins, cells, depths), in_slots(soonest.lying)),
        }
        for action, r, c, d, b, t in () if self.around.mending else self.timing.operations:
            if t not in layout[action][2](*((r, b) if action == "pick" else (r, c, d))):
                raise NoVariable(f'"{r}" cannot {action} at {shown(c)} at time {t}')
        choices = Choices(self, given).times
        for name, (axes, labels, times_of) in layout.items():
            free = {
                track: [t for t in times if t in possible or any(t in run for run in runs)]
                for track, times in choices[name].items()
                for possible, runs in [(times_of(*track), given[name].get(track, ()))]
            }
            setattr(
                self, name, self.partial(name, axes, Extent(labels, times_of), given[name], free)
            )
        if self.around.checks != "blocks":
            self._index_operations()
            self._find_open()

    def _index_operations(self) -> None:
        self._busy: dict[tuple[str, Cell, int], list[tuple[str, Track]]] = defaultdict(list)
        self._lowerings: dict[tuple[str, int], list[Slot]] = defaultdict(list)
        for name in OPERATIONS:
            for key in self.partials[name]:
                r, t = key[0], key[-1]
                c, duration = (self.stations[key[1]], 1) if name == "pick" else (key[1], 2 * key[2])
                for step in range(t, t + duration):
                    self._busy[r, c, step].append((name, key))
                if name == "lower":
                    self._lowerings[r, t].append(key[1:3])

    def _find_open(self) -> None:
        """A constraint need not be repeated while nothing in it changes."""
        everything = self.around.checks == "all"
        for name in "filled", "lies", "carries":
            family = self.partials[name]
            changes = [*family.free_times.items()]
            for track, runs in family.given.items() if everything else ():
                ends = [t for run in runs for t in (run.start, run.stop)]
                changes.append(
                    (track, [t for t in ends if name != "filled" or 0 < t <= self.horizon])
                )
            for track, times in changes:
                owners = [("bin", track[name == "carries"])]
                if name == "filled":  # a slot bears the one above it
                    owners = [track, (track[0], track[1] - 1)]
                for owner, shift in product(owners, (-1, 0, 1)):
                    self._open[owner].update(t + shift for t in times)

    def _open_for(self, family: str, track: Track) -> set[int]:
        owners = {
            "filled": [track],
            "lies": [("bin", track[0]), track[1:]],
            "carries": [("bin", track[-1]), track[:1]],
        }
        return set().union(*(self._open.get(x, ()) for x in owners.get(family, [track[:1]])))


def _errand(instance: Instance, timing: Timing, b: str) -> tuple[list[Place], str | None]:
    """The cells on a way from a bin to its workstation, and the robot that holds it, if any."""
    home = next(column for column, bins in enumerate(instance.columns) if b in bins)
    here, there = (instance.graph.places[column] for column in (home, instance.destinations[b]))
    last = next((op for op in reversed(timing.operations) if op.bin == b), None)
    holder = last.robot if last and last.action != "lower" else None
    here = timing.paths[holder][-1] if holder else last.cell if last else here
    xs, ys = (range(min(pair), max(pair) + 1) for pair in zip(here, there, strict=True))
    return [*((x, here[1]) for x in xs), *((there[0], y) for y in ys), there], holder
