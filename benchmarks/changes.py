"""Changed problems: rules, blocks and soft windows, and the formulation by jobs."""

import json
import math
import tempfile
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from statistics import mean

import restow
from benchmarks.bsrrp_proofs import small_rows
from benchmarks.harness import main, reference, run, table
from restow.catalogue import problem_of, resolve
from restow.instances.store import load_plan

SOFT = {"rules": [{"rule": "soft-windows", "late_collection": 100}]}


def cases(data: Path) -> Iterator[tuple[Path, Path, dict]]:
    """Each one's file, its instance's file, and its record."""
    for path in sorted((data / "changed").glob("*.json")):
        record = json.loads(path.read_text())
        yield path, (path.parent / record["instance"]).resolve(), record


def run_with(flag: str, source: str, *arguments: object) -> dict:
    """A run in which the flag names the value of this Python expression."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "given.py"
        path.write_text(f"import restow\nfrom benchmarks import changed\ngiven = {source}\n")
        return run("solve", *arguments, flag, f"{path}:given")


def ratio(result: dict, known: float) -> float:
    return math.inf if result["objective"] is None else result["objective"] / known


def shown(number: float) -> str:
    return f"{number:.3f}" if number < math.inf else "no plan"


def with_rules(data: Path) -> str:
    runs = [
        (run("solve", instance, "--rules", path, "--time-limit", 10), record["known"])
        for path, instance, record in cases(data)
    ]
    rows = []
    for problem, group in groupby(runs, key=lambda pair: pair[0]["problem"]):
        results, known = zip(*group, strict=True)
        ratios = list(map(ratio, results, known))
        firsts = [r["incumbents"][0]["seconds"] for r in results if r["incumbents"]]
        proved = sum(result["status"] == "optimal" for result in results)
        rows.append(
            (
                problem,
                f"{len(firsts)} of {len(results)}",
                f"{max(firsts, default=math.nan):.1f}",
                shown(mean(ratios)),
                shown(max(ratios)),
                f"{proved} of {len(results)}",
                round(max(result["megabytes"] for result in results)),
            )
        )
    header = "With a plan", "Latest first plan (s)", "Mean cost over known", "Worst"
    return table(("Problem", *header, "Proved optimal", "Peak memory (MB)"), rows)


def kept_by(instance_file: Path, record: dict) -> dict[str, str]:
    """Rules that the known plan just keeps, as Python expressions."""
    instance = restow.load(instance_file)
    problem = problem_of(instance)
    words = resolve(problem.terms)(instance)
    known = words.measure(instance, load_plan(record, problem))
    done = {item: round(known.done(item), 6) for item in words.items}
    most = max(sum(known.carries(robot, item) for item in done) for robot in words.robots)
    gaps = [(a, b, round(done[b] - done[a], 6)) for a, b in pairwise(sorted(done, key=done.get))]
    groups = [(items := list(done)[k::3], round(sum(map(done.get, items)), 6)) for k in range(3)]
    return {
        "caps": f"changed.caps(most={most})",
        "spacings": f"changed.spacings(gaps={gaps})",
        "sums": f"changed.sums(groups={groups})",
    }


def with_other_rules(data: Path) -> str:
    runs: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for _, instance, record in cases(data):
        for kind, source in kept_by(instance, record).items():
            result = run_with("--rules", source, instance, "--time-limit", 30)
            figures = ratio(result, record["known"]), result["megabytes"]
            runs.setdefault((result["problem"], kind), []).append(figures)
    rows = []
    for key, figures in runs.items():
        ratios, memory = zip(*figures, strict=True)
        near = f"{sum(ratio <= 1.1 for ratio in ratios)} of {len(ratios)}"
        rows.append((*key, near, shown(mean(ratios)), shown(max(ratios)), round(max(memory))))
    return table(("Problem", "Rules", "Within 10%", "Mean", "Worst", "Peak memory (MB)"), rows)


def with_blocks(data: Path) -> str:
    rows = []
    for path, instance, record in cases(data):
        if path.name.startswith(("bsrrp-4x4", "bsrrp-5x5")):
            closures = [
                (rule["place"], rule.get("from", 0), rule.get("to", 10**9))
                for rule in record["rules"]
                if rule["rule"] == "closed"
            ]
            source = f"restow.bsrrp.flow.plus(changed.closed(closures={closures}))"
            result = run_with("--formulation", source, instance, "--time-limit", 30)
            rows.append((instance.stem, "closures", record["known"], result))
    for instance, formulation in (
        (data / "bsrrp" / "manual2-s3-v3-r07-seed1.json", "bsrrp.flow"),
        (data / "cube" / "10x10x10-r10-t30-seed130.json", "cube.time_indexed"),
    ):
        plain = run("solve", instance, "--time-limit", 20)["objective"]
        source = f"restow.{formulation}.plus(changed.harmless)"
        result = run_with("--formulation", source, instance, "--time-limit", 20)
        rows.append((instance.stem, "forbids nothing", plain, result))
    return table(
        ("Instance", "Block", "Known or unchanged", "With the block", "Ratio", "Peak memory (MB)"),
        (
            (*row, r["objective"], shown(ratio(r, row[-1])), round(r["megabytes"]))
            for *row, r in rows
        ),
    )


def soft_windows(data: Path) -> str:
    folder, rows = data / "bsrrp", []
    with tempfile.TemporaryDirectory() as scratch:
        (rules := Path(scratch) / "soft.json").write_text(json.dumps(SOFT))
        flags = "--rules", rules, "--objective", "deviation,distance"
        for row in reference(folder / "reference.csv"):
            if row["authors_valid"] == "0":
                file = f"{row['name']}.json"
                verdict = run("check", folder / file, folder / "authors-plans" / file, *flags)
                if verdict["valid"]:
                    result = run("solve", folder / file, *flags, "--time-limit", 10)
                    costs = (r["objectives"].values() or (None, None) for r in (verdict, result))
                    rows.append(
                        (row["name"], *(c for pair in costs for c in pair), result["status"])
                    )
    header = "Authors' deviation", "Their distance", "Our deviation", "Our distance", "Status"
    return table(("Instance", *header), rows)


def by_job(data: Path) -> str:
    rows = [row for row in small_rows(data) if row["best"]]
    flags = "--solver", "cpsat", "--formulation", "by-job", "--time-limit", 15
    results = [run("solve", data / "bsrrp" / f"{row['name']}.json", *flags) for row in rows]
    ratios = [ratio(result, int(row["best"])) for result, row in zip(results, rows, strict=True)]
    found = [ratio for ratio in ratios if ratio < math.inf]
    sizes = [result["model"]["variables"] for result in results]
    return table(
        ("Measure", "Value"),
        [
            ("With a plan", f"{len(found)} of {len(rows)}"),
            ("Mean cost over the best known", shown(mean(found))),
            ("Worst", shown(max(found))),
            ("Variables", f"{min(sizes):,} to {max(sizes):,}"),
            ("Peak memory (MB)", round(max(result["megabytes"] for result in results))),
        ],
    )


if __name__ == "__main__":
    main(
        {
            "changes-rules": with_rules,
            "changes-others": with_other_rules,
            "changes-blocks": with_blocks,
            "changes-soft": soft_windows,
            "changes-by-job": by_job,
        }
    )
