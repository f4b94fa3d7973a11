"""Cube storage: proofs on tiny cubes, and `lns` beside the paper's planners."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import Any

import restow
from benchmarks.harness import main, reference, run, run_in_pairs, table

OBJECTIVES = ("sum-of-costs", "makespan")
PLANNERS = ("robot-centric", "bin-centric", "lns")


def _solve(path: Path, solver: str, objective: str, seconds: int = 60) -> tuple[object, ...]:
    flags = "--objective", objective, "--time-limit", seconds, "--threads", 1
    return "solve", path, "--solver", solver, *flags


def _proof(result: dict[str, Any]) -> str:
    return f"{result['objective']} {result['status']}, {result['seconds']['total']:.1f} s"


def proofs(data: Path) -> str:
    solvers, optima = ("cpsat", "pysat", "highs"), reference(data / "cube" / "reference.csv")
    cases = [(row, objective) for row in optima for objective in OBJECTIVES]
    jobs = {
        (row["name"], objective, solver): _solve(
            data / "cube" / f"{row['name']}.json", solver, objective
        )
        for row, objective in cases
        for solver in (solvers if row is optima[0] else solvers[:2])
    }
    results = dict(zip(jobs, map(_proof, run_in_pairs(jobs.values())), strict=True))
    rows = [
        [row["name"], aim, row[aim], *(results.get((row["name"], aim, s)) for s in solvers)]
        for row, aim in cases
    ]
    return (
        "`time-indexed` with one thread. Target: optimal within 60 s, the smallest on a MILP "
        "solver too.\n\n" + table(["instance", "objective", "reference", *solvers], rows)
    )


def _race(paths: Sequence[Path], paper_seconds: int) -> tuple[str, dict[str, float | None]]:
    """A table of all planners on these cubes, and the mean of `lns` over the better other one."""
    for planner in PLANNERS[1:]:
        run("solve", "cube-small", "--solver", f"heuristic:{planner}")  # compiles
    cases = [(path, objective) for objective in OBJECTIVES for path in paths]
    results = iter(
        run_in_pairs(
            _solve(path, f"heuristic:{name}", objective, 10 if name == "lns" else paper_seconds)
            for path, objective in cases
            for name in PLANNERS
        )
    )
    rows, ratios = [], {objective: list[float]() for objective in OBJECTIVES}
    for path, objective in cases:
        *theirs, ours = own = [next(results) for _ in PLANNERS]
        better = min((r["objective"] for r in theirs if r["objective"]), default=None)
        if ratio := better and ours["objective"] and ours["objective"] / better:
            ratios[objective].append(ratio)
        cells = [f"{r['objective'] or 'no plan'}, {r['seconds']['total']:.1f} s" for r in own]
        memory = f"{max(r['megabytes'] for r in own):.0f}"
        rows.append([path.stem, objective, *cells, ratio and f"{ratio:.3f}", ours["bound"], memory])
    header = ["instance", "objective", *PLANNERS, "ratio", "lower bound", "MB"]
    return table(header, rows), {aim: mean(own) if own else None for aim, own in ratios.items()}


def planners(data: Path) -> str:
    paths = sorted((data / "cube").glob("10x10x10*.json"), key=lambda p: int(p.stem[-3:]))
    text, ratios = _race(paths, 60)
    return (
        "The paper's planners have 60 s at w = 2, and `lns` has 10 s. Over the better of the two, "
        f"`lns` averages {ratios['sum-of-costs']:.3f} in the sum of costs (target: 0.9 at most) "
        f"and {ratios['makespan']:.3f} in the makespan (target: 0.8 at most). No plan is below the "
        f"lower bound, which limits the ratio on the cubes with few deliveries.\n\n{text}"
    )


def large(data: Path) -> str:
    size = {"width": 30, "length": 30, "height": 16, "robots": 60, "deliveries": 300}
    instance = restow.generate("cube", seed=1, workstations=9, **size)
    with tempfile.TemporaryDirectory() as folder:
        restow.save(instance, path := Path(folder, f"{instance.name}.json"))
        text, _ = _race([path], 60)
    return f"A generated cube, 60 % full, with 9 workstations. The limits are as above.\n\n{text}"


if __name__ == "__main__":
    main({"cube-proofs": proofs, "cube-planners": planners, "cube-large": large})
