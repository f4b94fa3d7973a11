"""The formulation `by-job`, against the replay check and exhaustive search."""

import math
from random import Random

import pytest
from attrs import evolve

import restow
from restow.bsrrp import Lane, Load, Move, Plan, by_job, replay
from restow.errors import InputError
from restow.language import NoVariable, Scope
from restow.solvers.backends.in_process import solve_here
from tests.bsrrp.buffers import BARE, QUICK_SEEDS, buffer, odd_buffer, tiny_buffer
from tests.bsrrp.exhaustive import optimum
from tests.encodings.test_exports import read_back

ODD_SEEDS = 12

# u1 is due first and stands behind u2.
BLOCKED = buffer(
    [Lane("A", 2, ("u1", "u2")), Lane("B", 1)],
    ["sink"],
    [Load("u1", None, (1, 9)), Load("u2", None, (12, 14))],
)
# v2 has to get out of the way, and has nothing to carry.
PARKED = evolve(
    buffer([Lane("A", 2, ("u1",))], ["sink", ("A", 2)], [Load("u1", None, (1, 9))]), name="parked"
)
ROUNDABOUT = Plan(
    (
        Move("v1", 1, "sink", "source"),
        Move("v1", 2, "source", ("A", 2)),
        Move("v1", 3, ("A", 2), ("B", 1), "u2"),
        Move("v1", 4, ("B", 1), ("A", 1)),
        Move("v1", 6, ("A", 1), "sink", "u1"),
        Move("v1", 8, "sink", ("B", 1)),
        Move("v1", 9, ("B", 1), ("A", 1), "u2"),
        Move("v1", 11, ("A", 1), "sink", "u2"),
    )
)


def decoded(model, solver="cpsat"):
    """The cost of the model's best plan, which is valid and which the model can read back."""
    values, bound = solve_here(model, solver, restow.Search())
    if values is None:
        assert bound == math.inf
        return math.inf
    plan = model.to_plan(values)
    cost = replay(model.instance, plan)["distance"]
    assert cost == values[model.cost()], model.name
    again = model.values(model.from_plan(plan))
    assert not list(again.violations(model)) and again[model.cost()] == cost, model.name
    return cost


def test_it_is_never_below_the_optimum_and_seldom_above():
    instances = [*BARE, *map(tiny_buffer, QUICK_SEEDS[:16])]
    pairs = [(decoded(by_job.build(x, relocations=1)), optimum(x)) for x in instances]
    assert all(cost >= least for cost, least in pairs)
    assert sum(cost > least for cost, least in pairs) <= 1
    assert sum(least < math.inf for _, least in pairs) > 9


def test_whatever_it_holds_is_a_valid_plan():
    """Random prizes lead to solutions that no one would want, where a missing rule would show."""
    found = 0
    for seed in range(ODD_SEEDS):
        rng = Random(seed)
        instance = odd_buffer(seed) if seed % 3 == 0 else tiny_buffer(seed)
        instance = instance if len(instance.loads) < 5 else tiny_buffer(seed)
        model = by_job.build(instance, relocations=rng.choice((0, 1, 1, 2)), detours=seed % 3)
        prized = (*model.drops.values(), *model.follows.values())
        model.maximize(restow.total(rng.sample(prized, min(len(prized), 4))))
        found += decoded(model) < math.inf
    assert found > ODD_SEEDS / 3


@pytest.mark.parametrize("solver", ["highs", "scip", "pysat", "cpmpy", "minizinc"])
def test_every_kind_of_back_end_takes_it(solver):
    for instance in BLOCKED, PARKED:
        assert decoded(by_job.build(instance, detours=1), solver) == optimum(instance)


def stretched(instance, factor):
    def window(given):
        return given and (given[0] * factor, given[1] * factor)

    return evolve(
        instance,
        handling_time=instance.handling_time * factor,
        distances=tuple(tuple(d * factor for d in row) for row in instance.distances),
        loads=tuple(Load(u.id, window(u.arrival), window(u.retrieval)) for u in instance.loads),
    )


def test_its_size_does_not_depend_on_the_horizon():
    small = restow.load("bsrrp-small")
    models = [by_job.build(stretched(small, k), relocations=1) for k in (1, 100, 1000)]
    first, second, third = ((len(m.ledger.columns), len(m.ledger.keys)) for m in models)
    assert models[2].horizon > 500 * models[0].horizon
    # The lanes are no deeper than they were, so a few more jobs can follow one another.
    assert second == third and third == pytest.approx(first, rel=0.05)


def test_a_verdict_on_the_model_is_none_on_the_problem():
    arguments = {"formulation": "by-job", "solver": "cpsat"}
    result = restow.solve(BLOCKED, **arguments, options={"relocations": 0})
    assert (result.status, result.model.status) == ("unknown", "infeasible")
    result = restow.solve(BLOCKED, **arguments)
    assert (result.status, result.model.status) == ("feasible", "optimal")
    assert result.objective == result.model.bound == optimum(BLOCKED) and not result.bound


def test_it_grows_until_it_has_the_detour_that_a_rule_needs():
    rules = [{"rule": "cannot-carry", "robot": "v2", "items": ["u1"]}]
    result = restow.solve(PARKED, formulation="by-job", solver="cpsat", rules=rules)
    assert result.objective == 5 and restow.check(PARKED, result, rules=rules)


@pytest.mark.parametrize(("objective", "least"), [("relocations", 1), ("makespan", 12)])
def test_it_takes_the_other_objectives(objective, least):
    result = restow.solve(
        BLOCKED, formulation="by-job", solver="cpsat", objective=objective, options={"detours": 0}
    )
    assert result.objective == result.model.bound == least


def test_it_makes_room_for_a_warm_start_unless_an_option_forbids_that():
    model = by_job.build(BLOCKED, Scope(start=ROUNDABOUT))
    values = model.values(model.from_plan(ROUNDABOUT))
    assert not list(values.violations(model)) and model.to_plan(values) == ROUNDABOUT
    arguments = {"formulation": "by-job", "solver": "cpsat", "warm_start": ROUNDABOUT}
    start = restow.solve(BLOCKED, **arguments, options={"detours": 1}).warm_start
    assert start.outcome == "accepted"
    start = restow.solve(BLOCKED, **arguments, options={"relocations": 1}).warm_start
    assert start.outcome == "rejected" and "option relocations" in start.reason


def test_it_holds_no_plan_that_is_not_valid():
    changes = [{"start": t} for t in (1, 5, 10, 30)] + [{"load": u} for u in (None, "u1", "u9")]
    changes += [{side: at} for side in ("origin", "target") for at in ("sink", ("A", 2), ("C", 1))]
    moves = ROUNDABOUT.moves
    plans = [Plan(moves[:k]) for k in range(len(moves))]
    plans += [
        Plan((*moves[:k], evolve(move, **change), *moves[k + 1 :]))
        for k, move in enumerate(moves)
        for change in changes
    ]
    model = by_job.build(BLOCKED, relocations=2, detours=2)
    for plan in plans:
        try:
            held = not list(model.values(model.from_plan(plan)).violations(model))
        except NoVariable:
            held = False
        assert held == bool(restow.check(BLOCKED, plan)), plan


def test_nothing_is_deduced_from_a_block_that_was_dropped():
    late = evolve(BLOCKED, loads=(Load("u1", None, (1, 3)), BLOCKED.loads[1]))
    assert decoded(by_job.build(late)) == math.inf
    assert solve_here(by_job.without("time_windows").build(late), "cpsat", restow.Search())[0]


@pytest.mark.parametrize("option", [{"relocations": -1}, {"detours": 1.5}, {"horizon": 0}])
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=f"option {min(option)}"):
        by_job.build(BLOCKED, **option)


@pytest.mark.parametrize("suffix", [".lp", ".wcnf", ".md", ".tex"])
def test_it_is_exported(suffix, tmp_path):
    restow.export(BLOCKED, path := tmp_path / f"model{suffix}", formulation="by-job")
    if suffix in (".md", ".tex"):
        assert "is on the route of one vehicle" in path.read_text()
    else:
        assert read_back(path) == optimum(BLOCKED)
