"""What counts as proved, without a process or a clock. A plan here is just its own cost."""

import math

import pytest

from restow import Bound, Fault
from restow.solvers.interface.messages import (
    Built,
    FoundPlan,
    Loaded,
    ModelBound,
    Proposed,
    StartBreaks,
    StartFits,
)
from restow.solvers.proofs.referee import Referee


def replay(plan):
    if plan < 0:
        raise Fault(1, "it costs less than nothing")
    return plan


def after(*messages, role="solver", referee=None, **stakes):
    referee = referee or Referee(replay=replay, **stakes)
    source = referee.enter(role, role)
    for message in messages:
        referee.hear(source, message)
    return referee


def verdicts(referee):
    """On the problem, and on the formulation as it was given."""
    board = referee.board
    return board.status(board.cost, board.bound), board.status(board.model_cost, board.model_bound)


SOLVED = FoundPlan(7, 7), ModelBound(7)


@pytest.mark.parametrize(
    ("messages", "stakes", "expected"),
    [
        ([Built(), *SOLVED], {}, ("optimal", "optimal")),
        ([Built(), FoundPlan(7, 7), ModelBound(6)], {}, ("feasible", "feasible")),
        ([Built(), ModelBound(math.inf)], {}, ("infeasible", "infeasible")),
        ([Built(beyond=9), ModelBound(math.inf)], {}, ("unknown", "unknown")),
        ([Built(beyond=5), *SOLVED], {}, ("feasible", "feasible")),
        ([Built(rounding=0.1), *SOLVED], {}, ("feasible", "feasible")),
        ([Built(), Loaded(1, restricted=True), *SOLVED], {}, ("feasible", "feasible")),
        ([Built(), *SOLVED], {"adds": True}, ("feasible", "optimal")),
        ([Built(), ModelBound(math.inf)], {"adds": True}, ("unknown", "infeasible")),
        ([Built(), FoundPlan(-1, 3), ModelBound(3)], {"drops": True}, ("unknown", "optimal")),
        ([Built(), *SOLVED], {"may_change": True}, ("optimal", "optimal")),
        ([Built(own_sense=1, beyond=-math.inf), *SOLVED], {}, ("feasible", "optimal")),
    ],
)
def test_a_models_proof_counts_only_as_far_as_the_model_is_the_problem(messages, stakes, expected):
    assert verdicts(after(*messages, **stakes)) == expected


def test_an_empty_model_below_a_known_plan_proves_that_plan():
    referee = after(Proposed(7), role="start")
    assert verdicts(after(Built(), ModelBound(math.inf), referee=referee))[0] == "optimal"
    assert referee.board.bound == 7 and not referee.board.contradiction


@pytest.mark.parametrize(("auto", "status"), [(True, "optimal"), (False, "feasible")])
def test_a_named_solver_is_left_to_find_its_own_proof(auto, status):
    assert verdicts(after(Proposed(7), Bound(7), role="injector", auto=auto))[0] == status


def test_a_replayed_plan_below_a_bound_fails_the_source_of_the_bound():
    referee = after(Proposed(5), role="injector", referee=after(Built(), *SOLVED))
    solver, injector = referee.sources
    assert (referee.board.cost, referee.board.bound) == (5, -math.inf)
    assert "contradicts" in str(solver.error) and injector.error is None


def test_an_invalid_plan_fails_a_model_but_only_costs_a_search_a_note():
    model, search = after(Built(), FoundPlan(-1, 3)), after(Proposed(-1), role="injector")
    assert "fails the replay check" in str(model.sources[0].error)
    assert search.sources[0].error is None and search.board.outcomes[0].outcome == "rejected"
    assert model.board.plan is None and search.board.plan is None


def test_with_blocks_added_a_start_counts_once_the_model_holds_it():
    referee = after(Proposed(9), Proposed(8), role="start", adds=True)
    assert referee.board.plan is None
    after(Built(), StartBreaks(1, (("rule", "rule[1]"),)), StartFits(0, 9), referee=referee)
    assert referee.board.plan == 9 and referee.board.outcomes[1].reason == "it breaks rule[1]"


def test_under_an_objective_of_its_own_the_plan_is_the_best_by_that():
    referee = after(Proposed(4), Bound(4), role="start", auto=True)
    after(Built(own_sense=1), FoundPlan(4, 30), FoundPlan(6, 20), referee=referee)
    assert (referee.board.cost, referee.board.model_cost) == (6, 20)
    assert verdicts(referee) == ("feasible", "feasible")
