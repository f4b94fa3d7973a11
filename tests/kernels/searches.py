"""Run every compiled search of the problem named on the command line, on small instances."""

import sys
from contextlib import suppress

import restow
from restow.catalogue import resolve
from restow.solvers.interface.search import GaveUp, Search


def solve_with(names, instances):
    for name in names:
        for instance in instances:
            result = restow.solve(instance, solver=f"heuristic:{name}", time_limit=0.5)
            assert result.stopped != "crashed", (name, result)


def search_under_rules(name, instance, latest):
    from tests.changes.random_tables import random_tables

    for seed in range(40):
        rules = random_tables(instance, seed, latest, most=6)
        with suppress(GaveUp):
            list(resolve(name)(instance, Search(rules=rules), rounds=100))


def bsrrp():
    from restow.solvers.bsrrp.exact import best_first, proof
    from restow.solvers.bsrrp.explanations.feasibility import search_exhaustively
    from restow.solvers.bsrrp.explanations.windows import windows_of
    from restow.solvers.bsrrp.heuristics.beam import beam
    from tests.bsrrp.buffers import BARE, QUICK_SEEDS, odd_buffer, tiny_buffer

    proof.FIRST_TRY = 0  # so that the first search fills its arrays, and the database is built
    for instance in [*BARE, *map(tiny_buffer, QUICK_SEEDS[:8]), *map(odd_buffer, range(12))]:
        with suppress(GaveUp):
            list(beam(instance, width=8, passes=2))
        with suppress(GaveUp):
            list(best_first(instance, megabytes=1))
        for states, budget in (16, 0), (2**10, 2):
            search_exhaustively(instance, windows_of(instance), Search(), states, budget)
    large = restow.generate("bsrrp", family="constructive", width=45, length=1, vehicles=12)
    list(beam(large, width=4, passes=1))


def container():
    from restow.solvers.container.heuristics.local_search import local_search
    from tests.container.brute_force import tied, tiny
    from tests.container.side_rules import random_rules
    from tests.container.test_under_rules import run

    for yard in [*map(tiny, range(20)), *map(tied, range(10))]:
        list(local_search(yard, patience=1))
    for seed in range(10):
        arguments = random_rules(yard := tied(seed), seed, 100, 10).arguments("makespan,tardiness")
        run(local_search, yard, arguments, patience=1)


def cube():
    crowded = restow.generate("cube", width=4, length=4, height=3, robots=4, workstations=2)
    solve_with(["robot-centric", "bin-centric", "lns"], ["cube-small", "cube-uneven", crowded])
    search_under_rules("restow.solvers.cube.heuristics.lns:lns", crowded, latest=60)


def mapf():
    crowded = restow.generate("mapf", width=5, height=5, agents=10)
    solve_with(["cbs", "ecbs", "lns", "cores"], ["mapf-small", crowded])
    search_under_rules("restow.solvers.mapf.heuristics.lns:lns", crowded, latest=20)


def rmfs():
    from restow.simulation import PLANNERS

    for planner in PLANNERS:
        restow.simulate("rmfs-small", planner=planner, hours=0.02)


if __name__ == "__main__":
    globals()[sys.argv[1]]()
