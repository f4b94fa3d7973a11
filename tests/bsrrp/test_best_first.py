import math

import pytest
from attrs import evolve

import restow
from restow.instances.bsrrp.generate import generate
from restow.instances.store import load
from restow.models.bsrrp import Plan, replay
from restow.models.bsrrp.arcs import Arc, ShortestPaths
from restow.solvers.bsrrp.exact import best_first, proof
from restow.solvers.bsrrp.exact.arrays import INFINITE_COST, relaxed_buffer
from restow.solvers.bsrrp.exact.astar import RelaxedSearch
from restow.solvers.bsrrp.exact.pattern_database import build_database, empty_database
from restow.solvers.bsrrp.exact.stages import stages_of
from restow.solvers.bsrrp.explanations.windows import find_plan
from restow.solvers.interface.search import Bound, GaveUp, Search
from tests.bsrrp.buffers import BARE, QUICK_SEEDS, odd_buffer, tiny_buffer
from tests.bsrrp.exhaustive import optimum


def relaxation(instance, with_database, limit=None):
    """Searched until its optimum is known, or up to a limit."""
    buffer = relaxed_buffer(ShortestPaths(instance))
    stages = stages_of(instance, buffer)
    *_, patterns = (
        empty_database(),
        *(build_database(buffer, stages, 10**7) if with_database else ()),
    )
    assert bool(patterns.to_go.size) == with_database
    relaxed = RelaxedSearch(instance, buffer, stages, patterns, 10**7)
    while relaxed.searched < (pause := limit or relaxed.cheapest):
        relaxed.advance(limit or INFINITE_COST, pause)
        assert not relaxed.full
    return relaxed


@pytest.mark.parametrize("first_try", [proof.FIRST_TRY, 0], ids=["plain", "pattern database"])
def test_it_proves_the_optimum_of_exhaustive_search(first_try, monkeypatch):
    monkeypatch.setattr(proof, "FIRST_TRY", first_try)
    for instance in [*BARE, *map(tiny_buffer, QUICK_SEEDS)]:
        said = list(best_first(instance, megabytes=20))
        bounds = [item.value for item in said if isinstance(item, Bound)]
        costs = [replay(instance, item)["distance"] for item in said if isinstance(item, Plan)]
        assert max(bounds) == min(costs, default=math.inf) == optimum(instance), instance.name


def test_the_pattern_database_does_not_change_the_optimum_of_the_relaxation():
    roomy = [generate(width=2, length=2, vehicles=3, ratio=1, seed=seed) for seed in range(5)]
    for instance in [*map(odd_buffer, range(60)), *roomy]:
        plain, with_database = (
            relaxation(instance, with_database).cheapest for with_database in (False, True)
        )
        assert plain == with_database, instance.name


def test_reduced_cost_fixing_keeps_every_move_of_a_valid_plan():
    checked = 0
    for instance in map(odd_buffer, range(80)):
        if not (plan := find_plan(instance, Search(), width=4)):
            continue
        limit = replay(instance, plan)["distance"] + 1
        starts = relaxation(instance, True, limit).unfixed_moves(limit).starts()
        for move in plan.moves:
            assert move.start in starts[Arc(move.origin, move.target, move.load)], instance.name
            checked += 1
    assert checked > 100


def test_auto_proves_the_small_example():
    result = restow.solve("bsrrp-small")
    assert (result.status, result.bound) == ("optimal", result.objective)


@pytest.mark.parametrize(
    ("name", "best"),
    [("3x3-s2-v3-r05-seed128", 74), ("3x3-s4-v2-r05-seed156", 68), ("3x3-s1-v1-r12-seed124", None)],
)
def test_it_settles_reference_instances_alone(data, name, best):
    result = restow.solve(data / f"bsrrp/{name}.json", solver="heuristic:best-first")
    assert (result.status, result.objective) == ("optimal" if best else "infeasible", best)


def test_it_says_why_it_gives_up():
    small = load("bsrrp-small")
    slow = evolve(small, loads=tuple(evolve(u, retrieval=(1, 10**6)) for u in small.loads))
    with pytest.raises(GaveUp, match="times are too long"):
        list(best_first(slow))
    with pytest.raises(GaveUp, match="filled its 1 MB"):
        list(best_first(generate(family="constructive", width=5, vehicles=3), megabytes=1))
