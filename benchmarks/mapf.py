"""MAPF: proofs of the reference optima, and `lns` beside other planners on large cases."""

from collections import defaultdict
from itertools import product
from pathlib import Path
from statistics import mean

from benchmarks.harness import main, provers, reference, run, run_in_pairs, seconds, table


def _optima(data: Path) -> list[tuple[Path, int, int]]:
    rows = (row for row in reference(data / "mapf" / "reference.csv") if row["optimal"] == "true")
    return [(data / "mapf" / r["scen"], int(r["agents"]), int(r["sum_of_costs"])) for r in rows]


def _name(scenario: Path) -> str:
    return scenario.stem.removesuffix("-random-1")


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
        outcome = result["objective"], result["status"], provers([result]), seconds(result)
        rows.append([_name(scenario), agents, optimum, *outcome, f"{result['megabytes']:.0f}"])
    header = ["Map", "Agents", "Known optimum", "Sum of costs", "Status", "Proved by"]
    return table([*header, "Time (s)", "Peak memory (MB)"], rows)


def formulation(data: Path) -> str:
    solvers = ["pysat", "cpsat", "pyomo:highs"]
    cases = [case for case in _optima(data) if "8-8" in case[0].name]
    runs = list(product(cases, solvers))
    results = run_in_pairs(
        ("solve", scenario, "--agents", agents, "--solver", solver, "--threads", 1)
        for (scenario, agents, _), solver in runs
    )
    rows = [
        [agents, optimum, f"`{solver}`", r["objective"], r["status"], seconds(r)]
        for ((_, agents, optimum), solver), r in zip(runs, results, strict=True)
    ]
    return table(
        ["Agents", "Known optimum", "Back end", "Sum of costs", "Status", "Time (s)"], rows
    )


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
        rows.append([_name(Path(scenario)), agents, solver, cost, *ours])
    header = ["Map", "Agents", "Best other planner", "Its cost", "Cost of `lns`", "Ratio"]
    return f"{table([*header, 'Peak memory (MB)'], rows)}\n\nThe mean ratio is {mean(ratios):.3f}."


if __name__ == "__main__":
    main({"mapf-proofs": proofs, "mapf-formulation": formulation, "mapf-large": large})
