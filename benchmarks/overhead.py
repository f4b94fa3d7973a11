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
from statistics import geometric_mean, median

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
ROUTES = ("Back end", "By hand in", "restow's time (s)")


# Pairs of restow's back end and the library of the hand-written model.
ON_HIGHS = (("highs", "pyomo"), ("pyomo:highs", "pyomo"))
ON_CPSAT = (("cpsat", "cpmpy"), ("cpsat", "ortools"))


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


def one_round(pairings, instance, seed: int | None = None) -> dict[str, Measures]:
    """Each route once, so that a slow spell of the machine meets them all."""
    routes = dict.fromkeys(route for pair in pairings for route in pair)
    return {route: measure(route, instance, seed) for route in routes}


def loading(_: Path) -> str:
    rows = []
    for name, instance in (
        (BSRRP, restow.generate("bsrrp", **MILLION)),
        (CONTAINER, restow.generate("container", robots=60, lanes=20)),
    ):
        rounds = [one_round(ON_HIGHS + ON_CPSAT, instance) for _ in range(REPEATS)]
        for backend, library in ON_HIGHS + ON_CPSAT:
            pairs = [(measured[backend], measured[library]) for measured in rounds]
            # Against `highs`, Pyomo's rules get their terms for free.
            free = backend == "highs"
            ours, theirs = pairs[0]
            figures = (
                median(a.loaded for a, _ in pairs),
                median(a.loaded / (b.loaded - b.prepared * free) for a, b in pairs),
                median(a.megabytes / b.megabytes for a, b in pairs),
                ours.variables / theirs.variables,
                ours.constraints / theirs.constraints,
            )
            labels = name, f"{ours.nonzeros:,}", f"`{backend}`", library
            rows.append([*labels, *(f"{figure:.2f}" for figure in figures)])
    ratios = (f"{name} ratio" for name in ("Time", "Memory", "Variables", "Constraints"))
    return table(["Model", "Nonzeros", *ROUTES, *ratios], rows)


def proving(_: Path) -> str:
    rows, everything = [], []
    for name, pairings, problem, size in (
        (BSRRP, ON_HIGHS + ON_CPSAT, "bsrrp", SMALL_BUFFER),
        (CONTAINER, ON_HIGHS, "container", {"robots": 6, "lanes": 3, "guard_time": 25}),
        (CONTAINER, ON_CPSAT, "container", {"robots": 8, "lanes": 4, "guard_time": 25}),
    ):
        rounds = []
        for seed in range(PROOF_SEEDS):
            rounds.append(one_round(pairings, restow.generate(problem, seed=seed, **size), seed))
            if len({m.optimum for m in rounds[-1].values() if m.proved < LIMIT}) > 1:
                raise SystemExit(f"the routes disagree on {name}, seed {seed}: {rounds[-1]}")
            times = (f"{route} {measures.proved:.2f}" for route, measures in rounds[-1].items())
            print(name, seed, *times, file=sys.stderr)
        for ours, theirs in pairings:
            ratios = [measured[ours].proved / measured[theirs].proved for measured in rounds]
            seconds = geometric_mean(measured[ours].proved for measured in rounds)
            rows.append([name, f"`{ours}`", theirs, f"{seconds:.2f}", *_with_interval(ratios)])
            everything += ratios
    rows.append(["All", None, None, None, f"{geometric_mean(everything):.2f}", None, None])
    return table(["Model", *ROUTES, "Time ratio", "95% interval: from", "95% interval: to"], rows)


def _with_interval(ratios: list[float]) -> list[str]:
    # Not imported before, or every forked run would carry it.
    from restow.studies.measures import confidence_interval

    mean, half = confidence_interval([math.log(ratio) for ratio in ratios])
    return [f"{math.exp(value):.2f}" for value in (mean, mean - half, mean + half)]


def scaling(_: Path) -> str:
    instances, rows = [restow.generate("bsrrp", **size) for size in (MILLION, TEN_MILLION)], []
    for route in "highs", "cpsat", "pyomo:highs":
        pairs = [[measure(route, instance) for instance in instances] for _ in range(REPEATS)]
        growth = [
            f"{median(getattr(large, fact) / getattr(small, fact) for small, large in pairs):.1f}"
            for fact in ("nonzeros", "loaded", "megabytes")
        ]
        seconds, large = median(large.loaded for _, large in pairs), pairs[0][1]
        size = f"{large.nonzeros:,}", f"{seconds:.1f}", f"{large.megabytes:.0f}"
        rows.append([f"`{route}`", *size, *growth])
    growth = [f"Growth in {name}" for name in ("nonzeros", "time", "memory")]
    return table(["Back end", "Nonzeros", "Time (s)", "Peak memory (MB)", *growth], rows)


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
    rows = [[name, f"{median(taken):.2f}"] for name, taken in times.items()]
    return table(["Command", "Wall time (s)"], rows)


if __name__ == "__main__":
    main(
        {
            "overhead-loading": loading,
            "overhead-scaling": scaling,
            "overhead-proving": proving,  # after those that measure memory, as it imports more
            "overhead-starting": starting,
        }
    )
