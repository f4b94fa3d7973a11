"""What writing a model once costs, beside writing it by hand. Every run has a fresh process."""

import multiprocessing
import os
import resource
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean, median

import restow
from benchmarks.baselines.routes import IMPORTS, by_hand, by_restow
from benchmarks.harness import main, table
from restow.solvers.backends import backend_named

REPEATS = 3
MILLION = {"sides": 4, "vehicles": 2, "ratio": 0.7, "seed": 1}
TEN_MILLION = {"width": 4, "length": 4, "sides": 4, "vehicles": 4, "ratio": 1.0, "seed": 1}
# Ours, the baseline, and the most that our time and memory may be of the baseline's.
CONTESTS = (
    ("highs", "pyomo", "0.20", "1.0"),
    ("cpsat", "cpmpy", "0.33", "1.0"),
    ("pyomo:highs", "pyomo", "1.3", "1.3"),
    ("cpsat", "ortools", None, None),
)
ROUTES = ("highs", "pyomo", "pyomo:highs", "cpsat", "cpmpy", "ortools")


def _measured(route: str, instance, seed: int | None) -> dict:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if route in IMPORTS:
        for module in IMPORTS[route]:
            import_module(module)
    else:
        backend_named(route)[0].preload()
    facts = (by_hand if route in IMPORTS else by_restow)(route, instance, seed)
    return facts | {"memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3}


def measure(route: str, instance, seed: int | None = None) -> dict:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(_measured, (route, instance, seed))


def loading(_: Path) -> str:
    rows = []
    for name, instance in (
        ("BSRRP `exact`", restow.generate("bsrrp", **MILLION)),
        ("container `paper`", restow.generate("container", robots=60, lanes=20)),
    ):
        rounds = [{route: measure(route, instance) for route in ROUTES} for _ in range(REPEATS)]
        for ours, theirs, *targets in CONTESTS:
            pairs = [(measured[ours], measured[theirs]) for measured in rounds]
            # Against `highs`, Pyomo's rules get their terms for free.
            times = [a["load"] / (b["load"] - b["prepare"] * (ours == "highs")) for a, b in pairs]
            ratios = median(times), median(a["memory"] / b["memory"] for a, b in pairs)
            judged = [
                f"{ratio:.2f}" + (f" ({most})" if most and "BSRRP" in name else "")
                for ratio, most in zip(ratios, targets, strict=True)
            ]
            size = pairs[0][0]["variables"] / pairs[0][1]["variables"]
            seconds = median(a["load"] for a, _ in pairs)
            rows.append(
                [
                    f"{name}, {pairs[0][0]['nonzeros']:,} nonzeros",
                    f"`{ours}`",
                    theirs,
                    f"{seconds:.2f} s",
                    *judged,
                    f"{size:.2f}",
                ]
            )
    return table(
        [
            "model",
            "restow",
            "by hand in",
            "our time",
            "time ratio (target)",
            "memory ratio (target)",
            "variables ratio",
        ],
        rows,
    )


def proving(_: Path) -> str:
    rows = []
    for name, instances in (
        (
            "BSRRP `exact`",
            [
                restow.generate("bsrrp", width=2, length=2, sides=1, vehicles=1, ratio=0.5, seed=k)
                for k in (2, 3)
            ],
        ),
        (
            "container `paper`",
            [
                restow.generate("container", robots=6, lanes=3, guard_time=25, seed=k)
                for k in (1, 2)
            ],
        ),
    ):
        rounds = [
            {route: measure(route, one, seed) for route in ROUTES}
            for one in instances
            for seed in range(REPEATS)
        ]
        if any(len({run["optimum"] for run in measured.values()}) > 1 for measured in rounds):
            raise AssertionError(f"the routes disagree on {name}")
        ratios = [
            geometric_mean(r[ours]["proof"] / r[theirs]["proof"] for r in rounds)
            for ours, theirs, *_ in CONTESTS
        ]
        rows.append([name, *(f"{ratio:.2f}" for ratio in ratios)])
    return table(["model", *(f"`{ours}` / {theirs}" for ours, theirs, *_ in CONTESTS)], rows)


def scaling(_: Path) -> str:
    instances, rows = [restow.generate("bsrrp", **size) for size in (MILLION, TEN_MILLION)], []
    for route in "highs", "cpsat":
        small, large = (measure(route, instance) for instance in instances)
        growth = [
            f"{large[fact] / small[fact]:.1f}"
            for fact in ("nonzeros", "variables", "load", "memory")
        ]
        rows.append(
            [
                f"`{route}`",
                f"{large['variables']:,}",
                f"{large['load']:.1f} s",
                f"{large['memory']:.0f} MB",
                *growth,
            ]
        )
    return table(
        ["route", "variables", "time", "memory", "growth: nonzeros", "variables", "time", "memory"],
        rows,
    )


def starting(_: Path) -> str:
    commands = {
        "`import pyomo.environ`": ["-c", "import pyomo.environ"],
        "`restow --help`": ["-m", "restow", "--help"],
    }
    for problem in "container", "bsrrp", "cube", "mapf":
        commands[f"`restow solve {problem}-small`"] = ["-m", "restow", "solve", f"{problem}-small"]
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(REPEATS):
        for name, words in commands.items():
            began = time.perf_counter()
            subprocess.run([sys.executable, *words], check=True, capture_output=True)
            times[name].append(time.perf_counter() - began)
    return table(
        ["command", "wall time"],
        [[name, f"{median(taken):.2f} s"] for name, taken in times.items()],
    )


if __name__ == "__main__":
    main(
        {
            "overhead-loading": loading,
            "overhead-proving": proving,
            "overhead-scaling": scaling,
            "overhead-starting": starting,
        }
    )
