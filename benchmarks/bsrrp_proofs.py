"""The buffer problem's formulations: injection to verify, and the proofs of `auto`."""

from collections import Counter
from pathlib import Path
from statistics import median

from benchmarks.harness import main, provers, reference, run, run_in_pairs, table


def small_rows(data: Path) -> list[dict[str, str]]:
    rows = reference(data / "bsrrp" / "reference.csv")
    return [row for row in rows if row["name"].startswith("3x3")]


def injection(data: Path) -> str:
    rows, folder = [row for row in small_rows(data) if row["authors"]], data / "bsrrp"
    flags = ("--solver", "highs", "--formulation", "exact", "--threads", 1)
    files = [f"{row['name']}.json" for row in rows]
    verdicts = run_in_pairs(
        ("check", folder / f, folder / "authors-plans" / f, *flags) for f in files
    )
    pairs = zip(verdicts, rows, strict=True)
    agreed = sum(verdict["valid"] == (row["authors_valid"] == "1") for verdict, row in pairs)
    seconds = median(verdict["wall"] for verdict in verdicts)
    return table(
        ("Measure", "Value"),
        [
            ("Verdicts that agree", f"{agreed} of {len(rows)}"),
            ("Median time of the command (s)", f"{seconds:.1f}"),
            ("Peak memory (MB)", round(max(v["megabytes"] for v in verdicts))),
        ],
    )


def proofs(data: Path) -> str:
    rows = small_rows(data)
    results = [run("solve", data / "bsrrp" / f"{r['name']}.json", "--time-limit", 60) for r in rows]
    known = [(r, int(row["best"])) for r, row in zip(results, rows, strict=True) if row["best"]]
    others = Counter(r["status"] for r, row in zip(results, rows, strict=True) if not row["best"])
    if wrong := [
        r["instance"]
        for r, best in known
        if r["status"] == "infeasible" or (r["bound"] or 0) > best
    ]:
        raise RuntimeError(f"a bound contradicts the best known plan of {', '.join(wrong)}")
    solved = [(r, best) for r, best in known if r["objective"] is not None]
    gaps = [1 - (r["bound"] or 0) / r["objective"] for r, _ in solved]
    times = [r["seconds"]["total"] for r, _ in known if r["status"] == "optimal"]

    def share(count: int) -> str:
        return f"{count} of {len(known)}"

    with_plan = {
        "Proved optimal": share(len(times)),
        "Proved by": provers(r for r, _ in known),
        "Within 5% of the lower bound": share(sum(gap <= 0.05 for gap in gaps)),
        "Better than the known plan": share(sum(r["objective"] < best for r, best in solved)),
        "Largest gap to the lower bound": f"{max(gaps):.1%}",
        "Median time to a proof (s)": f"{median(times):.1f}",
    }
    without = {
        "Proved infeasible": f"{others['infeasible']} of {others.total()}",
        "Plan found": f"{others['optimal'] + others['feasible']} of {others.total()}",
    }
    return table(
        ("Instances", "Measure", "Value"),
        [
            *(("With a known plan", *row) for row in with_plan.items()),
            *(("Without one", *row) for row in without.items()),
            ("All", "Peak memory (MB)", round(max(r["megabytes"] for r in results))),
        ],
    )


if __name__ == "__main__":
    main({"bsrrp-injection": injection, "bsrrp-proofs": proofs})
