import math
from itertools import pairwise
from random import Random

import pytest
from attrs import evolve

import restow
from restow.language import Scope
from restow.models.mapf import Agent, Instance, Plan, Vertex, replay, time_indexed
from tests.mapf.exhaustive import OBJECTIVES, optimum, tiny
from tests.mapf.outcome import cost_in_model, cost_in_replay

SOLVABLE = [i for i in map(tiny, range(30)) if optimum(i, "makespan") < math.inf]


def crossing():
    """A long trip meets two short ones. It is cheaper for it to wait, but sooner if they do."""
    lanes = {"long": "abcde", "first": "pbq", "second": "xycz"}
    return Instance(
        name="crossing",
        vertices=tuple(map(Vertex, sorted(set("".join(lanes.values()))))),
        arcs=tuple(arc for lane in lanes.values() for arc in pairwise(lane)),
        edges=(),
        agents=tuple(Agent(name, lane[0], lane[-1]) for name, lane in lanes.items()),
    )


def test_the_best_sum_of_costs_may_need_a_longer_makespan():
    cheapest = restow.solve(crossing(), solver="cpsat").plan
    assert replay(crossing(), cheapest) == {"sum-of-costs": 10, "makespan": 5}
    assert optimum(crossing(), "makespan") == 4


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_growth_ends_at_the_optimum(objective):
    hardest = sorted(SOLVABLE, key=lambda instance: optimum(instance, objective))[-6:]
    for instance in [*hardest, crossing()]:
        result = restow.solve(instance, solver="cpsat", objective=objective, threads=1)
        assert (result.status, result.objective) == ("optimal", optimum(instance, objective))


@pytest.mark.parametrize("solver", ["auto", "highs", "pysat"])
def test_solvers_agree(solver):
    if solver == "pysat":
        pytest.importorskip("pysat")
    result = restow.solve(crossing(), solver=solver, threads=1)
    assert (result.status, result.objective) == ("optimal", optimum(crossing(), "sum-of-costs"))


def test_the_model_holds_exactly_the_valid_plans():
    verdicts = []
    for seed, instance in enumerate(SOLVABLE * 12):
        random, graph = Random(seed), instance.graph
        paths = [[agent.start] for agent in instance.agents]
        for path in paths * 2:
            near = graph.successors[graph.number[path[-1]]]
            choices = (
                graph.places if seed % 9 == 0 else [path[-1], *(graph.places[v] for v in near)]
            )
            path.append(random.choice(choices))
        if len({path[-1] for path in paths}) < len(paths):
            continue
        agents = (evolve(a, goal=path[-1]) for a, path in zip(instance.agents, paths, strict=True))
        walked, plan = evolve(instance, agents=tuple(agents)), Plan(tuple(map(tuple, paths)))
        verdicts.append(cost_in_model(walked, plan, time_indexed, OBJECTIVES[seed % 2]))
        assert verdicts[-1] == cost_in_replay(walked, plan, OBJECTIVES[seed % 2]), plan
    assert 10 < verdicts.count(None) < len(verdicts) - 10


def test_no_plan_within_a_horizon_is_not_infeasible():
    agents = (Agent("a", (0, 0), (2, 0)), Agent("b", (2, 0), (0, 0)))
    passing = Instance(name="", grid=("...", "@.@"), agents=agents)
    first = time_indexed.build(passing, Scope(objective="makespan"))
    assert (first.horizon, first.beyond, first.grows) == (2, 3, True)
    assert restow.solve(passing, solver="cpsat", objective="makespan").objective == 4
    for grid in ("...",), (".@.",):
        assert restow.solve(evolve(passing, grid=grid), solver="cpsat").status == "infeasible"


def test_a_warm_start_is_accepted_and_injection_names_the_block():
    result = restow.solve("mapf-small", solver="cpsat", warm_start="lns", threads=1)
    assert (result.status, result.warm_start.outcome) == ("optimal", "accepted")
    agents = (Agent("a", (0, 0), (1, 0)), Agent("b", (1, 0), (0, 0)))
    swap = Plan((((0, 0), (1, 0)), ((1, 0), (0, 0))))
    verdict = restow.check(
        Instance(name="", grid=("..", ".."), agents=agents), swap, solver="cpsat"
    )
    assert verdict.blocks == ("no_swap",)


def test_a_dropped_block_no_longer_limits_the_variables():
    result = restow.solve(crossing(), solver="cpsat", without=["adjacency"])
    assert (result.model.status, result.model.objective) == ("optimal", 3)
