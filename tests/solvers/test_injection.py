"""Starts, injections and users' own plug-ins."""

import random
import time

import pytest

import restow
from restow import Model, block, container, dot, solve
from restow.solvers.container.heuristics.rolling import rolling

INJECTABLE = ["highs", "pyomo:highs", "pyomo:scip", "cpsat", "pysat"]
YARD = restow.generate("container", robots=7, lanes=2, guard_time=30, seed=4)


def market_split():
    """Eight equations in 70 binaries. No solver finds the planted solution by itself."""
    rng, m = random.Random(1), Model("market split")
    x = m.booleans("x", range(70))
    planted = [rng.randrange(2) for _ in x]
    for _ in range(8):
        weights = [rng.randrange(100) for _ in x]
        m.add(dot(weights, x.values()) == sum(w * p for w, p in zip(weights, planted, strict=True)))
    m.minimize(waste := m.integer("waste", 0, 9))
    return m, {**dict(zip(x.values(), planted, strict=True)), waste: 5}


@pytest.mark.parametrize("solver", INJECTABLE)
def test_a_planted_problem_needs_help_and_gets_it(solver):
    m, planted = market_split()
    assert solve(m, solver=solver, time_limit=1).objective is None

    # Only a solver that has the planted solution can go on to remove its waste.
    started = solve(m, solver=solver, warm_start=planted)
    assert (started.warm_start.outcome, started.incumbents[0].objective) == ("accepted", 5)

    def late(model):
        time.sleep(0.7)
        return planted

    injected = solve(m, solver=solver, inject=late, time_limit=40)
    assert [(i.source, i.objective, i.outcome) for i in injected.injections] == [
        ("late", 5, "accepted")
    ]
    assert injected.incumbents[0].source == "late"


def one_at_a_time(instance):
    trips, now = [], max(max(robot.to_lane) for robot in instance.robots)
    for robot, box in zip(instance.robots, instance.containers, strict=True):
        trips.append(
            container.Trip(robot.id, box.id, now, now + 2 * box.depth_time + instance.load_time)
        )
        now = trips[-1].exit + instance.guard_time
    return container.Plan(trips)


def test_a_plain_function_is_a_solver_a_start_and_an_injector():
    alone = solve(YARD, solver=one_at_a_time)
    assert (alone.status, alone.solver, alone.plan) == (
        "feasible",
        "one_at_a_time",
        one_at_a_time(YARD),
    )
    started = solve(YARD, solver="cpsat", warm_start=one_at_a_time)
    assert (started.warm_start.objective, started.warm_start.outcome) == (
        alone.objective,
        "accepted",
    )
    assert started.status == "optimal" and started.incumbents[-1].source == "cpsat"
    assert solve(YARD, solver="pysat", inject=one_at_a_time).objective == started.objective


def raises(instance):
    raise ZeroDivisionError("oops")


def hangs(instance):
    time.sleep(600)


def cheats(instance):
    yield container.Plan([])


def confused(instance):
    return "a plan"


@pytest.mark.parametrize(
    ("plugin", "words"),
    [
        (raises, "ZeroDivisionError: oops"),
        (hangs, "no plan in its time"),
        (cheats, "invalid plan"),
        (confused, "not a Plan"),
    ],
)
def test_a_bad_start_is_reported_by_name_and_the_solve_goes_on(plugin, words):
    result = solve(YARD, solver="cpsat", warm_start=plugin, time_limit=8 if plugin is hangs else 60)
    assert result.plan and result.warm_start.outcome == "rejected"
    assert result.notes[0].startswith(plugin.__name__) and words in result.notes[0]


@pytest.mark.parametrize("plugin", [raises, hangs, cheats])
def test_a_bad_injector_is_reported_by_name_and_the_solve_goes_on(plugin):
    result = solve(
        YARD,
        solver="pysat",
        formulation="paper",
        inject=plugin,
        time_limit=5,
        warm_start=one_at_a_time,
    )
    assert result.plan and result.stopped != "crashed"
    assert any(note.startswith(plugin.__name__) for note in result.notes)


def test_an_improving_heuristic_receives_the_solvers_plans():
    hard = restow.generate("container", robots=14, lanes=2, guard_time=30)

    def improver(instance, search):
        if search.incumbent():  # it ends at once, and is called again for each new plan
            yield rolling(instance)

    def until_improved(seconds, objective, bound):
        if objective is not None and objective <= container.replay(hard, rolling(hard))["makespan"]:
            raise KeyboardInterrupt

    result = solve(
        hard, solver="pysat", formulation="paper", inject=improver, progress=until_improved
    )
    assert [step.source for step in (result.incumbents[0], result.incumbents[-1])] == [
        "pysat",
        "improver",
    ]


@block
def late_start(m):
    for trip in m.trips:
        yield trip, m.enter[trip] >= 150


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_plan_that_an_added_block_forbids_is_rejected_by_name(solver):
    result = solve(
        YARD,
        solver=solver,
        formulation=container.by_container.plus(late_start),
        warm_start="rolling",
    )
    assert result.warm_start.outcome == "rejected" and "late_start[" in result.warm_start.reason
    assert min(trip.enter for trip in result.plan.trips) >= 150
    assert (result.status, result.bound, result.model.status) == ("feasible", None, "optimal")


def test_a_dropped_block_gives_a_bound_but_no_invalid_plan():
    relaxed, true = solve(YARD, solver="highs", without=["conflict_free"]), solve(YARD)
    assert (
        relaxed.model.status == "optimal"
        and relaxed.bound == relaxed.model.objective < true.objective
    )
    assert relaxed.plan is None or restow.check(YARD, relaxed)
    assert relaxed.status != "optimal"


def test_a_short_horizon_is_not_infeasibility():
    result = solve(YARD, solver="cpsat", options={"horizon": 200})
    assert (result.status, result.bound, result.model.status) == ("unknown", 200, "infeasible")


@pytest.mark.parametrize(
    ("solver", "formulation"), [("lns:cpsat", "paper"), ("lns:highs", "by-container")]
)
def test_neighbourhood_search_improves_and_claims_no_bound_of_a_neighbourhood(solver, formulation):
    optimum, seen = solve(YARD).objective, []

    def watch(seconds, objective, bound):
        seen.append(bound)
        if objective is not None and objective < 1.3 * optimum:
            raise KeyboardInterrupt

    result = solve(
        YARD, solver=solver, formulation=formulation, warm_start=one_at_a_time, progress=watch
    )
    assert result.objective < 1.3 * optimum < result.warm_start.objective
    assert all(bound is None or bound <= optimum for bound in seen)


@pytest.mark.parametrize("opening", [2000, 20000.03])
def test_an_added_block_may_need_a_longer_horizon_and_other_times(opening):
    @block
    def opens(m):
        yield from (m.enter[trip] >= opening for trip in m.trips)

    result = solve(
        "container-small", solver="highs", formulation=container.by_container.plus(opens)
    )
    assert (result.stopped, result.model.status) == ("finished", "optimal")
    assert min(trip.enter for trip in result.plan.trips) == pytest.approx(opening)


def test_a_start_that_the_changed_model_holds_is_kept_beside_one_that_it_forbids():
    changed = container.by_container.plus(late_start)
    start = solve(YARD, solver="cpsat", formulation=changed)
    result = solve(YARD, formulation=changed, warm_start=start)
    assert (result.incumbents[0].source, result.warm_start.source) == ("given plan", "given plan")


@pytest.mark.parametrize("solver", ["cpsat", "cpmpy:pumpkin"])
def test_a_plan_between_the_steps_is_valid_and_a_start(solver):
    best = solve(YARD)
    plan = container.Plan(
        container.Trip(t.robot, t.container, t.enter + 1 / 30, t.exit + 1 / 30)
        for t in best.plan.trips
    )
    assert restow.check(YARD, plan, solver="cpsat")
    result = solve(YARD, solver=solver, warm_start=plan)
    assert (result.status, result.objective) == ("optimal", best.objective)


@pytest.mark.parametrize("value", [None, 1e6])
def test_a_heuristics_bad_bound_is_its_own_failure(value):
    def boasts(instance):
        yield restow.Bound(value)

    result = solve(YARD, warm_start=boasts)
    assert result.notes[0].startswith("boasts failed") and result.objective == solve(YARD).objective
