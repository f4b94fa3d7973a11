"""One experiment's finished runs, and the ways to group them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Self, TypeVar

from attrs import evolve, field, frozen

from restow.studies.runs import ProblemKey, RunResult
from restow.studies.store import Case, Role

Key = TypeVar("Key", bound=Hashable)
Parameter = str | float  # a value of a generator's setting


@frozen(eq=False)
class ExperimentResults:
    """`best_known` has the least cost of any plan in the study, for each problem key.

    If there are several sets of rules, `roles` says for each entrant which it is under.
    """

    name: str
    cases: tuple[Case, ...]
    entrants: tuple[str, ...]
    runs: tuple[RunResult, ...]
    best_known: Mapping[ProblemKey, float | None]
    roles: Mapping[str, Role] = field(factory=dict)

    @property
    def simulated(self) -> bool:
        return any(run.simulated for run in self.runs[:1])

    def best(self, run: RunResult) -> float | None:
        return self.best_known.get(run.problem_key)

    def role(self, entrant: str) -> Role:
        return self.roles.get(entrant) or Role(entrant)

    def rule_sets(self) -> list[Role]:
        """One entrant's role for each set of rules, if there are several."""
        return list({role.rules: role for role in self.roles.values()}.values())

    def by_method(self) -> Self:
        """With each set of rules as further instances, so that like is compared with like."""
        if not self.roles:
            return self
        cases = {
            (case.name, role.rules): evolve(case, name=f"{case.name}, {role.rules}")
            for case in self.cases
            for role in self.rule_sets()
        }
        runs = (
            evolve(run, case=cases[run.case.name, role.rules], entrant=role.method)
            for run in self.runs
            for role in [self.role(run.entrant)]
        )
        methods = tuple(dict.fromkeys(role.method for role in self.roles.values()))
        listed = tuple(cases.values())
        return evolve(self, cases=listed, entrants=methods, runs=tuple(runs), roles={})

    def by_entrant(self) -> dict[str, list[RunResult]]:
        """In the order given, without those that have no run yet."""
        groups = grouped(self.runs, lambda run: run.entrant)
        return {name: groups[name] for name in self.entrants if name in groups}

    def varied(self) -> dict[str, list[Parameter]]:
        """The generator settings that all instances have, and that take several values."""
        varied = {}
        for name in self.cases[0].parameters if self.cases else ():
            given = (case.parameters.get(name) for case in self.cases)
            values = [value for value in given if isinstance(value, str | int | float)]
            if len(values) == len(self.cases) and name != "seed" and len(set(values)) > 1:
                varied[name] = sorted(set(values), key=lambda v: (isinstance(v, str), v))
        return varied


def grouped(
    runs: Iterable[RunResult], key: Callable[[RunResult], Key]
) -> dict[Key, list[RunResult]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)
