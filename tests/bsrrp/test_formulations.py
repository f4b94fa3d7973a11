import csv
import math
from functools import cache
from itertools import permutations, product
from random import Random

import pytest
from attrs import evolve

import restow
from restow.errors import Fault, InputError
from restow.instances.store import load
from restow.language import NoVariable, Scope, TooLarge, at_most_one, block, total
from restow.models import bsrrp
from restow.models.bsrrp import Buffer, Lane, Load, Move, Plan, replay
from restow.models.bsrrp.horizon import last_closing, longest_move
from restow.solvers.backends import backend_named
from restow.solvers.backends.in_process import solve_here
from restow.solvers.bsrrp.exact.reduced_cost_fixing import NO_PROBING
from restow.solvers.interface.search import Search
from tests.bsrrp.buffers import BARE, QUICK_SEEDS, buffer, tiny_buffer
from tests.bsrrp.exhaustive import optimum
from tests.solvers.solvers import SOLVERS

BOTH = pytest.mark.parametrize("formulation", [bsrrp.exact, bsrrp.flow], ids=lambda f: f.name)


def solved(model):
    """The optimum and a plan for it. Starting no process makes this quick."""
    values, bound = solve_here(
        model, "highs", Search(), output_flag=False, presolve_rule_off=NO_PROBING
    )
    return bound, values and model.to_plan(values)


@cache
def best_plan(seed):
    return solved(bsrrp.flow.build(tiny_buffer(seed)))[1]


# The second vehicle can be in time only by entering the lane before the first has left it.
CROWDED = buffer(
    [Lane("A", 2, ("u1", "u2"))],
    ["sink", "sink"],
    [Load("u1", retrieval=(1, 5)), Load("u2", retrieval=(1, 5))],
)
SMALL = evolve(CROWDED, loads=(Load("u1", retrieval=(1, 7)), Load("u2", retrieval=(1, 4))))


@BOTH
def test_the_optimum_is_that_of_exhaustive_search(formulation):
    for seed in QUICK_SEEDS:
        instance = tiny_buffer(seed)
        bound, plan = solved(formulation.build(instance))
        cost = replay(instance, plan)["distance"] if plan else math.inf
        assert bound == cost == optimum(instance), f"seed {seed}"


def test_the_tiny_buffers_have_every_odd_case():
    possible = [i for i in map(tiny_buffer, QUICK_SEEDS) if optimum(i) < math.inf]
    assert 3 <= len(QUICK_SEEDS) - len(possible) <= len(possible)
    assert any(load.retrieval is None and load.arrival for i in possible for load in i.loads)
    assert any(isinstance(v.start, tuple) for i in possible for v in i.vehicles)
    assert any(not any(map(any, i.distances)) for i in possible)
    assert any(bsrrp.arcs.ShortestPaths(i).has_shortcuts for i in possible)
    assert {len(i.vehicles) for i in possible} == {1, 2, 3}


@pytest.mark.parametrize("step", ["tighten", "dominance", "prune"])
def test_each_strengthening_changes_the_plain_model_and_keeps_its_optimum(step):
    plain, changed = dict.fromkeys(["tighten", "dominance", "prune"], False), 0
    for seed in QUICK_SEEDS[::2]:
        instance = tiny_buffer(seed)
        best = optimum(instance)
        scope = Scope(cutoff=best if best < math.inf else None)
        before = bsrrp.flow.build(instance, scope, **plain)
        after = bsrrp.flow.build(instance, scope, **plain | {step: True})
        assert solved(after)[0] == best, f"seed {seed}"
        changed += len(after.ledger.columns) < len(before.ledger.columns)
    assert changed >= 3


def corrupted(instance, plan, rng):
    moves, places = list(plan.moves), ["source", "sink", *instance.slots, ("nowhere", 1)]
    move = moves.pop(rng.randrange(len(moves)))
    vehicle = rng.choice(instance.vehicles).id
    last = max((m for m in plan.moves if m.vehicle == move.vehicle), key=lambda m: m.start)
    changes = [
        [],
        [move, move],
        [evolve(move, start=move.start + rng.choice((-2, -1, 1, 2, 5)))],
        [evolve(move, start=move.start + rng.choice((-1, 1)))],
        [evolve(move, vehicle=vehicle)],
        [evolve(move, target=rng.choice(places))],
        [evolve(move, origin=rng.choice(places))],
        [evolve(move, load=rng.choice([None, "ghost", *(u.id for u in instance.loads)]))],
        [move, Move(last.vehicle, last.start + rng.randint(1, 9), last.target, rng.choice(places))],
    ]
    return Plan((*moves, *rng.choice(changes)))


def broken_blocks(formulation, instance, plan):
    model = formulation.build(instance, Scope(start=plan, reduce=False))
    try:
        return {
            violation.block for violation in model.values(model.from_plan(plan)).violations(model)
        }
    except NoVariable:
        return {"variables"}


@BOTH
def test_corrupted_plans_get_the_verdict_of_replay(formulation):
    rng, verdicts = Random(0), set()
    for seed, _ in product(QUICK_SEEDS, range(6)):
        instance, plan = tiny_buffer(seed), best_plan(seed)
        if not plan or not plan.moves:
            continue
        plan, rule = corrupted(instance, plan, rng), None
        try:
            replay(instance, plan)
        except Fault as fault:
            rule = fault.rule
        verdicts.add(rule)
        assert bool(broken_blocks(formulation, instance, plan)) == bool(rule), (seed, plan)
    assert verdicts == {None, 1, 2, 3, 4, 5}


@BOTH
def test_a_solver_judges_a_plan_and_names_the_block(formulation):
    def plan(second):
        return Plan(
            (
                Move("v1", 1, "sink", ("A", 2)),
                Move("v1", 2, ("A", 2), "sink", "u2"),
                Move("v2", second, "sink", ("A", 1)),
                Move("v2", second + 2, ("A", 1), "sink", "u1"),
            )
        )

    verdicts = [
        restow.check(SMALL, plan(t), solver="highs", formulation=formulation) for t in (2, 1, 4)
    ]
    assert [(v.objective, v.blocks) for v in verdicts] == [
        (6, ()),
        (None, ("lane_exclusion",)),
        (None, ("retrieval_window",)),
    ]


@BOTH
def test_only_the_same_vehicle_may_turn_back_into_a_lane_at_distance_zero(formulation):
    loads = [Load("u1", retrieval=(1, 9)), Load("u2", retrieval=(1, 9))]
    instance = buffer([Lane("A", 3, ("u1", "u2"))], [("A", 2), "sink"], loads, distance=0)
    for vehicle, valid in ("v1", True), ("v2", False):
        back = Move(vehicle, 2, "sink", ("A", 1)), Move(vehicle, 4, ("A", 1), "sink", "u1")
        plan = Plan((Move("v1", 1, ("A", 2), "sink", "u2"), *back))
        assert restow.check(instance, plan).valid == valid
        assert (not broken_blocks(formulation, instance, plan)) == valid


def test_injection_agrees_with_replay_on_plans_of_the_authors(data):
    with (data / "bsrrp/reference.csv").open() as file:
        rows = [
            r for r in csv.DictReader(file) if r["authors"] and r["name"].startswith("3x3-s1-v1")
        ]
    assert {row["authors_valid"] for row in rows} == {"0", "1"}
    for row in rows:
        files = (
            data / "bsrrp" / folder / f"{row['name']}.json" for folder in (".", "authors-plans")
        )
        verdict = restow.check(*files, solver="highs", formulation="exact")
        assert verdict.valid == (row["authors_valid"] == "1")


@BOTH
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_back_end_finds_the_optimum(solver, formulation):
    backend, variant = backend_named(solver)
    if missing := backend.missing(variant):
        pytest.skip(missing)
    result = restow.solve(SMALL, solver=solver, formulation=formulation)
    assert (result.status, result.objective) == ("optimal", optimum(SMALL))


@BOTH
def test_a_heuristic_s_plan_is_held_by_the_reduced_model(formulation):
    instance = load("bsrrp-small")
    plan = restow.solve(instance, solver="heuristic:beam", options={"width": 8}).plan
    cost = replay(instance, plan)["distance"]
    model = formulation.build(instance, Scope(start=plan, cutoff=cost))
    values = model.values(model.from_plan(plan))
    assert not list(values.violations(model))
    assert replay(instance, model.to_plan(values))["distance"] == values[model.cost()] == cost


@BOTH
def test_blocks_can_be_dropped_replaced_and_added(formulation):
    @block
    def one_at_a_time(m: Buffer):
        for lane, t in product(m.lanes, m.times):
            yield (lane, t), at_most_one(m.holding(lane, t))

    @block
    def visit_source(m: Buffer):
        yield m.drive.sum(target="source") >= 1

    relaxed = formulation.without("lane_exclusion")
    assert solved(formulation.build(CROWDED))[0] == optimum(CROWDED) == math.inf
    assert solved(relaxed.build(CROWDED))[0] == 6
    assert solved(relaxed.plus(one_at_a_time).build(CROWDED))[0] == math.inf
    assert solved(formulation.without("retrieval_window").build(CROWDED))[0] == 6
    assert solved(formulation.plus(visit_source).build(SMALL))[0] == 7


def fewest_relocations(stacks, height):
    """Breadth-first search of the block relocation problem, where blocks leave in order."""

    def cleared(stacks):
        while any(stacks) and (first := min(min(s) for s in stacks if s)) in [
            s[-1] for s in stacks if s
        ]:
            stacks = tuple(s[:-1] if first in s else s for s in stacks)
        return stacks

    layer, count = {cleared(stacks)}, 0
    while all(map(any, layer)):
        layer = {
            cleared(
                tuple(s[:-1] if k == a else s + bay[a][-1:] * (k == b) for k, s in enumerate(bay))
            )
            for bay in layer
            for a, b in permutations(range(len(bay)), 2)
            if bay[a] and len(bay[b]) < height
        }
        count += 1
    return count


@pytest.mark.parametrize(
    ("stacks", "known"), [(((2, 1), ()), 0), (((1, 2), ()), 1), (((1, 3), (2,)), 2)]
)
def test_appendix_b_counts_the_relocations_of_a_bay(stacks, known):
    height, blocks = 2, sum(map(len, stacks))
    span = 4 * height * (blocks * (blocks - 1) // 2 + 1)
    lanes = [Lane(f"L{k}", height, tuple(map(str, stack))) for k, stack in enumerate(stacks)]
    loads = [Load(str(n), retrieval=((n - 1) * span + 1, n * span)) for n in range(1, blocks + 1)]
    # Reductions that keep a plan of least distance need not keep one of fewest moves.
    model = bsrrp.exact.build(buffer(lanes, ["sink"], loads, distance=0), Scope(reduce=False))
    model.minimize(total([model.reshuffle.sum(), model.retrieve.sum()]))
    result = restow.solve(model.fork(), solver="cpsat", threads=1)
    assert result.status == "optimal"
    assert result.objective - blocks == fewest_relocations(stacks, height) == known


@BOTH
def test_no_move_outside_a_window_has_a_variable(formulation):
    instance = load("bsrrp-small")
    model = formulation.build(instance)
    for origin, target, name, t, _ in (*model.store, *model.retrieve):
        order, end = model.loads[name], t + instance.duration(origin, target, loaded=True)
        assert origin != "source" or order.arrival[0] <= t <= order.arrival[1]
        assert target != "sink" or order.retrieval[0] <= end <= order.retrieval[1]
    assert model.store
    assert model.retrieve


@BOTH
def test_a_model_too_large_is_refused_before_it_is_built(formulation):
    endless = evolve(SMALL, loads=tuple(evolve(u, retrieval=(1, 10**8)) for u in SMALL.loads))
    with pytest.raises(TooLarge, match=r"nonzeros and need about .* GB.*heuristic:beam"):
        formulation.build(endless)


@BOTH
def test_the_estimated_size_is_near_the_true_one(formulation):
    model = formulation.build(load("bsrrp-small"))
    estimate = bsrrp.arcs.estimated_nonzeros(
        model.instance, model.horizon, len(model.vehicles), True
    )
    assert 0.8 < estimate / len(model.ledger.rows.indices) < 2


@BOTH
def test_a_buffer_may_have_no_lanes_or_no_loads(formulation):
    assert [solved(formulation.build(instance))[0] for instance in BARE] == [0, 2, math.inf]


@pytest.mark.parametrize("seed", QUICK_SEEDS[::3])
def test_what_a_horizon_leaves_out_costs_at_least_what_the_model_says(seed):
    instance = tiny_buffer(seed)
    shortest = last_closing(instance) + longest_move(instance)
    model = bsrrp.flow.build(instance, horizon=shortest)
    assert min(solved(model)[0], model.beyond) <= optimum(instance)


def test_a_last_store_may_need_a_reshuffle_that_ends_later_still():
    lanes = [Lane("A", 1, ("old",)), Lane("B", 1)]
    instance = evolve(
        buffer(lanes, ["source", ("A", 1)], [Load("old"), Load("new", (1, 1))]),
        distances=((0, 9, 3, 9), (9, 0, 9, 9), (9, 9, 0, 4), (9, 9, 9, 0)),
    )
    model = bsrrp.flow.build(instance)
    assert (solved(model)[0], model.beyond) == (optimum(instance), math.inf) == (7, math.inf)


def test_a_fleet_that_can_juggle_gets_a_proof_only_up_to_a_cost():
    loads = [Load("u1", (1, 2)), Load("u2", (1, 9))]
    instance = buffer([Lane("A", 2)], ["source", "source", "sink"], loads, distance=2)
    assert bsrrp.flow.build(instance).beyond < math.inf
    assert bsrrp.flow.build(instance, Scope(cutoff=100)).beyond > 100
    result = restow.solve(instance)
    assert (result.status, result.objective) == ("optimal", optimum(instance))


def test_a_short_horizon_proves_nothing_about_the_problem():
    result = restow.solve(SMALL, solver="highs", options={"horizon": 4})
    assert result.status == "unknown"
    with pytest.raises(InputError, match="option horizon"):
        bsrrp.exact.build(SMALL, horizon=0)
