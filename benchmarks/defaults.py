"""The evidence for restow's defaults: `compare` on instances that nothing else uses.

The studies are kept in build/defaults and resume from there. Delete it to measure afresh.
"""

import warnings
from pathlib import Path

import restow
from benchmarks.harness import ROOT, main, table
from restow.studies.ranking import standings

FOLDER = ROOT / "build" / "defaults"
SEEDS = (501, 502)
BUFFER = {"width": 2, "length": 2, "horizon": 50, "window": 12}
CUBE = {"width": 3, "length": 2, "height": 2, "robots": 2, "workstations": 1}

# Sizes about the edge of what each problem's default formulation proves in seconds.
FOR_MODELS = {
    "container": [{"robots": 12}, {"robots": 24}, {"robots": 40}],
    "bsrrp": [BUFFER | {"ratio": 0.5}, BUFFER | {"ratio": 0.75}, BUFFER | {"ratio": 1.0}],
    "cube": [CUBE | {"deliveries": count} for count in (1, 2, 3)],
    "mapf": [{"width": 12, "height": 12, "agents": count} for count in (8, 12, 16)],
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


def compared(name: str, problem: str, sizes: list[dict], **settings) -> dict[str, str]:
    """A cell for each entrant: plans and proofs, the time to a proof, and the mean gap."""
    instances = [restow.generate(problem, seed=seed, **size) for size in sizes for seed in SEEDS]
    with warnings.catch_warnings(action="ignore"):  # of more threads than cores
        study = restow.compare(instances, out=FOLDER / f"{name}-{problem}", **settings)
    if study.missing or study.contradictions:
        raise SystemExit(str(study))
    (contest,) = study.experiments
    cells = {
        row.entrant: f"{row.solved}, {row.proved}; {row.proof_seconds:.1f} s; {row.gap:.1%}"
        for row in standings(contest)
    }
    return {entrant: cells[entrant] for entrant in contest.entrants}


def by_problem(name: str, **settings) -> list[list[str]]:
    columns = [compared(name, problem, sizes, **settings) for problem, sizes in FOR_MODELS.items()]
    return [
        [f"`{entrant.partition(', ')[2]}`", *(column[entrant] for column in columns)]
        for entrant in columns[0]
    ]


def sat(_: Path) -> str:
    choices = {
        "integers": ["auto", "order", "direct", "binary"],
        "pb": ["diagram", "adder", "binmerge", "watchdog"],
    }
    rows = []
    for name, values in choices.items():
        rows += by_problem(name, solvers=["pysat"], options={name: values}, time_limit=3, jobs=2)
    return table(["`pysat`, 3 s", *FOR_MODELS], rows)


def workers(_: Path) -> str:
    rows = by_problem("workers", solvers=["cpsat"], threads=[1, 2, 4, 8], time_limit=5)
    return table(["`cpsat`, 5 s", *FOR_MODELS], rows)


def auto(_: Path) -> str:
    limits, rows = (1, 5), []
    for problem, (sizes, parts) in FOR_AUTO.items():
        columns = [
            compared(f"auto-{n}", problem, sizes, solvers=["auto", *parts], time_limit=n, jobs=2)
            for n in limits
        ]
        rows += [[problem, f"`{name}`", *(c[name] for c in columns)] for name in columns[0]]
    return table(["problem", "solver", *(f"{limit} s" for limit in limits)], rows)


if __name__ == "__main__":
    main({"defaults-sat": sat, "defaults-workers": workers, "defaults-auto": auto})
