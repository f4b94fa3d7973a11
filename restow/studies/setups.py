"""An entrant's arguments on each problem, checked before anything runs."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from restow import files
from restow.catalogue import Problem, problem_of, registered, resolve
from restow.changes.library import RecordedRule
from restow.changes.variant import Variant
from restow.errors import InputError
from restow.instances.store import load_plan
from restow.language import Formulation, Rule
from restow.protocols import Instance, Options, Plan
from restow.solvers.arguments.changes import objectives_named, rules_named
from restow.solvers.arguments.parts import (
    formulation_named,
    from_file,
    heuristic_named,
)
from restow.solvers.arguments.request import request_of
from restow.solvers.arguments.signatures import Goal, SolveArguments
from restow.solvers.backends import backend_named, backends
from restow.studies.design import Experiment, Method, Start
from restow.studies.entrants import Entrant, is_heuristic, is_lns, name_of, uses_model
from restow.studies.fingerprint import digest, fingerprint
from restow.studies.machine import versions
from restow.studies.rule_sets import text_of
from restow.studies.store import Settings

TIME_LIMIT, HOURS = 60.0, 1.0


@frozen(kw_only=True)
class Setup:
    """An entrant on one problem, or under rules on one instance.

    `arguments` are those of `solve` or `simulate`, with what any file held in its place, so that
    they can travel. `settings` say the same for the store. `refusal` is why it cannot run.
    `problem` is one that a script has registered, and that a worker must therefore be given.
    `fields_read` are the extra fields that its rules and objectives read.
    """

    arguments: Mapping[str, Any]
    settings: Settings
    refusal: str = ""
    problem: Problem | None = None
    fields_read: frozenset[str] = frozenset()


def setups(
    experiment: Experiment, configurations: list[Entrant], samples: Mapping[str, Instance]
) -> dict[tuple[str, int], Setup]:
    """A setup for each sample's key and entrant's number. A sample stands for all that are like it.

    What no problem knows is taken for a typo and refused. What only some lack is unsupported.
    """
    problems = list({sample.problem: problem_of(sample) for sample in samples.values()}.values())
    if not problems[0].objectives:
        return {
            (key, number): _simulation(experiment, entrant)
            for key in samples
            for number, entrant in enumerate(configurations)
        }
    _require_known(experiment, problems)
    found = {
        (key, number): _solve(experiment, entrant, sample)
        for key, sample in samples.items()
        for number, entrant in enumerate(configurations)
    }
    skipped = [_is_skipped(experiment, entrant.solver) for entrant in configurations]
    _require_used([setup for (_, number), setup in found.items() if not skipped[number]])
    return found


def _require_known(experiment: Experiment, problems: list[Problem]) -> None:
    solvers = [solver for solver in experiment.solvers if not _is_skipped(experiment, solver)]
    lookups: list[tuple[Callable[..., object], Iterable[object]]] = [
        (_solver, solvers),
        (_formulation, experiment.formulations),
        (_start, experiment.warm_starts),
        (_injector, experiment.injectors),
    ]
    for find, names in lookups:
        for named in names:
            errors = []
            for problem in problems:
                try:
                    find(problem, named)
                except InputError as error:
                    errors.append(error)
            if len(errors) == len(problems):
                raise errors[0]


def has_users_functions(rules: Iterable[Rule], objectives: Iterable[Goal]) -> bool:
    return any(not isinstance(r, RecordedRule) for r in rules) or any(map(callable, objectives))


def _require_used(candidates: list[Setup]) -> None:
    """Something must run, and so must each value of each option and each set of rules."""
    by_option: dict[object, list[Setup]] = defaultdict(list)
    for setup in candidates:
        by_option[setup.settings.variant].append(setup)
        for name, value in setup.settings.options.items():
            by_option[name, repr(value)].append(setup)
    for group in candidates, *by_option.values():
        if group and all(setup.refusal for setup in group):
            raise InputError(group[0].refusal)


def _is_skipped(experiment: Experiment, solver: Method) -> bool:
    """Whether this is a back end that is not installed, and may be done without."""
    if not experiment.skip_missing or not isinstance(solver, str) or is_heuristic(solver):
        return False
    name, _, variant = solver.partition(":")
    return name in backends() and backends()[name].missing(variant) is not None


def _solver(problem: Problem, named: Method) -> Method:
    if not isinstance(named, str) or is_heuristic(named):
        return _heuristic(problem, named)
    if named != "auto":
        backend_named(named)
    return named


def _heuristic(problem: Problem, named: Method) -> Method:
    """A registered one keeps its name. One from a file becomes the function itself."""
    name, function = heuristic_named(problem, named)
    return named if isinstance(named, str) and name in problem.heuristics else function


def _formulation(
    problem: Problem, named: Formulation | str | None, without: Iterable[str] = ()
) -> Formulation:
    """A name may end in blocks to drop, as a formulation's label does: "exact -lane_exclusion"."""
    dropped: list[str] = []
    while isinstance(named, str) and " -" in named and named.rpartition(" -")[2].isidentifier():
        named, _, block = named.rpartition(" -")
        dropped.insert(0, block)
    return formulation_named(problem, named, [*dropped, *without])


def _start(problem: Problem, named: Start | None) -> Method | Plan | None:
    if named is None:
        return None
    if callable(named) or (isinstance(named, str) and (".py:" in named or not Path(named).suffix)):
        return _heuristic(problem, named)
    return load_plan(named, problem)


def _injector(problem: Problem, named: Method | None) -> Method | None:
    if named is None:
        return None
    return _solver(problem, named) if is_lns(named) else _heuristic(problem, named)


def _solve(experiment: Experiment, entrant: Entrant, sample: Instance) -> Setup:
    problem, rules = problem_of(sample), entrant.rule_set.rules
    goals = experiment.objective or problem.default_objective or problem.objectives[0]
    settings = Settings(
        solver=name_of(entrant.solver),
        formulation=name_of(entrant.formulation),
        warm_start=name_of(entrant.warm_start),
        injector=name_of(entrant.injector),
        options=_json_options(entrant.options),
        objective=",".join(goal.name for goal in objectives_named(goals)),
        rules=tuple(map(text_of, rules)),
        variant=_digest_of(rules, experiment.objective),
        time_limit=experiment.time_limit or TIME_LIMIT,
        threads=entrant.threads,
        memory=experiment.memory,
    )
    try:
        formulation = None
        chooses = entrant.formulation or experiment.without or entrant.solver != "auto"
        if chooses and uses_model(entrant.solver, entrant.injector):
            formulation = _formulation(problem, entrant.formulation, experiment.without)
        arguments: dict[str, Any] = {
            "solver": _solver(problem, entrant.solver),
            "formulation": formulation,
            "warm_start": _start(problem, entrant.warm_start),
            "inject": _injector(problem, entrant.injector),
            "rules": rules,
            "objective": experiment.objective,
            "options": entrant.options,
            "time_limit": settings.time_limit,
            "threads": settings.threads,
        }
        asked = request_of(SolveArguments(sample, **arguments))
    except InputError as error:
        return Setup(arguments={}, settings=evolve(settings, code=str(error)), refusal=str(error))
    parts = [arguments[name] for name in ("solver", "warm_start", "inject")]
    code = [fingerprint([formulation, *(_code(problem, part) for part in parts)]), versions(parts)]
    if variant := asked.variant:
        code.append(fingerprint([Variant, resolve(problem.terms)]))
    if own := registered(problem.name):
        own = _self_contained(own)
        code.append(fingerprint([own.instance, own.replay, own.rules, own.default_objective]))
    settings = evolve(settings, formulation=name_of(formulation), code=digest(code))
    # A derived problem's own formulation is judged by its replay, like any other entrant.
    if formulation and formulation.changed and formulation not in problem.formulations.values():
        kind = digest([fingerprint(formulation), _json_options(asked.model_options)])
        settings = evolve(settings, kind=kind)
    read = frozenset(variant.symbols.terms.fields_read if variant else ())
    return Setup(arguments=arguments, settings=settings, problem=own, fields_read=read)


def _digest_of(rules: Iterable[Rule], objectives: Iterable[Goal]) -> str:
    """Of what makes it another problem. Our own rules mean the same in every version."""
    parts = [str(r) if isinstance(r, RecordedRule) else (r.function, r.parameters) for r in rules]
    functions = list(filter(callable, objectives))
    return fingerprint([parts, functions]) if parts or functions else ""


def _self_contained(problem: Problem) -> Problem:
    """With what its files hold in their place."""
    goals = [goal.function or goal.name for goal in objectives_named(problem.default_objective)]
    parts = {name: resolve(getattr(problem, name)) for name in ("instance", "replay")}
    rules = tuple(rules_named(problem.rules))
    return evolve(problem, rules=rules, default_objective=goals, **parts)


def _code(problem: Problem, part: object) -> object:
    """The objects that a part's name stands for."""
    if not isinstance(part, str):
        return part
    if part == "auto":
        named = (problem.auto, *problem.heuristics.values(), *problem.formulations.values())
        return [resolve(name) for name in named]
    if part.removeprefix("heuristic:") in problem.heuristics:
        return heuristic_named(problem, part)[1]
    return resolve(backend_named(part)[0].run)


def _simulation(experiment: Experiment, entrant: Entrant) -> Setup:
    from restow.simulation.run import MAX_HOURS, require_span, simulate
    from restow.simulation.settings import configure

    hours = experiment.hours or HOURS
    require_span("hours", hours, MAX_HOURS)
    planner: Any = entrant.solver  # `configure` says what is wrong with it
    if isinstance(planner, str) and ".py:" in planner:
        planner = from_file(planner)
    code = [fingerprint([configure(planner, entrant.options)[1:], simulate]), versions([])]
    settings = Settings(
        planner=name_of(entrant.solver),
        options=_json_options(entrant.options),
        time_limit=experiment.time_limit,
        memory=experiment.memory,
        hours=hours,
        audit=experiment.audit,
        code=digest(code),
    )
    arguments = {"planner": planner, "options": entrant.options, "hours": hours}
    return Setup(arguments=arguments | {"audit": experiment.audit}, settings=settings)


def _json_options(options: Options) -> dict[str, object]:
    """JSON has no infinity."""
    return {
        name: str(value) if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in files.unstructure(options).items()
    }
