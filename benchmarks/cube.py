"""Cube storage: proofs on tiny cubes, and `lns` beside the paper's planners."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import mean

import restow
from benchmarks.harness import main, reference, run, run_in_pairs, seconds, table

OBJECTIVES = ("sum-of-costs", "makespan")
PLANNERS = ("robot-centric", "bin-centric", "lns")


def _solve(path: Path, solver: str, objective: str, limit: int = 60) -> tuple[object, ...]:
    flags = "--objective", objective, "--time-limit", limit, "--threads", 1
    return "solve", path, "--solver", solver, *flags


def proofs(data: Path) -> str:
    solvers, optima = ("cpsat", "pysat", "highs"), reference(data / "cube" / "reference.csv")
    cases = [
        (row, objective, solver)
        for row in optima
        for objective in OBJECTIVES
        for solver in (solvers if row is optima[0] else solvers[:2])
    ]
    results = run_in_pairs(
        _solve(data / "cube" / f"{row['name']}.json", solver, objective)
        for row, objective, solver in cases
    )
    rows = [
        [row["name"], aim, row[aim], f"`{solver}`", r["objective"], r["status"], seconds(r)]
        for (row, aim, solver), r in zip(cases, results, strict=True)
    ]
    header = ["Instance", "Objective", "Known optimum", "Back end", "Cost", "Status", "Time (s)"]
    return table(header, rows)


def _compare_planners(
    paths: Sequence[Path], paper_seconds: int
) -> tuple[str, dict[str, float | None]]:
    """Tables of all planners on these cubes, and the mean of `lns` over the better other one."""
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
    rows, times, ratios = [], [], {objective: list[float]() for objective in OBJECTIVES}
    for path, objective in cases:
        *theirs, ours = own = [next(results) for _ in PLANNERS]
        better = min((r["objective"] for r in theirs if r["objective"]), default=None)
        if ratio := better and ours["objective"] and ours["objective"] / better:
            ratios[objective].append(ratio)
        costs = [result["objective"] or "no plan" for result in own]
        rows.append([path.stem, objective, *costs, ratio and f"{ratio:.3f}", ours["bound"]])
        memory = f"{max(r['megabytes'] for r in own):.0f}"
        times.append([path.stem, objective, *map(seconds, own), memory])
    header = ["Instance", "Objective", *(f"`{name}`: cost" for name in PLANNERS)]
    text = table([*header, "Ratio", "Lower bound"], rows)
    header[2:] = [*(f"`{name}`: time (s)" for name in PLANNERS), "Peak memory (MB)"]
    means = {aim: mean(own) if own else None for aim, own in ratios.items()}
    return f"{text}\n\n{table(header, times)}", means


def planners(data: Path) -> str:
    paths = sorted((data / "cube").glob("10x10x10*.json"), key=lambda p: int(p.stem[-3:]))
    text, ratios = _compare_planners(paths, 60)
    return (
        f"{text}\n\nThe mean ratio is {ratios['sum-of-costs']:.3f} for the sum of costs, and "
        f"{ratios['makespan']:.3f} for the makespan."
    )


def large(data: Path) -> str:
    size = {"width": 30, "length": 30, "height": 16, "robots": 60, "deliveries": 300}
    instance = restow.generate("cube", seed=1, workstations=9, **size)
    with tempfile.TemporaryDirectory() as folder:
        restow.save(instance, path := Path(folder, f"{instance.name}.json"))
        return _compare_planners([path], 60)[0]


if __name__ == "__main__":
    main({"cube-proofs": proofs, "cube-planners": planners, "cube-large": large})
