"""A formulation with a user's variables, constants or objective says nothing untrue."""

import pytest

import restow
from restow import Formulation, Scope, bsrrp, container, solve, total

YARD = "container-small"


def ends_apart(m):
    """The last of two containers leaves at least 5 after the first."""
    gap = m.real("gap", 5, m.horizon, step=0.1)
    yield gap == abs(m.exit["c1"] - m.exit["c2"])


class WithFirstExit(container.ByContainer):
    def __init__(self, instance, scope):
        super().__init__(instance, scope)
        self.first = self.real("first", 0, self.horizon, step=self.step)


def names_the_first_exit(m):
    yield m.first == restow.minimum(m.exit)


WITH_VARIABLES = {
    "block": container.by_container.plus(ends_apart),
    "subclass": Formulation("first", WithFirstExit, container.by_container.blocks).plus(
        names_the_first_exit
    ),
}


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
@pytest.mark.parametrize("changed", WITH_VARIABLES.values(), ids=WITH_VARIABLES)
def test_a_plan_is_completed_for_variables_that_it_says_nothing_of(changed, solver):
    cold = solve(YARD, formulation=changed, solver=solver)
    assert restow.check(YARD, cold, formulation=changed, solver=solver).objective == cold.objective
    warm = solve(YARD, formulation=changed, solver=solver, warm_start=cold)
    assert warm.warm_start.outcome == "accepted"


def test_only_the_rule_that_a_plan_breaks_is_named():
    def late(m):
        yield m.enter["c1"] >= 200

    verdict = restow.check(YARD, solve(YARD), formulation=WITH_VARIABLES["subclass"].plus(late))
    assert verdict.blocks == ("late",)


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_plan_that_cannot_be_completed_is_refused_by_block(solver):
    def enters_on_the_hundred(m):
        yield m.enter["c1"] == 1000 * m.integer("k", 1, 5)

    changed, plan = container.by_container.plus(enters_on_the_hundred), solve(YARD)
    verdict = restow.check(YARD, plan, formulation=changed, solver=solver)
    assert verdict.blocks == ("enters_on_the_hundred",)
    warm = solve(YARD, formulation=changed, solver="highs", warm_start=plan)
    assert warm.warm_start.outcome == "rejected"


@pytest.mark.parametrize(
    "rule",
    [
        lambda m: [m.enter["c1"] == 120.25],
        lambda m: [m.real("z", 0, 999, step=0.1) == m.enter["c1"], m.enter["c1"] == 120.25],
        lambda m: [4 * m.enter["c1"] == 481],
        lambda m: [restow.table([m.enter["c1"]], [[120.25], [130.125]])],
        lambda m: [restow.maximum(m.enter["c1"], m.enter["c2"] + 0.03) == 160.01],
    ],
)
def test_back_ends_agree_on_a_constant_between_the_steps(rule):
    changed = container.by_container.plus(rule)
    milp, cp = (solve(YARD, formulation=changed, solver=name) for name in ("highs", "cpsat"))
    assert milp.model.status == cp.model.status == "optimal"
    assert milp.objective == pytest.approx(cp.objective)


def test_a_constant_added_to_a_built_model_refines_its_step_too():
    m = container.by_container.build(restow.load(YARD), Scope(reduce=False))
    m.add(m.enter["c1"] == 120.25)
    assert solve(m, solver="cpsat")[m.enter["c1"]] == 120.25


class Exits(container.ByContainer):
    def cost(self):
        return total(self.exit)


def sum_of_exits(m):
    m.maximize(-total(m.exit))
    yield from ()


@pytest.mark.parametrize("solver", ["auto", "highs", "cpsat"])
@pytest.mark.parametrize(
    ("changed", "sign"),
    [
        (Formulation("exits", Exits, container.by_container.blocks), 1),
        (container.by_container.plus(sum_of_exits), -1),
    ],
)
def test_an_objective_of_ones_own_is_honoured(changed, sign, solver):
    by_hand = container.by_container.build(restow.load(YARD), Scope(reduce=False))
    by_hand.minimize(total(by_hand.exit))
    least = solve(by_hand, solver="highs").objective
    result = solve(YARD, formulation=changed, solver=solver, warm_start="shift-extend")
    assert (result.model.status, result.model.objective) == ("optimal", sign * least)
    assert sum(trip.exit for trip in result.plan.trips) == pytest.approx(least)
    assert result.objective == restow.check(YARD, result).objective
    assert result.stopped == "finished" and "objective of its own" in result.notes[-1]


def test_an_overridden_cost_that_is_the_same_still_proves():
    class Same(container.ByContainer):
        def cost(self):
            return super().cost() + 0

    same = Formulation("same", Same, container.by_container.blocks)
    assert solve(YARD, formulation=same, solver="highs").status == "optimal"


def test_a_cutoff_is_not_read_as_a_distance_under_another_objective():
    class Moves(bsrrp.flow.model):
        def cost(self):
            return total([*self.reshuffle.values(), *self.retrieve.values(), *self.store.values()])

    buffer = restow.generate("bsrrp", width=2, length=1, vehicles=1, ratio=1, horizon=60, seed=1)
    moves = Formulation("moves", Moves, bsrrp.flow.blocks)
    least = solve(moves.build(buffer), solver="highs").objective
    assert solve(moves.build(buffer, Scope(cutoff=least)), solver="highs").objective == least


def test_a_built_model_says_when_its_horizon_may_cut_off_the_optimum():
    yard = restow.load(YARD)
    assert solve(container.by_container.build(yard)).notes == ()
    short = solve(container.by_container.build(yard, horizon=100))
    assert short.status == "infeasible" and "as little as 100" in short.notes[-1]
    other = container.by_container.build(yard)
    other.minimize(total(other.exit))
    assert "may be better" in solve(other).notes[-1]
