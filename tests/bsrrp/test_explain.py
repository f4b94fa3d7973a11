from itertools import combinations_with_replacement, product
from random import Random

import pytest
from attrs import evolve

import restow
from restow.catalogue import problem_named
from restow.instances.bsrrp.generate import generate
from restow.instances.store import load_plan
from restow.models.bsrrp import Instance, Lane, Load, Vehicle, replay
from restow.solvers.bsrrp.explanations import explain
from restow.solvers.bsrrp.explanations.feasibility import search_exhaustively
from restow.solvers.bsrrp.explanations.windows import find_plan, windows_of
from restow.solvers.interface.search import Search
from tests.bsrrp.buffers import buffer, odd_buffer

# A round trip from the sink takes 12, and the two deliveries can be 3 apart at most.
RIVALS = Instance(
    name="rivals",
    handling_time=1,
    lanes=(Lane("A", 1, ("steel",)), Lane("B", 1, ("resin",)), Lane("C", 1, ("wood",))),
    points=("source", "sink", "A", "B", "C"),
    distances=tuple(tuple(5 * (a != b) for b in range(5)) for a in range(5)),
    vehicles=(Vehicle("v1", "sink"),),
    loads=(
        Load("steel", None, (20, 22)),
        Load("resin", None, (21, 23)),
        Load("wood", None, (50, 60)),
    ),
)


def has_plan(instance):
    return find_plan(instance, Search(), width=64) is not None


def with_windows(instance, changes):
    """`changes` maps a (load, kind) to its new window."""
    loads = {load.id: load for load in instance.loads}
    for (name, kind), window in changes.items():
        loads[name] = evolve(loads[name], **{kind: tuple(window)})
    return evolve(instance, loads=tuple(loads.values()))


def check_repair(instance, repair):
    wider = with_windows(instance, {(w["load"], w["kind"]): w["window"] for w in repair["windows"]})
    replay(wider, load_plan({"plan": repair["plan"]}, problem_named("bsrrp")))
    before, after = (sum(w.closes - w.opens for w in windows_of(x)) for x in (instance, wider))
    assert after - before == repair["total"]


def test_two_deliveries_clash_and_the_third_is_not_named():
    explanation = restow.explain(RIVALS)
    assert (explanation.status, explanation.minimal) == ("infeasible", True)
    assert [(r.ids, r.kind, r.window) for r in explanation.clash] == [
        (("steel",), "retrieval", (20, 22)),
        (("resin",), "retrieval", (21, 23)),
    ]
    assert "wood" not in str(explanation)
    repair = explanation.repair
    assert (repair["total"], repair["smallest"], repair["one_more_vehicle"]) == (9, True, True)
    check_repair(RIVALS, repair)


def test_a_vehicle_does_not_help_where_none_is_fast_enough():
    *_, explanation = explain(with_windows(RIVALS, {("steel", "retrieval"): (1, 10)}), Search())
    assert [requirement.ids for requirement in explanation.clash] == [("steel",)]
    assert explanation.repair["one_more_vehicle"] is False


def test_a_feasible_instance_and_an_overfull_one():
    assert restow.explain("bsrrp-small").status == "feasible"
    loads = (Load("steel"), Load("resin"), Load("wood"), Load("tin", (1, 99)))
    *_, explanation = explain(evolve(RIVALS, loads=loads), Search())
    assert [requirement.kind for requirement in explanation.clash] == ["stays"] * 4


@pytest.mark.parametrize(("seed", "vehicles"), [(1, 1), (3, 1), (8, 1), (1, 2), (4, 2)])
def test_dropping_any_one_requirement_makes_the_rest_possible(seed, vehicles):
    instance = generate(seed=seed, ratio=0.45, horizon=60, window=15, sides=1, vehicles=vehicles)
    *_, explanation = explain(instance, Search())
    assert (explanation.status, explanation.minimal) == ("infeasible", True)
    named = {(requirement.ids[0], requirement.kind) for requirement in explanation.clash}
    others = {window[:2] for window in windows_of(instance)} - named
    assert not has_plan(with_windows(instance, dict.fromkeys(others, (1, 500))))
    for dropped in named:
        assert has_plan(with_windows(instance, dict.fromkeys({*others, dropped}, (1, 500))))
    check_repair(instance, explanation.repair)


def test_no_widening_of_a_smaller_total_has_a_plan():
    instance = with_windows(RIVALS, {("resin", "retrieval"): (28, 29)})
    *_, explanation = explain(instance, Search())
    assert (explanation.repair["total"], explanation.repair["smallest"]) == (3, True)
    for ends in combinations_with_replacement(product(windows_of(instance), (0, 1)), 2):
        wider = {w[:2]: w.widened(ends.count((w, 0)), ends.count((w, 1)))[2:] for w, _ in ends}
        assert not has_plan(with_windows(instance, wider))


def test_a_store_that_is_held_up_by_its_lane_is_charged_as_late():
    # The lane is free for the new load only once the old one has left, for a delivery at 10.
    loads = [Load("old", retrieval=(10, 10)), Load("new", (1, 1))]
    instance = buffer([Lane("A", 1, ("old",))], ["source", "sink"], loads)
    *_, explanation = explain(instance, Search())
    assert (explanation.repair["total"], explanation.repair["smallest"]) == (8, True)
    check_repair(instance, explanation.repair)


def test_a_buffer_that_is_too_full_is_ruled_out_without_trying_every_order_of_its_loads():
    lanes = [Lane(f"L{n}", 1, (f"old{n}",) * (n < 8)) for n in range(9)]
    names = [name for lane in lanes for name in lane.loads]
    loads = [Load(name, retrieval=(300 + 20 * n, 310 + 20 * n)) for n, name in enumerate(names)]
    loads += [Load("new", (200, 210), (500, 510)), Load("newer", (220, 230), (520, 530))]
    crowded = buffer(lanes, ["sink"], loads)
    assert search_exhaustively(crowded, windows_of(crowded), Search(), 2**12).infeasible
    roomy = with_windows(crowded, {("old0", "retrieval"): (1, 310)})
    assert not search_exhaustively(roomy, windows_of(roomy), Search(), 2**12).infeasible


def test_windows_that_a_plan_only_just_meets_are_not_ruled_out():
    crowded = (
        generate(seed=n, sides=1 + n % 2, vehicles=2 + n % 3 // 2, ratio=0.8, horizon=90)
        for n in range(40)
    )
    reshuffles, rng = 0, Random(0)
    for instance in (*crowded, *map(odd_buffer, range(200))):
        if not (plan := find_plan(instance, Search())):
            continue
        times = {}
        for move in (move for move in plan.moves if move.load):
            end = move.start + instance.duration(move.origin, move.target, True)
            if move.origin == "source":
                times[move.load, "arrival"] = (move.start, move.start)
            if move.target == "sink":
                times[move.load, "retrieval"] = (end, end)
            reshuffles += move.origin != "source" and move.target != "sink"
        tight = with_windows(instance, times)
        windows = windows_of(tight)
        for states in 2**14, 2**6:  # with so few, the names of loads are blurred
            assert not search_exhaustively(tight, windows, Search(), states).infeasible
        if windows:  # nor are they if one is moved by no more than the budget
            moved = windows.pop(rng.randrange(len(windows)))
            time = max(0, moved.opens + rng.choice((-2, 2)))
            windows.append(moved._replace(opens=time, closes=time))
            assert not search_exhaustively(tight, windows, Search(), 2**14, budget=2).infeasible
    assert reshuffles > 20


def test_nothing_with_a_plan_is_ruled_out_and_most_without_one_are():
    verdicts = []
    for instance in map(odd_buffer, range(200)):
        if len(instance.loads) + 2 * len(instance.vehicles) > 7:
            continue
        windows = windows_of(instance)
        verdict = search_exhaustively(instance, windows, Search()).infeasible
        if has_plan(instance):
            assert not verdict
        else:
            verdicts.append(verdict)
    assert sum(verdicts) > 0.7 * len(verdicts) > 10
