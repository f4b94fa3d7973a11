"""What writing a model once costs, beside writing it by hand. Every run has a fresh process."""

import math
import multiprocessing
import os
import resource
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean, median, stdev
from typing import NamedTuple

import restow
from benchmarks.baselines.routes import IMPORTS, LIMIT, Measures, by_hand, by_restow
from benchmarks.harness import main, table
from restow.solvers.backends import backend_named

REPEATS, START_REPEATS = 3, 7
BSRRP, CONTAINER = "BSRRP `exact`", "container `paper`"
MILLION = {"sides": 4, "vehicles": 2, "ratio": 0.7, "seed": 1}
TEN_MILLION = MILLION | {"vehicles": 20}
SMALL_BUFFER = {"width": 2, "length": 2, "ratio": 0.5, "horizon": 40, "window": 12}
PROOF_SEEDS = 16


class Contest(NamedTuple):
    ours: str
    theirs: str
    time_target: str = ""
    memory_target: str = ""


ON_HIGHS = (
    Contest("highs", "pyomo", " (0.20)", " (1.0)"),
    Contest("pyomo:highs", "pyomo", " (1.3)", " (1.3)"),
)
ON_CPSAT = (Contest("cpsat", "cpmpy", " (0.33)", " (1.0)"), Contest("cpsat", "ortools"))


def _measured(route: str, instance, seed: int | None) -> Measures:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if route in IMPORTS:
        for module in IMPORTS[route]:
            import_module(module)
    else:
        backend_named(route)[0].preload()
    measures = (by_hand if route in IMPORTS else by_restow)(route, instance, seed)
    measures.megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return measures


def measure(route: str, instance, seed: int | None = None) -> Measures:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(_measured, (route, instance, seed))


def one_round(contests, instance, seed: int | None = None) -> dict[str, Measures]:
    """Each route once, so that a slow spell of the machine meets them all."""
    routes = dict.fromkeys(route for contest in contests for route in contest[:2])
    return {route: measure(route, instance, seed) for route in routes}


def loading(_: Path) -> str:
    rows = []
    for name, instance in (
        (BSRRP, restow.generate("bsrrp", **MILLION)),
        (CONTAINER, restow.generate("container", robots=60, lanes=20)),
    ):
        rounds = [one_round(ON_HIGHS + ON_CPSAT, instance) for _ in range(REPEATS)]
        for contest in ON_HIGHS + ON_CPSAT:
            pairs = [(measured[contest.ours], measured[contest.theirs]) for measured in rounds]
            # Against `highs`, Pyomo's rules get their terms for free.
            free = contest.ours == "highs"
            seconds = median(a.loaded / (b.loaded - b.prepared * free) for a, b in pairs)
            memory = median(a.megabytes / b.megabytes for a, b in pairs)
            (ours, theirs), aimed = pairs[0], name == BSRRP
            rows.append(
                [
                    f"{name}, {ours.nonzeros:,} nonzeros",
                    f"`{contest.ours}` / {contest.theirs}",
                    f"{median(a.loaded for a, _ in pairs):.2f} s",
                    f"{seconds:.2f}{contest.time_target * aimed}",
                    f"{memory:.2f}{contest.memory_target * aimed}",
                    f"{ours.variables / theirs.variables:.2f}",
                    f"{ours.constraints / theirs.constraints:.2f}",
                ]
            )
    ratios = ["time (target)", "memory (target)", "variables", "constraints"]
    return table(["model", "restow / by hand", "our time", *ratios], rows)


def proving(_: Path) -> str:
    rows, everything = [], []
    for name, contests, problem, size in (
        (BSRRP, ON_HIGHS + ON_CPSAT, "bsrrp", SMALL_BUFFER),
        (CONTAINER, ON_HIGHS, "container", {"robots": 6, "lanes": 3, "guard_time": 25}),
        (CONTAINER, ON_CPSAT, "container", {"robots": 8, "lanes": 4, "guard_time": 25}),
    ):
        rounds = []
        for seed in range(PROOF_SEEDS):
            rounds.append(one_round(contests, restow.generate(problem, seed=seed, **size), seed))
            if len({m.optimum for m in rounds[-1].values() if m.proved < LIMIT}) > 1:
                raise SystemExit(f"the routes disagree on {name}, seed {seed}: {rounds[-1]}")
            times = (f"{route} {measures.proved:.2f}" for route, measures in rounds[-1].items())
            print(name, seed, *times, file=sys.stderr)
        for ours, theirs, *_ in contests:
            ratios = [measured[ours].proved / measured[theirs].proved for measured in rounds]
            seconds = geometric_mean(measured[ours].proved for measured in rounds)
            rows.append([name, f"`{ours}` / {theirs}", f"{seconds:.2f} s", *_with_interval(ratios)])
            everything += ratios
    rows.append(["all", None, None, f"{geometric_mean(everything):.2f} (target 1)", None])
    return table(["model", "restow / by hand", "our time", "ratio", "95 % interval"], rows)


def _with_interval(ratios: list[float]) -> tuple[str, str]:
    from scipy import stats  # not before, or every forked run would carry it

    error = stdev(map(math.log, ratios)) / math.sqrt(len(ratios))
    mean, factor = geometric_mean(ratios), math.exp(stats.t.ppf(0.975, len(ratios) - 1) * error)
    return f"{mean:.2f}", f"{mean / factor:.2f} to {mean * factor:.2f}"


def scaling(_: Path) -> str:
    instances, rows = [restow.generate("bsrrp", **size) for size in (MILLION, TEN_MILLION)], []
    for route in "highs", "cpsat", "pyomo:highs":
        pairs = [[measure(route, instance) for instance in instances] for _ in range(REPEATS)]
        growth = [
            f"{median(getattr(large, fact) / getattr(small, fact) for small, large in pairs):.1f}"
            for fact in ("nonzeros", "loaded", "megabytes")
        ]
        seconds, large = median(large.loaded for _, large in pairs), pairs[0][1]
        rows.append([f"`{route}`", f"{seconds:.1f} s", f"{large.megabytes:.0f} MB", *growth])
    growth = ["growth: nonzeros", "time (target 12)", "memory (target 12)"]
    return table([f"{large.nonzeros:,} nonzeros", "time", "memory", *growth], rows)


def starting(_: Path) -> str:
    commands = {
        "`import pyomo.environ`": ["-c", "import pyomo.environ"],
        "`restow --help`": ["-m", "restow", "--help"],
    }
    for problem in "container", "bsrrp", "cube", "mapf":
        commands[f"`restow solve {problem}-small`"] = ["-m", "restow", "solve", f"{problem}-small"]
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(START_REPEATS):
        for name, words in commands.items():
            began = time.perf_counter()
            subprocess.run([sys.executable, *words], check=True, capture_output=True)
            times[name].append(time.perf_counter() - began)
    rows = [[name, f"{median(taken):.2f} s"] for name, taken in times.items()]
    return table(["command", "wall time"], rows)


if __name__ == "__main__":
    main(
        {
            "overhead-loading": loading,
            "overhead-proving": proving,
            "overhead-scaling": scaling,
            "overhead-starting": starting,
        }
    )
