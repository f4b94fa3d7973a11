"""From a design to its runs, each with a key that stands for all that decides its outcome."""

import json
import math
import platform
from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

from attrs import asdict, evolve, frozen

from restow import files
from restow.catalogue import problem_of
from restow.changes.records import rules_in
from restow.errors import InputError
from restow.instances.store import load_quietly, log_ignored_fields, to_record
from restow.protocols import Instance, InstanceSource, Options
from restow.studies.design import MAX_RUNS, Design, Experiment
from restow.studies.entrants import Entrant, entrants
from restow.studies.fingerprint import digest
from restow.studies.machine import version_of, versions
from restow.studies.setups import Setup, has_users_functions, setups
from restow.studies.store import Case, ExperimentIndex, Role, Settings, StudyIndex
from restow.toolbox.generating import generate


@frozen
class Job:
    """A run that is still to be done. It holds all that another machine needs."""

    key: str
    instance: Instance
    case: Case
    label: str
    setup: Setup
    seed: int

    @property
    def simulated(self) -> bool:
        return bool(self.setup.settings.planner)

    @property
    def settings(self) -> Settings:
        return evolve(self.setup.settings, instance=self.case.id, seed=self.seed)

    @property
    def versions(self) -> dict[str, str]:
        """Of what it would run on here."""
        solvers = [self.setup.arguments.get(name) for name in ("solver", "inject")]
        tools = {"python": platform.python_version(), "numba": version_of("numba") or ""}
        return versions(solvers) | tools


def jobs_of(design: Design) -> tuple[StudyIndex, list[Job]]:
    """Each run once. An instance's runs are together, so that half a study is a fair one."""
    jobs: dict[str, Job] = {}
    listings = []
    for experiment in design.experiments:
        with files.naming(design.source), files.naming(experiment.name):
            listings.append(_add_jobs(experiment, jobs))
    return StudyIndex(design.title, tuple(listings)), list(jobs.values())


def _add_jobs(experiment: Experiment, jobs: dict[str, Job]) -> ExperimentIndex:
    generated = sum(math.prod(map(len, family.values())) for family in experiment.generate)
    _check_run_limit((len(experiment.instances) + generated) * len(experiment.seeds))
    given = list(_instances(experiment))
    if not given:
        raise InputError("instances: name at least one, or some to generate")
    simulated = {not problem_of(one.instance).objectives for one in given}
    if len(simulated) > 1:
        raise InputError(
            "instances: layouts are simulated, so they need an experiment to themselves"
        )
    by_rules = entrants(experiment, [one.instance for one in given], simulated.pop())
    configurations = [entrant for group in by_rules for entrant in group]
    cases = _cases(given, [group[0] for group in by_rules], experiment)
    _check_run_limit(len(jobs) + len(cases) * len(configurations) * len(experiment.seeds))
    samples = {_group(experiment, case, instance): instance for case, instance in cases}
    found = setups(experiment, configurations, samples)
    read = {name for setup in found.values() for name in setup.fields_read}
    for one in given:
        log_ignored_fields(one.instance, one.source, read)
    roles = _roles(by_rules)
    labels = [", ".join(filter(None, [role.method, role.rules])) for role in roles]
    runs = []
    for row, (case, instance) in enumerate(cases):
        group = _group(experiment, case, instance)
        for seed, (column, label) in product(experiment.seeds, enumerate(labels)):
            job = Job("", instance, case, label, found[group, column], seed)
            key = digest(asdict(job.settings, recurse=False))
            jobs.setdefault(key, evolve(job, key=key))
            runs.append((key, row, column, seed))
    listed = tuple(case for case, _ in cases), tuple(labels), tuple(runs)
    return ExperimentIndex(experiment.name, *listed, tuple(roles) if by_rules[1:] else ())


def _group(experiment: Experiment, case: Case, instance: Instance) -> str:
    """Instances share their setups, unless rules may suit some of them and not others."""
    problem = problem_of(instance)
    own_objective = any(goal not in problem.objectives for goal in experiment.objective)
    built_in = rules_in(instance) or problem.rules or problem.default_objective
    return case.id if experiment.rules or own_objective or built_in else case.problem


def _roles(by_rules: list[list[Entrant]]) -> list[Role]:
    methods = _distinct([entrant.method for entrant in by_rules[0]])
    sets = [group[0].rule_set for group in by_rules]
    labels = zip(_distinct([one.label for one in sets]), sets, strict=True)
    return [Role(method, label, dict(one.values)) for label, one in labels for method in methods]


def _check_run_limit(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(f"the study has {runs:,} runs or more; the limit is {MAX_RUNS:,}")


def id_of(instance: Instance, extras: bool = False) -> str:
    """With `extras`, the fields that restow does not know count too."""
    with files.naming(instance.name):
        record = to_record(instance, extras)
    return digest(json.loads(json.dumps(record)) if extras else record)  # whose keys are all text


class _Given(NamedTuple):
    """`origin` tells it from another of its name. `parameters` are its generator's."""

    instance: Instance
    source: InstanceSource | None
    origin: str
    parameters: Options


def _cases(
    given: list[_Given], sets: list[Entrant], experiment: Experiment
) -> list[tuple[Case, Instance]]:
    """Extra fields tell instances apart only where a user's function may read them."""
    rules = [rule for entrant in sets for rule in entrant.rule_set.rules]
    reads = has_users_functions(rules, experiment.objective)
    found: dict[str, tuple[Instance, str, Options]] = {}
    for instance, _, origin, parameters in given:
        problem = problem_of(instance)
        key = id_of(instance, reads or bool(problem.rules or problem.default_objective))
        found.setdefault(key, (instance, origin, parameters))
    uses = Counter(instance.name for instance, _, _ in found.values())
    names = _distinct(
        [
            f"{instance.name} ({origin})" if origin and uses[instance.name] > 1 else instance.name
            for instance, origin, _ in found.values()
        ]
    )
    return [
        (Case(key, name, instance.problem, dict(parameters)), instance)
        for name, (key, (instance, _, parameters)) in zip(names, found.items(), strict=True)
    ]


def _instances(experiment: Experiment) -> Iterator[_Given]:
    for source in experiment.instances:
        origin = Path(source).name if isinstance(source, str | Path) else ""
        yield _Given(load_quietly(source, experiment.agents), source, origin, {})
    for family in experiment.generate:
        axes = {name: values for name, values in family.items() if name not in ("problem", "seeds")}
        for *values, seed in product(*axes.values(), family["seeds"]):
            parameters = dict(zip(axes, values, strict=True))
            with files.naming("generate"):
                instance = generate(family["problem"][0], seed=seed, **parameters)
            varied = [f"{name}={parameters[name]}" for name in axes if len(axes[name]) > 1]
            origin = ", ".join([*varied, f"seed {seed}"])
            yield _Given(instance, None, origin, parameters | {"seed": seed})


def _distinct(names: list[str]) -> list[str]:
    uses: Counter[str] = Counter()
    distinct = []
    for name in names:
        uses[name] += 1
        distinct.append(name if uses[name] == 1 else f"{name} #{uses[name]}")
    return distinct
