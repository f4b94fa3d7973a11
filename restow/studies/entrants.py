"""The combinations that an experiment compares, and what each is called."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path

from attrs import evolve, field, frozen

from restow.catalogue import unknown
from restow.errors import InputError
from restow.language import Formulation
from restow.protocols import Instance, Options
from restow.studies.design import MAX_RUNS, Experiment, Method, Start
from restow.studies.rule_sets import RuleSet, rule_options, rule_sets


@frozen(kw_only=True)
class Entrant:
    """A solver configuration under a set of rules: one line of the ranking.

    `method` names the configuration alone. For a layout, `solver` is the planner.
    """

    method: str
    solver: Method
    formulation: Formulation | str | None = None
    warm_start: Start | None = None
    injector: Method | None = None
    options: Options = field(factory=dict)
    threads: int = 1
    rule_set: RuleSet = field(factory=RuleSet)


def entrants(
    experiment: Experiment, instances: Sequence[Instance], simulated: bool
) -> list[list[Entrant]]:
    """For each set of rules, the same configurations."""
    _require_fitting(experiment, simulated)
    sets, taken = rule_sets(experiment, instances), rule_options(experiment)
    options = {name: values for name, values in experiment.options.items() if name not in taken}
    ruled = {rule.name for one in sets for rule in one.rules}
    methods = _methods(evolve(experiment, options=options), simulated, ruled)
    if len(sets) * len(methods) > MAX_RUNS:
        raise InputError(f"rules: more combinations than the limit of {MAX_RUNS:,}")
    return [[evolve(method, rule_set=one) for method in methods] for one in sets]


def _methods(experiment: Experiment, simulated: bool, rules: set[str]) -> list[Entrant]:
    axes = (
        experiment.planners or experiment.solvers or (_planners() if simulated else ("auto",)),
        experiment.formulations or (None,),
        experiment.warm_starts or (None,),
        experiment.injectors or (None,),
    )
    if math.prod(map(len, [*axes, experiment.threads, *experiment.options.values()])) > MAX_RUNS:
        raise InputError(f"options: more combinations than the limit of {MAX_RUNS:,}")
    owners = _owners(part for axis in axes for part in axis)
    for name in experiment.options:
        if "." in name and not any(name.startswith(f"{owner}.") for owner in owners):
            raise unknown("owner of an option", name.partition(".")[0], sorted(owners | rules))
    combinations = []
    for solver, formulation, start, injector in product(*axes):
        parts = solver, formulation if uses_model(solver, injector) else None, start, injector
        if parts not in combinations:
            combinations.append(parts)
    return [entrant for parts in combinations for entrant in _variations(experiment, *parts)]


def _variations(
    experiment: Experiment,
    solver: Method,
    formulation: Formulation | str | None,
    start: Start | None,
    injector: Method | None,
) -> Iterator[Entrant]:
    """These parts with each thread count and option value. A label leaves out what all share."""
    words = [name_of(solver)]
    is_changed = " " in name_of(formulation)
    if formulation is not None and (is_changed or len(experiment.formulations) > 1):
        words.append(name_of(formulation))
    if start is not None:
        words.append(f"start {name_of(start)}")
    if injector is not None:
        words.append(f"inject {name_of(injector)}")
    own = _options_for(experiment.options, _owners([solver, formulation, start, injector]))
    for threads, values in product(experiment.threads, product(*own.values())):
        options = dict(zip(own, values, strict=True))
        varied = [f"{name}={options[name]}" for name in own if len(own[name]) > 1]
        if len(experiment.threads) > 1:
            varied.append(f"threads={threads}")
        yield Entrant(
            method=", ".join([*words, *varied]),
            solver=solver,
            formulation=formulation,
            warm_start=start,
            injector=injector,
            options=options,
            threads=threads,
        )


def name_of(part: object) -> str:
    """A part's name, without the folder of its file."""
    if part is None or isinstance(part, Formulation):
        return "" if part is None else part.label
    if isinstance(part, str | os.PathLike):
        return Path(part).name
    return str(getattr(part, "__name__", type(part).__name__))


def _planners() -> tuple[str, ...]:
    from restow.simulation import PLANNERS

    return tuple(PLANNERS)


def _require_fitting(experiment: Experiment, simulated: bool) -> None:
    for_solves = ("formulations", "without", "warm_starts", "injectors", "objective", "rules")
    for name in for_solves if simulated else ("planners", "hours", "audit"):
        if getattr(experiment, name):
            whose = "instances that are solved" if simulated else "layouts that are simulated"
            raise InputError(f"{name}: only for {whose}")
    if experiment.planners and experiment.solvers:
        raise InputError("solvers: a layout has planners; name them once")


def is_heuristic(solver: Method) -> bool:
    return not isinstance(solver, str) or solver.startswith("heuristic:") or ".py:" in solver


def is_lns(injector: Method | None) -> bool:
    return isinstance(injector, str) and injector.startswith("lns:")


def uses_model(solver: Method, injector: Method | None) -> bool:
    return not is_heuristic(solver) or is_lns(injector)


def _owners(parts: Iterable[object]) -> set[str]:
    """The words that may stand before an option's name, to give it to these parts alone."""
    names = {name_of(part).partition(" -")[0] for part in parts if part is not None}
    return names | {word for name in names for word in name.split(":")}


def _options_for(
    options: Mapping[str, tuple[object, ...]], owners: set[str]
) -> dict[str, tuple[object, ...]]:
    """The options that have no owner, or one of these. The narrowest owner has the last word."""
    own = {name: values for name, values in options.items() if "." not in name}
    for owner, (name, values) in product(sorted(owners, key=_broad_first), options.items()):
        if name.startswith(f"{owner}.") and not name.startswith(f"{owner}.py:"):
            own[name.removeprefix(f"{owner}.")] = values
    return own


def _broad_first(owner: str) -> tuple[bool, str]:
    return ":" in owner, owner
