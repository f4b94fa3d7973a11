"""The evidence for restow's defaults: `compare` on instances that nothing else uses.

The studies are kept in build/defaults and resume from there. Delete it to measure afresh.
"""

import warnings
from pathlib import Path

from attrs import evolve

import restow
from benchmarks.harness import ROOT, main, provers, table
from restow.studies.contradictions import best_runs, contradictions
from restow.studies.ranking import ranking_row
from restow.studies.store import Store

Entrants = dict[str, dict]  # a row's label, and its arguments to `compare`

FOLDER = ROOT / "build" / "defaults"
SEEDS = (501, 502)
MEASURES = ("Solved", "Proved", "Time to a proof (s)", "Mean gap")
BUFFER = {"width": 2, "length": 2, "horizon": 50, "window": 12}
CUBE = {"width": 3, "length": 2, "height": 2, "robots": 2, "workstations": 1}

# Sizes about the edge of what each problem's default formulation proves in seconds.
FOR_SAT = {
    "container": [{"robots": 12}, {"robots": 24}, {"robots": 40}],
    "bsrrp": [BUFFER | {"ratio": 0.5}, BUFFER | {"ratio": 0.75}, BUFFER | {"ratio": 1.0}],
    "cube": [CUBE | {"deliveries": count} for count in (1, 2, 3)],
    "mapf": [{"width": 12, "height": 12, "agents": count} for count in (8, 12, 16)],
}
# Harder ones, where a portfolio has the time to pay.
FOR_WORKERS = {
    "container": [{"robots": 50}, {"robots": 5, "containers": 10}],
    "bsrrp": [BUFFER | {"ratio": 1.0}, BUFFER | {"width": 3, "ratio": 0.5}],
    "cube": [CUBE | {"deliveries": 3}, CUBE | {"length": 3, "robots": 3, "deliveries": 3}],
    "mapf": [{"width": 12, "height": 12, "agents": count} for count in (22, 28)],
}
# A size that `auto` proves, one that it may, and one that it cannot; then the parts that it uses.
FOR_AUTO = {
    "container": (
        [{"robots": 20}, {"robots": 80, "lanes": 6}, {"robots": 8, "containers": 24}],
        ["cpsat", "heuristic:local-search", "heuristic:critical-set"],
    ),
    "bsrrp": (
        [{"family": "constructive", "width": n, "length": n, "sides": 4} for n in (3, 4, 6)],
        ["heuristic:beam", "heuristic:best-first"],
    ),
    "cube": (
        [CUBE | {"deliveries": 2}, CUBE | {"length": 3, "deliveries": 4}, {}],
        ["cpsat", "heuristic:lns"],
    ),
    "mapf": (
        [{"agents": count} for count in (20, 50, 100)],
        ["heuristic:cores", "heuristic:lns"],
    ),
}


def compared(
    name: str, problem: str, sizes: list[dict], entrants: Entrants, **shared
) -> list[list]:
    """For each entrant, its label, the MEASURES, and the methods that gave its proofs."""
    instances = [restow.generate(problem, seed=seed, **size) for size in sizes for seed in SEEDS]
    experiments = []
    for own in entrants.values():
        with warnings.catch_warnings(action="ignore"):  # of more threads than cores
            study = restow.compare(instances, out=FOLDER / f"{name}-{problem}", **shared, **own)
        experiments += study.experiments
    runs = [run for experiment in experiments for run in experiment.runs]
    best = best_runs(runs)
    for contradiction in contradictions(runs, best):
        raise SystemExit(str(contradiction))
    best_known = {problem_key: run.objective for problem_key, run in best.items()}
    rows, store = [], Store(study.folder)
    for label, experiment in zip(entrants, experiments, strict=True):
        row = ranking_row(evolve(experiment, best_known=best_known), experiment.runs)
        counts = (f"{count} of {row.runs}" for count in (row.solved, row.proved))
        methods = provers(store.record(run.key).result for run in experiment.runs if run.proved)
        rows.append([label, *counts, f"{row.proof_seconds:.1f}", f"{row.gap:.1%}", methods])
    return rows


def by_problem(name: str, suite: dict[str, list[dict]], entrants: Entrants, **shared) -> str:
    """For one back end, which gives every proof itself."""
    rows = [
        [problem, *row]
        for problem, sizes in suite.items()
        for *row, _ in compared(name, problem, sizes, entrants, **shared)
    ]
    return table(["Problem", "Setting", *MEASURES], rows)


def sat(_: Path) -> str:
    choices = {
        "integers": ["order", "direct", "binary"],
        "pb": ["diagram", "adder", "binmerge", "watchdog"],
    }
    entrants = {"default": {}}
    for name, values in choices.items():
        entrants |= {f"`{name}={value}`": {"options": {name: value}} for value in values}
    return by_problem("sat", FOR_SAT, entrants, solvers=["pysat"], time_limit=3, jobs=2)


def workers(_: Path) -> str:
    entrants = {
        "2 workers, `max_lp` first (default)": {"threads": 2},
        "2 workers, CP-SAT's choice": {"threads": 2, "options": {"subsolvers": "default_lp"}},
        "8 workers": {"threads": 8},
        "1 worker": {"threads": 1},
    }
    return by_problem("workers", FOR_WORKERS, entrants, solvers=["cpsat"], time_limit=10)


def auto(_: Path) -> str:
    rows = []
    for problem, (sizes, parts) in FOR_AUTO.items():
        entrants = {f"`{solver}`": {"solvers": [solver]} for solver in ("auto", *parts)}
        for limit in 1, 5:
            found = compared("auto", problem, sizes, entrants, time_limit=limit, jobs=2)
            rows += [[problem, limit, *row] for row in found]
    return table(["Problem", "Time limit (s)", "Solver", *MEASURES, "Proved by"], rows)


if __name__ == "__main__":
    main({"defaults-sat": sat, "defaults-workers": workers, "defaults-auto": auto})
