"""The tables of textbook models."""

import json
import sys
from pathlib import Path
from statistics import geometric_mean

import restow
from benchmarks.course import runs
from benchmarks.course.dialects import InRestow
from benchmarks.course.models import CLASSICS, MODELS
from benchmarks.harness import main, table

LIMIT, SHIFT = 6, 0.5  # seconds
QUICK = 1  # a pair that takes less is run three times, and the median of each counts


def published(data: Path) -> dict:
    return json.loads((data / "models" / "classic.json").read_text())


def pair(write, classic, solver) -> list[runs.Run | None]:
    def once():
        routes = runs.through_restow, runs.through_cpmpy
        return [runs.timed(route, write, classic, solver, LIMIT) for route in routes]

    rounds = [first := once()]
    if len({run.objective for run in first if run and run.proved}) > 1:
        raise SystemExit(f"{solver}: the optima differ: {first}")
    if all(first) and sum(run.seconds for run in first) < QUICK:
        rounds += [once(), once()]
    return [sorted(own)[len(own) // 2] if all(own) else None for own in zip(*rounds, strict=True)]


def shown(run: runs.Run | None) -> str:
    return "failed" if run is None else f"{run.seconds:.2f}" if run.proved else "no proof"


def beside_cpmpy(data: Path) -> str:
    classic, rows, ratios = published(data), [], {solver: [] for solver in runs.SOLVERS}
    runs.import_everything()
    for name, write in MODELS.items():
        rows.append([name])
        for solver in runs.SOLVERS:
            ours, theirs = pair(write, classic, solver)
            rows[-1].append(f"{shown(ours)} / {shown(theirs)}")
            if theirs:  # CPMpy's own failure says nothing about an encoding
                seconds = ours.seconds if ours else LIMIT
                ratios[solver].append((seconds + SHIFT) / (theirs.seconds + SHIFT))
        print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    for name, summary in ("Geometric mean", geometric_mean), ("Largest", max):
        rows.append([f"**{name} of the ratios**", *(f"{summary(r):.2f}" for r in ratios.values())])
    return table(("Model", *runs.SOLVERS), rows)


def classics(data: Path) -> str:
    classic, rows = published(data), []
    for name, write in CLASSICS.items():
        write(dialect := InRestow(), classic)
        result = restow.solve(dialect.model, solver="cpsat", time_limit=60)
        figures = classic[name]["optimum"], result.objective, result.status
        rows.append((name, *figures, f"{result.seconds.total:.1f}"))
    return table(("Instance", "Published optimum", "Found", "Status", "Seconds"), rows)


if __name__ == "__main__":
    main({"course": beside_cpmpy, "course-classics": classics})
