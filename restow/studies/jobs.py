"""From a design to its runs, each with a key that stands for all that decides its outcome."""

import math
import platform
from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from attrs import asdict, evolve, frozen

from restow import files
from restow.catalogue import problem_of
from restow.errors import InputError
from restow.instances.store import load, to_record
from restow.protocols import Instance, Options
from restow.studies.design import MAX_RUNS, Design, Experiment
from restow.studies.entrants import entrants
from restow.studies.fingerprint import digest
from restow.studies.machine import version_of, versions
from restow.studies.setups import Setup, setups
from restow.studies.store import Case, ExperimentIndex, Settings, StudyIndex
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
    cases = _cases(experiment)
    samples = {case.problem: instance for case, instance in cases}
    simulated = {not problem_of(sample).objectives for sample in samples.values()}
    if len(simulated) > 1:
        raise InputError(
            "instances: layouts are simulated, so they need an experiment to themselves"
        )
    configurations = entrants(experiment, simulated.pop())
    _check_run_limit(len(jobs) + len(cases) * len(configurations) * len(experiment.seeds))
    found = setups(experiment, configurations, list(samples.values()))
    labels = _distinct([entrant.label for entrant in configurations])
    runs = []
    for row, (case, instance) in enumerate(cases):
        for seed, (column, label) in product(experiment.seeds, enumerate(labels)):
            job = Job("", instance, case, label, found[case.problem, column], seed)
            key = digest(asdict(job.settings, recurse=False))
            jobs.setdefault(key, evolve(job, key=key))
            runs.append((key, row, column, seed))
    return ExperimentIndex(
        experiment.name, tuple(case for case, _ in cases), tuple(labels), tuple(runs)
    )


def _check_run_limit(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(f"the study has {runs:,} runs or more; the limit is {MAX_RUNS:,}")


def id_of(instance: Instance) -> str:
    return digest(to_record(instance, extras=False))


def _cases(experiment: Experiment) -> list[tuple[Case, Instance]]:
    found: dict[str, tuple[Instance, str, Options]] = {}
    for instance, origin, parameters in _instances(experiment):
        found.setdefault(id_of(instance), (instance, origin, parameters))
    if not found:
        raise InputError("instances: name at least one, or some to generate")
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


def _instances(experiment: Experiment) -> Iterator[tuple[Instance, str, Options]]:
    """Each with what tells it from another of its name, and its generator's settings."""
    for source in experiment.instances:
        instance = load(source, agents=experiment.agents)
        yield instance, Path(source).name if isinstance(source, str | Path) else "", {}
    for family in experiment.generate:
        axes = {name: values for name, values in family.items() if name not in ("problem", "seeds")}
        for *values, seed in product(*axes.values(), family["seeds"]):
            parameters = dict(zip(axes, values, strict=True))
            with files.naming("generate"):
                instance = generate(family["problem"][0], seed=seed, **parameters)
            varied = [f"{name}={parameters[name]}" for name in axes if len(axes[name]) > 1]
            yield instance, ", ".join([*varied, f"seed {seed}"]), parameters | {"seed": seed}


def _distinct(names: list[str]) -> list[str]:
    uses: Counter[str] = Counter()
    distinct = []
    for name in names:
        uses[name] += 1
        distinct.append(name if uses[name] == 1 else f"{name} #{uses[name]}")
    return distinct
