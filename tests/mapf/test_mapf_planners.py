import csv
import math

import pytest

from restow.errors import InputError
from restow.instances.mapf import generate
from restow.instances.store import load
from restow.models.mapf import Agent, Instance, Plan, replay
from restow.models.mapf.sequential import is_sequentially_solvable
from restow.solvers.interface.search import GaveUp, Search
from restow.solvers.mapf.exact.cbs import cbs, ecbs
from restow.solvers.mapf.exact.core_guided import cores
from restow.solvers.mapf.heuristics.lns import lns
from tests.mapf.exhaustive import OBJECTIVES, optimum, tiny
from tests.mapf.outcome import outcome

TINY = [tiny(seed) for seed in range(60)]


def test_the_tiny_instances_are_mixed():
    assert 10 < sum(optimum(instance, "makespan") == math.inf for instance in TINY) < 40


def test_agents_that_can_take_turns_have_a_plan():
    easy = [instance for instance in TINY if is_sequentially_solvable(instance)]
    assert len(easy) > 5
    assert is_sequentially_solvable(load("mapf-small"))  # though not in the order of its file
    assert all(optimum(instance, "makespan") < math.inf for instance in easy)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("planner", [cbs, cores])
def test_exact_planners_prove_the_optimum_or_that_there_is_none(planner, objective):
    if planner is cores:
        pytest.importorskip("pysat")
    for instance in TINY:
        best = optimum(instance, objective)
        # A tree of conflicts grows exponentially with the length of a shunting puzzle.
        if planner is cores or not 7 < optimum(instance, "makespan") < math.inf:
            assert outcome(planner, instance, objective) == (best, best), instance


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_lns_finds_a_plan_exactly_when_there_is_one(objective):
    for instance in TINY:
        cost, bound = outcome(lns, instance, objective, rounds=50)
        assert bound <= optimum(instance, objective) <= cost
        assert (cost == math.inf) == (bound == math.inf)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(6))
def test_the_planners_agree_on_grids(seed, objective):
    pytest.importorskip("pysat")
    instance = generate(seed=seed, width=9, height=9, agents=11, walls=0.1, one_way=seed > 3)
    best, proved = outcome(cores, instance, objective)
    assert outcome(cbs, instance, objective) == (best, proved) == (best, best)
    cost, bound = outcome(ecbs, instance, objective, w=1.3)
    assert bound <= best <= cost <= 1.3 * bound
    assert best <= outcome(lns, instance, objective)[0] <= 1.1 * best


def test_lns_holds_up_in_a_crowd_and_repeats():
    instance = generate(seed=1, width=12, height=12, agents=90, walls=0.1)
    first, better = (outcome(lns, instance, rounds=rounds)[0] for rounds in (1, 1500))
    assert better < 0.9 * first < math.inf
    assert better == outcome(lns, instance, rounds=1500)[0]


def test_lns_goes_on_from_a_given_plan():
    instance = Instance(name="", grid=("...",), agents=(Agent("a", (0, 0), (1, 0)),))
    given = [Plan((((0, 0), (0, 0), (1, 0), (2, 0), (1, 0)),))]
    search = Search(incumbent=lambda: given.pop() if given else None)
    *_, last = lns(instance, search)
    assert not given
    assert replay(instance, last)["sum-of-costs"] == 1


@pytest.mark.parametrize("planner", [cbs, ecbs, lns])
def test_an_unreachable_goal_is_named_and_no_agents_cost_nothing(planner):
    (bound,) = planner(Instance(name="", grid=(".@.",), agents=(Agent("a", (0, 0), (2, 0)),)))
    assert bound.value == math.inf
    assert '"a" has no way from [0, 0]' in bound.reason
    assert outcome(planner, Instance(name="", grid=(".",), agents=())) == (0, 0)


def test_a_search_that_is_cut_short_claims_nothing():
    with pytest.raises(GaveUp, match="limit of nodes"):
        outcome(cbs, load("mapf-crowd"), nodes=3)
    with pytest.raises(GaveUp, match="time"):
        list(cbs(load("mapf-crowd"), Search(deadline=0)))
    with pytest.raises(InputError, match="w: must be from 1"):
        outcome(ecbs, load("mapf-small"), w=0.9)


@pytest.mark.parametrize("planner", [cbs, cores])
def test_reference_optima(data, planner):
    if planner is cores:
        pytest.importorskip("pysat")
    with (data / "mapf" / "reference.csv").open() as file:
        rows = [r for r in csv.DictReader(file) if r["optimal"] == "true" and int(r["agents"]) < 50]
    assert rows
    for row in rows:
        instance = load(data / "mapf" / row["scen"], agents=int(row["agents"]))
        assert outcome(planner, instance) == (int(row["sum_of_costs"]),) * 2
