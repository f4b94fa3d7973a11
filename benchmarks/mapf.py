"""MAPF: proofs of the reference optima, and `lns` beside other planners on large cases."""

from collections import defaultdict
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.harness import main, reference, run, run_in_pairs, table


def _optima(data: Path) -> list[tuple[Path, int, int]]:
    rows = (row for row in reference(data / "mapf" / "reference.csv") if row["optimal"] == "true")
    return [(data / "mapf" / r["scen"], int(r["agents"]), int(r["sum_of_costs"])) for r in rows]


def _name(scenario: Path) -> str:
    return scenario.stem.removesuffix("-random-1")


def _outcome(result: dict[str, Any]) -> str:
    return f"{result['objective']} {result['status']}"


def proofs(data: Path) -> str:
    cases = _optima(data)
    most = {scenario: agents for scenario, agents, _ in sorted(cases)}
    more = [
        (s, -(-4 * agents // 3), None) for s, agents in most.items() if "warehouse" not in s.name
    ]
    run("solve", "mapf-crowd", "--time-limit", 1)  # compiles
    rows = []
    for scenario, agents, optimum in [*cases, *more]:
        result = run("solve", scenario, "--agents", agents, "--time-limit", 60)
        measured = f"{result['seconds']['total']:.1f}", f"{result['megabytes']:.0f}"
        rows.append([_name(scenario), agents, optimum, _outcome(result), *measured])
    return (
        "`auto` on scenario 1 of each map. Target: optimal within 60 s and 2 GB. The rows without "
        "a reference have a third more agents than its largest case.\n\n"
        + table(["map", "agents", "reference", "sum of costs", "seconds", "MB"], rows)
    )


def formulation(data: Path) -> str:
    solvers = ["pysat", "cpsat", "pyomo:highs"]
    cases = [case for case in _optima(data) if "8-8" in case[0].name]
    results = iter(
        run_in_pairs(
            ("solve", scenario, "--agents", agents, "--solver", solver, "--threads", 1)
            for scenario, agents, _ in cases
            for solver in solvers
        )
    )
    rows = []
    for _, agents, optimum in cases:
        own = [next(results) for _ in solvers]
        rows.append(
            [agents, optimum, *(f"{_outcome(r)}, {r['seconds']['total']:.1f} s" for r in own)]
        )
    heading = "`time-indexed` on empty-8-8, with one thread. Target: optimal within 60 s.\n\n"
    return heading + table(["agents", "reference", *solvers], rows)


def large(data: Path) -> str:
    peers = defaultdict(list)
    for row in reference(data / "mapf" / "reference.csv"):
        if row["optimal"] != "true" and row["sum_of_costs"]:
            peers[row["scen"], row["agents"]].append((int(row["sum_of_costs"]), row["solver"]))
    flags = "--solver", "heuristic:lns", "--time-limit", 10, "--threads", 1
    run("solve", "mapf-small", *flags)  # compiles
    results = run_in_pairs(("solve", data / "mapf" / s, "--agents", k, *flags) for s, k in peers)
    rows, ratios = [], []
    for ((scenario, agents), costs), result in zip(peers.items(), results, strict=True):
        cost, solver = min(costs)
        ratios.append(result["objective"] / cost)
        ours = result["objective"], f"{ratios[-1]:.3f}", f"{result['megabytes']:.0f}"
        rows.append([_name(Path(scenario)), agents, f"{cost} ({solver})", *ours])
    return (
        f"`lns` for 10 s on one thread. Its sum of costs averages {mean(ratios):.3f} times the "
        "best peer's; the target is 1.03 at most. The peers' costs are recorded ones, from runs on "
        "another machine.\n\n" + table(["map", "agents", "best peer", "lns", "ratio", "MB"], rows)
    )


if __name__ == "__main__":
    main({"mapf-proofs": proofs, "mapf-formulation": formulation, "mapf-large": large})
