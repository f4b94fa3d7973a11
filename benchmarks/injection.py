"""Do starts and injections arrive, and do they help?"""

import tempfile
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np

import restow
from benchmarks.container import robots, yards
from benchmarks.harness import main, run_in_pairs, table
from restow.studies.measures import area_under, primal_gaps

SOLVERS = ("highs", "pyomo:highs", "pyomo:scip", "cpsat", "pysat")
LIMIT = 10


def arrival(data: Path) -> str:
    """The `paper` formulation for 20 s, from `shift-extend` and with `local-search` injected."""
    chosen = {
        p: float(row["best"])
        for p, row in yards(data).items()
        if robots(p) == 20 or "seed113" in p.name
    }
    flags = "--formulation", "paper", "--time-limit", 20, "--inject", "local-search"
    runs = iter(run_in_pairs(("solve", p, "--solver", s, *flags) for s in SOLVERS for p in chosen))
    rows = []
    for solver in SOLVERS:
        starts = [_first_verdict(path, solver) for path in chosen]
        injected = [next(runs) for _ in chosen]
        confirmed = [any(i["outcome"] == "accepted" for i in r["injections"]) for r in injected]
        first = [
            r["status"] == "optimal" and not done
            for r, done in zip(injected, confirmed, strict=True)
        ]
        worst = max(
            r["objective"] / best - 1 for r, best in zip(injected, chosen.values(), strict=True)
        )
        counts = starts.count("accepted"), sum(confirmed), sum(first)
        rows.append(
            [f"`{solver}`", *(f"{count} of {len(chosen)}" for count in counts), f"{worst:.2%}"]
        )
    header = ["Back end", "Start accepted", "Injection accepted", "Proved before an injection"]
    return table([*header, "Largest gap"], rows)


def _first_verdict(path: Path, solver: str) -> str:
    """A start is judged once the model is loaded, so a short run mostly tells."""
    for limit in 1, 4, 20:
        result = restow.solve(
            path, solver=solver, formulation="paper", warm_start="shift-extend", time_limit=limit
        )
        if result.warm_start.outcome != "unconfirmed":
            break
    return result.warm_start.outcome


def primal_integral(result: dict, best: float) -> float:
    """The gap to the best plan, averaged over the time limit. With no plan the gap is 1."""
    times = [step["seconds"] for step in result["incumbents"]]
    costs = np.array([step["objective"] for step in result["incumbents"]])
    return area_under(times, primal_gaps(costs, best), LIMIT) / LIMIT


def benefit(data: Path) -> str:
    cases = [
        ("container", "paper", "local-search", {"robots": 10, "lanes": 3, "guard_time": 16}),
        ("container", "by-container", "local-search", {"robots": 30, "lanes": 8}),
        ("bsrrp", "flow", "beam", {"sides": 2, "vehicles": 2, "ratio": 0.5}),
    ]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for problem, formulation, heuristic, settings in cases:
            paths = [Path(folder, f"{formulation}-{seed}.json") for seed in (1, 2)]
            for seed, path in enumerate(paths, 1):
                restow.generate(problem, seed=seed, out=path, **settings)
            modes = (), ("--warm-start", heuristic), ("--inject", heuristic)
            flags = "--formulation", formulation, "--time-limit", LIMIT
            runs = {
                solver: [
                    run_in_pairs(("solve", p, "--solver", solver, *flags, *mode) for p in paths)
                    for mode in modes
                ]
                for solver in ("highs", "cpsat")
            }
            every = [results for by_mode in runs.values() for results in by_mode]
            bests = [
                min(r[k]["objective"] or float("inf") for r in every) for k in range(len(paths))
            ]
            rows += [
                [f"{problem} `{formulation}`", f"`{solver}`", mode, *_measures(results, bests)]
                for solver, by_mode in runs.items()
                for mode, results in zip(("cold", "warm", "injected"), by_mode, strict=True)
            ]
    header = [
        "Model",
        "Back end",
        "Run",
        "Primal integral",
        "Time to a proof (s)",
        "Proved optimal",
    ]
    return table(header, rows)


def _measures(results: list[dict], bests: list[float]) -> tuple[str, str, str]:
    times = [r["seconds"]["total"] if r["status"] == "optimal" else LIMIT for r in results]
    proofs = sum(r["status"] == "optimal" for r in results)
    integral = mean(map(primal_integral, results, bests))
    return f"{integral:.3f}", f"{geometric_mean(times):.1f}", f"{proofs} of {len(results)}"


if __name__ == "__main__":
    main({"injection-arrival": arrival, "injection-benefit": benefit})
