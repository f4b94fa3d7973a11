"""A model of one plan and the plans near it, which is built at that size."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from restow.language.around import Around, Spot
from restow.language.columns import BOOLEAN
from restow.language.expressions import Var
from restow.language.formulation import ProblemModel, Scope
from restow.language.model import Block
from restow.language.numbers import runs
from restow.language.partial import Extent, PartialFamily, Runs, Track, View
from restow.language.values import Values

if TYPE_CHECKING:
    from restow.changes.simple import Atom

Free: TypeAlias = Mapping[Track, Iterable[int]]
Banned: TypeAlias = Mapping[str, Mapping[Track, Collection[int]]]  # times, by family and track


class Excerpt(ProblemModel):
    """Mixed in before a problem's model class, whose families it declares with `partial`.

    To a user's block it looks like the whole model, with all that is not free held at its value in
    the plan. It proves nothing about the problem.
    """

    @classmethod
    def whole_size(cls, instance: Any, scope: Scope) -> float:
        """About how many nonzeros the whole model would have."""
        raise NotImplementedError

    @classmethod
    def salvaged(cls, instance: Any, plan: Any) -> Any:
        """The plan without those steps for which no model has a variable. For None, a blank."""
        raise NotImplementedError

    def avoiding(self, banned: Banned) -> Iterator[list["Atom"]]:
        """Of a probing model: simple rules that keep a search off the `banned` variables.

        Those that rule out the fewest other plans come first.
        """
        raise NotImplementedError

    def away_from(self, spot: Spot) -> list["Atom"]:
        """Simple rules of which any one keeps a search from using this variable."""
        raise NotImplementedError

    @property
    def around(self) -> Around:
        assert self.scope.around
        return self.scope.around

    @cached_property
    def view(self) -> View:
        return View(self.ledger.columns, self.around.listed, self.around.watched)

    @cached_property
    def partials(self) -> dict[str, PartialFamily]:
        return {}

    def partial(
        self, name: str, axes: tuple[str, ...], extent: Extent, given: Runs, free: Free
    ) -> PartialFamily:
        """Declare a family that has this `extent` in the whole model."""
        clock = axes.index("time")
        keys = [
            (*track[:clock], t, *track[clock:]) if track else t
            for track, times in free.items()
            for t in sorted(times)
        ]
        if extent.kind == BOOLEAN:
            declared = self.booleans(name, keys, axes=axes)
        else:
            declared = self.integers(name, keys, 0, extent.most, axes=axes)
        given = {} if self.around.probing else given
        self.partials[name] = PartialFamily(declared, extent, given, self.view, self.partials)
        return self.partials[name]

    def end_declarations(self, **domains: Collection[Hashable]) -> None:
        super().end_declarations(**domains)
        for family in self.partials.values():
            family.domains = family.free.domains

    def require_room(self, nonzeros: float, instead: str) -> None:
        """The whole model's size is no concern here."""

    def add_block(self, rule: Block) -> None:
        self.view.whole = not rule.is_bundled
        if self.view.whole or self.around.checks != "blocks":
            self.add(rule)
        self.view.whole = False

    def finish(self) -> None:
        """Not sooner, or a maximum would turn into a number and hide which variables it is of."""
        columns = self.ledger.columns
        for index, value in self.view.settled.items():
            columns.lower[index] = columns.upper[index] = value and min(value, columns.upper[index])

    def from_plan(self, plan: Any) -> dict[Var, float]:
        """Only for the plan that the model was built around."""
        assert plan is self.around.plan
        return self._given()

    def values_of_the_plan(self) -> Values:
        """Within the variables' bounds, whatever the plan is."""
        upper = self.ledger.columns.upper
        return self.values({v: min(value, upper[v.index]) for v, value in self._given().items()})

    @property
    def has_own_variables(self) -> bool:
        """Whether blocks or rules have declared any."""
        columns = self.ledger.columns
        later = range(self.planned_columns, len(columns))
        return any(k not in self.view.settled and k not in columns.functions for k in later)

    def is_planned(self, index: int) -> bool:
        return index < self.planned_columns or index in self.view.settled

    def spot(self, index: int) -> Spot:
        """Of a column that the plan decides."""
        name, key = self.ledger.columns.locate(index)
        return Spot(name, *self.partials[name].split(key))

    def _given(self) -> dict[Var, float]:
        columns = self.ledger.columns
        given: dict[Var, float] = {Var(k, columns): n for k, n in self.view.settled.items() if n}
        for family in self.partials.values():
            values = ((v, family.in_the_plan(key)) for key, v in family.free.items())
            given.update(entry for entry in values if entry[1])
        return given


def runs_of(times: Iterable[int]) -> list[range]:
    """The times as ranges, each as long as it can be."""
    return [range(first, last + 1) for first, last in runs(sorted(set(times)))]


def banned_for_all(
    banned: Mapping[Track, Collection[int]], groups: Mapping[Track, Hashable]
) -> dict[Hashable, set[int]]:
    """For each group of tracks, the times at which all of them are banned."""
    times = defaultdict(list)
    for track, group in groups.items():
        times[group].append(set(banned.get(track, ())))
    return {group: set.intersection(*each) for group, each in times.items()}
