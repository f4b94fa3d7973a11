"""The settings that an experiment compares, checked before anything runs."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from attrs import field, frozen

from restow import files
from restow.catalogue import Problem, problem_of, resolve, unknown
from restow.errors import InputError
from restow.instances.store import load_plan
from restow.language import Formulation
from restow.solvers.backends import backend_named
from restow.solvers.parts import formulation_named, from_file, heuristic_named, objective_named
from restow.solvers.request import request
from restow.studies.design import MOST_RUNS, Experiment
from restow.studies.fingerprint import digest, fingerprint
from restow.studies.machine import versions

TIME_LIMIT, HOURS = 60.0, 1.0


@frozen(kw_only=True)
class Entrant:
    """One line of the ranking. For a layout, `solver` is the planner."""

    label: str
    solver: Any
    formulation: Any = None
    warm_start: Any = None
    injector: Any = None
    options: Mapping[str, Any] = field(factory=dict)
    threads: int = 1


@frozen(kw_only=True)
class Setup:
    """An entrant on one problem.

    `arguments` are those of `solve` or `simulate`, with what any file held in its place, so that
    they can travel. `settings` say the same in JSON. `refusal` is why it cannot run.
    """

    arguments: Mapping[str, Any]
    settings: Mapping[str, Any]
    refusal: str = ""


def entrants(experiment: Experiment, simulated: bool) -> list[Entrant]:
    _require_fitting(experiment, simulated)
    axes = [
        experiment.planners or experiment.solvers or (_planners() if simulated else ("auto",)),
        experiment.formulations or (None,),
        [None if start == "none" else start for start in experiment.warm_starts] or [None],
        [None if injector == "none" else injector for injector in experiment.injectors] or [None],
    ]
    if math.prod(map(len, [*axes, experiment.threads, *experiment.options.values()])) > MOST_RUNS:
        raise InputError(f"options: more combinations than the limit of {MOST_RUNS:,}")
    scopes = _scopes(part for axis in axes for part in axis)
    for name in experiment.options:
        if "." in name and not any(name.startswith(f"{scope}.") for scope in scopes):
            raise unknown("owner of an option", name.partition(".")[0], sorted(scopes))
    found: list[Entrant] = []
    for solver, formulation, start, injector in product(*axes):
        if not _uses_model(solver, injector):
            formulation = None
        own = _options_for(experiment.options, _scopes([solver, formulation, start, injector]))
        for threads, *values in product(experiment.threads, *own.values()):
            options = dict(zip(own, values, strict=True))
            words = [
                name_of(solver),
                name_of(formulation) if len(axes[1]) > 1 or " " in name_of(formulation) else "",
                start is not None and f"start {name_of(start)}",
                injector is not None and f"inject {name_of(injector)}",
                *(f"{name}={options[name]}" for name in own if len(own[name]) > 1),
                len(experiment.threads) > 1 and f"threads={threads}",
            ]
            entrant = Entrant(
                label=", ".join(word for word in words if word),
                solver=solver,
                formulation=formulation,
                warm_start=start,
                injector=injector,
                options=options,
                threads=threads,
            )
            found += [] if entrant in found else [entrant]
    return found


def name_of(part: Any) -> str:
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
    for_solves = ("formulations", "without", "warm_starts", "injectors", "objective")
    for name in for_solves if simulated else ("planners", "hours", "audit"):
        if getattr(experiment, name):
            whose = "instances that are solved" if simulated else "layouts that are simulated"
            raise InputError(f"{name}: only for {whose}")
    if experiment.planners and experiment.solvers:
        raise InputError("solvers: a layout has planners; name them once")


def _is_heuristic(solver: Any) -> bool:
    return not isinstance(solver, str) or solver.startswith("heuristic:") or ".py:" in solver


def _is_search(injector: Any) -> bool:
    return isinstance(injector, str) and injector.startswith("lns:")


def _uses_model(solver: Any, injector: Any) -> bool:
    return not _is_heuristic(solver) or _is_search(injector)


def _scopes(parts: Iterable[Any]) -> set[str]:
    """The words that may stand before an option's name, to give it to these parts alone."""
    names = {name_of(part).partition(" -")[0] for part in parts if part is not None}
    return names | {word for name in names for word in name.split(":")}


def _options_for(
    options: Mapping[str, tuple[Any, ...]], scopes: set[str]
) -> dict[str, tuple[Any, ...]]:
    own = {name: values for name, values in options.items() if "." not in name}
    for scope, (name, values) in product(sorted(scopes, key=_broad_first), options.items()):
        if name.startswith(f"{scope}.") and not name.startswith(f"{scope}.py:"):
            own[name.removeprefix(f"{scope}.")] = values
    return own


def _broad_first(scope: str) -> tuple[bool, str]:
    return ":" in scope, scope


def setups(
    experiment: Experiment, rivals: list[Entrant], samples: list[Any]
) -> dict[tuple[str, int], Setup]:
    """A setup for each problem's name and entrant's number, given one instance of each problem.

    What no problem knows is taken for a slip and refused. What only some lack is unsupported.
    """
    problems = [problem_of(sample) for sample in samples]
    if not problems[0].objectives:
        return {(problems[0].name, k): _simulation(experiment, e) for k, e in enumerate(rivals)}
    _require_known(experiment, problems)
    found = {
        (sample.problem, number): _solve(experiment, entrant, sample)
        for sample in samples
        for number, entrant in enumerate(rivals)
    }
    for name in {name for entrant in rivals for name in entrant.options} | {None}:
        having = [s for s in found.values() if name is None or name in s.settings["options"]]
        if all(setup.refusal for setup in having) and not experiment.skip_missing:
            raise InputError(having[0].refusal)
    return found


def _require_known(experiment: Experiment, problems: list[Problem]) -> None:
    def checks() -> Iterator[tuple[Any, Any]]:
        yield objective_named, experiment.objective
        for solver in experiment.solvers:
            if _is_heuristic(solver) or not experiment.skip_missing:
                yield _solver, solver
        for named in experiment.formulations:
            yield _formulation, named
        for named in experiment.warm_starts:
            yield _start, named
        for named in experiment.injectors:
            yield _injector, named

    for find, named in checks():
        errors = []
        for problem in problems:
            try:
                find(problem, None if named == "none" and find in (_start, _injector) else named)
            except InputError as error:
                errors.append(error)
        if len(errors) == len(problems):
            raise errors[0]


def _solver(problem: Problem, named: Any) -> Any:
    if _is_heuristic(named):
        return _heuristic(problem, named)
    if named != "auto":
        backend_named(named)
    return named


def _heuristic(problem: Problem, named: Any) -> Any:
    """A registered one keeps its name. One from a file becomes the function itself."""
    name, function = heuristic_named(problem, named)
    return named if isinstance(named, str) and name in problem.heuristics else function


def _formulation(problem: Problem, named: Any, without: Iterable[str] = ()) -> Formulation:
    """A name may end in blocks to drop, as a formulation's label does: "exact -lane_exclusion"."""
    dropped: list[str] = []
    while isinstance(named, str) and " -" in named and named.rpartition(" -")[2].isidentifier():
        named, _, block = named.rpartition(" -")
        dropped.insert(0, block)
    return formulation_named(problem, named, [*dropped, *without])


def _start(problem: Problem, named: Any) -> Any:
    if named is None:
        return None
    is_name = isinstance(named, str) and (".py:" in named or not Path(named).suffix)
    return _heuristic(problem, named) if is_name or callable(named) else load_plan(named, problem)


def _injector(problem: Problem, named: Any) -> Any:
    if named is None:
        return None
    return _solver(problem, named) if _is_search(named) else _heuristic(problem, named)


def _solve(experiment: Experiment, entrant: Entrant, sample: Any) -> Setup:
    problem = problem_of(sample)
    limits = {"time_limit": experiment.time_limit or TIME_LIMIT, "threads": entrant.threads}
    settings = {
        "solver": name_of(entrant.solver),
        "formulation": name_of(entrant.formulation),
        "warm_start": name_of(entrant.warm_start),
        "injector": name_of(entrant.injector),
        "options": _written(entrant.options),
        "objective": experiment.objective or problem.objectives[0],
        "memory": experiment.memory,
        **limits,
    }
    try:
        formulation = None
        chooses = entrant.formulation or experiment.without or entrant.solver != "auto"
        if chooses and _uses_model(entrant.solver, entrant.injector):
            formulation = _formulation(problem, entrant.formulation, experiment.without)
        arguments: dict[str, Any] = {
            "solver": _solver(problem, entrant.solver),
            "formulation": formulation,
            "warm_start": _start(problem, entrant.warm_start),
            "inject": _injector(problem, entrant.injector),
            "objective": experiment.objective,
            "options": entrant.options,
            **limits,
        }
        asked = request(sample, **arguments)
    except InputError as error:
        return Setup(arguments={}, settings=settings | {"code": str(error)}, refusal=str(error))
    parts = [arguments[name] for name in ("solver", "warm_start", "inject")]
    code = [fingerprint([formulation, *(_code(problem, part) for part in parts)]), versions(parts)]
    settings |= {"formulation": name_of(formulation), "code": digest(code)}
    if formulation and formulation.changed:
        settings["kind"] = digest([fingerprint(formulation), _written(asked.model_options)])
    return Setup(arguments=arguments, settings=settings)


def _code(problem: Problem, part: Any) -> Any:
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

    require_span("hours", experiment.hours or HOURS, MAX_HOURS)
    planner = entrant.solver
    if isinstance(planner, str) and ".py:" in planner:
        planner = from_file(planner)
    code = [fingerprint([configure(planner, entrant.options)[1:], simulate]), versions([])]
    shared = {"hours": experiment.hours or HOURS, "audit": experiment.audit}
    return Setup(
        arguments={"planner": planner, "options": entrant.options, **shared},
        settings={
            "planner": name_of(entrant.solver),
            "options": _written(entrant.options),
            "time_limit": experiment.time_limit,
            "threads": 1,
            "memory": experiment.memory,
            "code": digest(code),
            **shared,
        },
    )


def _written(options: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity."""
    return {
        name: str(value) if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in files.unstructure(options).items()
    }
