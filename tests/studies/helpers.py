"""Small instances, and stored studies that are made up rather than run."""

import json
import subprocess
import sys
import time
from pathlib import Path

import restow
from restow.studies.store import Case, ExperimentIndex, Store, StudyIndex

FORMAT_1 = Path(__file__).parent / "format-1"
QUICK = "heuristic:shift-extend"
MACHINE = {"host": "here", "system": "Linux", "processor": "CPU", "cores": 2, "gigabytes": 8}


def yard(seed=0, robots=4):
    return restow.generate("container", seed=seed, robots=robots, lanes=2, guard_time=25)


def command(*arguments, **options):
    words = [sys.executable, "-m", "restow", "compare", *map(str, arguments)]
    return subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def solved(status, seconds, *incumbents, bound=None, stopped="finished"):
    """A result. Each incumbent is (seconds, cost)."""
    objective = incumbents[-1][1] if incumbents else None
    return {
        "status": status,
        "stopped": stopped,
        "objective": objective,
        "bound": objective if status == "optimal" else bound,
        "seconds": {"build": 0.1, "encode": 0.1, "solve": seconds - 0.2, "total": seconds},
        "injections": [],
        "incumbents": [{"seconds": t, "objective": cost, "source": "x"} for t, cost in incumbents],
        "model": {"variables": 10, "constraints": 20, "nonzeros": 50},
    }


def made_up(folder, results, time_limit=10):
    """Store `results[instance, entrant, seed]` as a study. None stands for a crash."""
    names = list(dict.fromkeys(name for name, _, _ in results))
    entrants = list(dict.fromkeys(entrant for _, entrant, _ in results))
    rows = {name: row for row, name in enumerate(names)}
    simulated = any(result and "handled_units" in result for result in results.values())
    (folder / "runs").mkdir(parents=True)
    runs = []
    for number, ((name, entrant, seed), result) in enumerate(results.items()):
        runs.append((key := f"{number:020x}", rows[name], entrants.index(entrant), seed))
        settings = {"seed": seed, "time_limit": time_limit, "threads": 1, "options": {}}
        if simulated:
            settings |= {"planner": entrant, "hours": 1}
        else:
            settings |= {"solver": entrant, "objective": "makespan"}
        record = {
            "format": 1,
            "key": key,
            "settings": settings,
            "failure": None if result else "crashed",
            "reason": None if result else "it fell over",
            "wall_seconds": 0.5,
            "ended": "2026-01-01T00:00:00+00:00",
            "machine": MACHINE,
            "versions": {"restow": "0.1.0"},
            "result": result,
        }
        (folder / "runs" / f"{key}.json").write_text(json.dumps(record))
    cases = tuple(Case(f"{row:x}", name, "container", {}) for name, row in rows.items())
    Store(folder).write_index(
        StudyIndex("", (ExperimentIndex("", cases, tuple(entrants), tuple(runs)),))
    )
    return restow.Study.load(folder)
