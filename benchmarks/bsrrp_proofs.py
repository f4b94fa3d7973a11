"""The buffer problem's formulations: injection to verify, and the proofs of `auto`."""

from collections import Counter
from pathlib import Path
from statistics import median

from benchmarks.harness import main, reference, run, run_in_pairs, table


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
        ("`check`, by injection into `exact` on HiGHS", "measured", "target"),
        [
            ("verdicts that agree on the authors' 3x3 plans", f"{agreed} of {len(rows)}", "all"),
            ("median seconds, process start included", f"{seconds:.1f}", None),
            ("peak memory, MB", round(max(v["megabytes"] for v in verdicts)), "under 4000"),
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

    return table(
        ("`auto` on the 3x3 instances, 60 s", "measured", "target"),
        [
            ("with a known plan: proved optimal", share(len(times)), "half"),
            ("closed to a gap of 5 %", share(sum(gap <= 0.05 for gap in gaps)), "80 %"),
            ("better than the known plan", share(sum(r["objective"] < b for r, b in solved)), None),
            ("largest gap", f"{100 * max(gaps):.1f} %", None),
            ("median seconds to a proof", f"{median(times):.1f}", None),
            ("without one: proved impossible", f"{others['infeasible']} of {others.total()}", None),
            ("solved", f"{others['optimal'] + others['feasible']} of {others.total()}", None),
            ("peak memory, MB", round(max(r["megabytes"] for r in results)), "under 4000"),
        ],
    )


if __name__ == "__main__":
    main({"bsrrp-injection": injection, "bsrrp-proofs": proofs})
