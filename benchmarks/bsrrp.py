"""The buffer problem's replay check, heuristics and explanations."""

from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import restow
from benchmarks.harness import main, reference, run_in_pairs, table
from restow.instances.bsrrp.generate import generate
from restow.solvers.bsrrp.explanations.windows import find_plan

Row = dict[str, str]


def rows_of(data: Path) -> list[Row]:
    return reference(data / "bsrrp" / "reference.csv")


def solve_all(data: Path, rows: list[Row], heuristic: str, seconds: int) -> list[dict]:
    flags = ("--solver", f"heuristic:{heuristic}", "--time-limit", seconds, "--threads", 1)
    return run_in_pairs(("solve", data / "bsrrp" / f"{row['name']}.json", *flags) for row in rows)


def replay(data: Path) -> str:
    folder, rows = data / "bsrrp", rows_of(data)

    def cost(plans: str, row: Row) -> float | None:
        file = f"{row['name']}.json"
        verdict = restow.check(folder / file, folder / plans / file)
        return verdict.objective if verdict.valid else None

    theirs = [
        (cost("authors-plans", row) is not None) == (row["authors_valid"] == "1")
        for row in rows
        if row["authors"]
    ]
    best = [cost("best-plans", row) == int(row["best"]) for row in rows if row["best"]]
    return table(
        ("Compared", "Agreement"),
        [
            ("The verdict on the authors' plans", f"{sum(theirs)} of {len(theirs)}"),
            ("The cost of the best known plans", f"{sum(best)} of {len(best)}"),
        ],
    )


def hierarchical(data: Path) -> str:
    rows = [r for r in rows_of(data) if r["name"].startswith("3x3") and r["authors_valid"] == "1"]
    results = solve_all(data, rows, "hierarchical", 20)
    pairs = zip(results, rows, strict=True)
    solved = [(x["objective"], int(row["authors"])) for x, row in pairs if x["objective"]]
    ratio = sum(ours for ours, _ in solved) / sum(theirs for _, theirs in solved)
    return table(
        ("Measure", "Value"),
        [
            ("Solved", f"{len(solved)} of {len(rows)}"),
            ("Total distance, as a ratio to the authors'", f"{ratio:.3f}"),
            ("Slowest run (s)", f"{max(x['seconds']['total'] for x in results):.1f}"),
        ],
    )


def beam(data: Path) -> str:
    lines = []
    for label, small, seconds in ("3x3 and 4x4", True, 2), ("Larger", False, 10):
        rows = [
            r for r in rows_of(data) if r["best"] and (r["name"][:3] in ("3x3", "4x4")) == small
        ]
        results = solve_all(data, rows, "beam", seconds)
        pairs = zip(results, rows, strict=True)
        gaps = [100 * (x["objective"] / int(row["best"]) - 1) for x, row in pairs if x["objective"]]
        lines.append(
            (
                label,
                seconds,
                f"{len(gaps)} of {len(rows)}",
                f"{fmean(gaps):+.2f}%",
                f"{max(gaps):+.2f}%",
                sum(gap < 0 for gap in gaps),
                f"{max(x['megabytes'] for x in results):.0f}",
            )
        )
    header = ("Buffers", "Time limit (s)", "Solved", "Mean gap", "Largest gap")
    return table((*header, "New best plans", "Peak memory (MB)"), lines)


def explain(_: Path) -> str:
    """The first 8 of a seeded series of 3x3 instances on which a quick search finds no plan."""
    series = (
        generate(seed=n, sides=(1, 2, 4)[n % 3], vehicles=1 + n // 3 % 3, ratio=0.7 + n % 4 / 5)
        for n in range(100, 1000)
    )
    planless = (instance for instance in series if not find_plan(instance, restow.Search(), 2048))
    with TemporaryDirectory() as scratch:
        files = [Path(scratch, f"{number}.json") for number in range(8)]
        for file, instance in zip(files, planless, strict=False):
            restow.save(instance, file)
        results = run_in_pairs(("explain", file, "--time-limit", 30) for file in files)
    repairs = [x["repair"] for x in results if x["repair"]]
    counts = (
        ("Answered", [x["status"] != "unknown" for x in results]),
        (
            "With a conflict that is proved minimal",
            [x["minimal"] and bool(x["clash"]) for x in results],
        ),
        ("With a repair, confirmed by a plan", [bool(x["windows"]) for x in repairs]),
        ("With a repair that is proved smallest", [x.get("smallest", False) for x in repairs]),
        (
            "With an answer on whether one more vehicle would do",
            [x["one_more_vehicle"] is not None for x in repairs],
        ),
    )
    lines = [(label, f"{sum(found)} of {len(results)}") for label, found in counts]
    lines.append(("Slowest command (s)", f"{max(x['wall'] for x in results):.1f}"))
    return table(("Measure", "Value"), lines)


if __name__ == "__main__":
    main(
        {
            "bsrrp-replay": replay,
            "bsrrp-hierarchical": hierarchical,
            "bsrrp-beam": beam,
            "bsrrp-explain": explain,
        }
    )
