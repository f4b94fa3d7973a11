"""The container problem: every back end on the smallest yards, `auto`, and the heuristics."""

import tempfile
from pathlib import Path
from statistics import mean

import restow
from benchmarks.harness import main, provers, reference, run, run_in_pairs, table

SOLVERS = (
    "pyomo:highs",
    "pyomo:scip",
    "highs",
    "cpsat",
    "cpmpy:pumpkin",
    "minizinc:gecode",
    "pysat",
)
LARGE = ((100, 30), (100, 20), (200, 60), (200, 40))  # robots, lanes


def yards(data: Path, folder: str = "container") -> dict[Path, dict[str, str]]:
    rows = reference(data / folder / "reference.csv")
    return {data / folder / f"{row['name']}.json": row for row in rows}


def robots(path: Path) -> int:
    return len(restow.load(path).robots)


def proved(result: dict, row: dict[str, str]) -> bool:
    """Optimal, and at the reference value; or below it, where that was not proved."""
    gap = (result["objective"] or 0) - float(row["best"])
    return result["status"] == "optimal" and (
        abs(gap) < 1e-6 or (gap < 0 and row.get("proved") == "0")
    )


def backends(data: Path) -> str:
    small = {path: row for path, row in yards(data).items() if robots(path) <= 6}
    rows = []
    for solver in SOLVERS:
        for formulation in "paper", "by-container":
            flags = "--solver", solver, "--formulation", formulation, "--time-limit", 30
            results = run_in_pairs(("solve", path, *flags) for path in small)
            count = sum(map(proved, results, small.values()))
            slowest = max(result["seconds"]["total"] for result in results)
            rows.append(
                [f"`{solver}`", f"`{formulation}`", f"{count} of {len(small)}", f"{slowest:.1f}"]
            )
    return table(["Back end", "Formulation", "Proved optimal", "Slowest run (s)"], rows)


def auto(data: Path) -> str:
    groups: dict[str, list] = {}
    for path, row in (yards(data) | yards(data, "container/unequal")).items():
        size = robots(path)
        name = (
            "up to 25 robots" if size <= 25 else "40 to 60 robots" if size <= 60 else "100 robots"
        )
        name = "unequal numbers" if path.parent.name == "unequal" else name
        limit = 5 if name == "up to 25 robots" else 30
        result = run("solve", path, "--time-limit", limit)
        groups.setdefault(name, []).append((result, limit, proved(result, row)))
    with tempfile.TemporaryDirectory() as folder:
        for count, lanes in LARGE:
            for seed in range(3):
                path = Path(folder, f"r{count}-l{lanes}-{seed}.json")
                restow.generate("container", robots=count, lanes=lanes, seed=seed, out=path)
                result = run("solve", path, "--time-limit", 30)
                entry = result, 30, result["status"] == "optimal"
                groups.setdefault(f"generated: {count} robots, {lanes} lanes", []).append(entry)
    rows = [
        [
            name,
            runs[0][1],
            f"{sum(done for *_, done in runs)} of {len(runs)}",
            provers(result for result, _, done in runs if done),
            f"{max(result['gap'] for result, *_ in runs):.1%}",
            f"{max(result['wall'] for result, *_ in runs):.1f}",
            f"{max(result['megabytes'] for result, *_ in runs):.0f}",
        ]
        for name, runs in groups.items()
    ]
    header = ["Yards", "Time limit (s)", "Proved optimal", "Proved by", "Largest gap"]
    return table([*header, "Slowest command (s)", "Peak memory (MB)"], rows)


def heuristics(data: Path) -> str:
    known, rows = yards(data), []
    for name in "shift-extend", "rolling", "local-search":
        flags = "--solver", f"heuristic:{name}", "--time-limit", 2
        results = run_in_pairs(("solve", path, *flags) for path in known)
        # Where a reference value has been beaten, the new plan is the best known.
        gaps = [
            max(0, r["objective"] / float(row["best"]) - 1)
            for r, row in zip(results, known.values(), strict=True)
        ]
        rows.append([f"`{name}`", f"{mean(gaps):.2%}", f"{max(gaps):.2%}"])
    return table(["Heuristic", "Mean gap", "Largest gap"], rows)


if __name__ == "__main__":
    main(
        {"container-backends": backends, "container-auto": auto, "container-heuristics": heuristics}
    )
