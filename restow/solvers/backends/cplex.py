"""CPLEX, with live injection."""

import math
import re
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import TYPE_CHECKING

from restow.encodings.to_cplex import to_cplex
from restow.errors import BackendError
from restow.language import Model
from restow.solvers.backends.driver import Driver, own_words
from restow.solvers.backends.routes import CPLEX, Setting
from restow.solvers.interface.link import Link

if TYPE_CHECKING:
    import cplex
    from cplex.callbacks import Context

_START_IS_FEASIBLE = "MIP start 'restow' defined"


def run(model: Model, link: Link) -> None:
    form = link.linear_form(CPLEX.precision)
    with environment(), to_cplex(form) as problem:
        link.loaded(form)
        drive(problem, None, link)


@contextmanager
def environment() -> Iterator[None]:
    """Within this, an error of CPLEX's becomes a BackendError with its text."""
    from cplex.exceptions import CplexError

    with own_words(CPLEX, CplexError):
        yield


def start_up() -> None:
    """Raise a BackendError if CPLEX does not start, as for want of a licence."""
    import cplex

    with environment():
        cplex.Cplex().end()


def drive(
    problem: "cplex.Cplex", positions: Sequence[int] | None, link: Link, partial: bool = False
) -> None:
    """Solve a loaded `cplex.Cplex`. The other parameters are those of a Driver."""
    _Driver(positions, link, partial).solve(problem)


class _Driver(Driver):
    route = CPLEX

    def solve(self, problem: "cplex.Cplex") -> None:
        from cplex.callbacks import Context
        from cplex.exceptions import CplexError

        def assign(name: str, value: Setting) -> None:
            parameter = reduce(getattr, re.split("[._ ]", name), problem.parameters)
            parameter.set(int(value) if isinstance(value, bool) else value)

        self.incumbent, self.turn = math.inf, threading.Lock()
        problem.set_problem_type(problem.problem_type.MILP)  # so that an LP ends in the same way
        self.configure(assign, CplexError, AttributeError)
        self.start = self.link.offer()
        if self.start:
            effort = problem.MIP_starts.effort_level
            level = effort.solve_MIP if self.partial else effort.solve_fixed
            problem.MIP_starts.add(list(self.hand_over(self.start)), level, "restow")
        problem.set_results_stream(sys.stdout, self._on_log)
        problem.set_log_stream(sys.stdout)
        problem.set_callback(self, Context.id.global_progress)
        problem.solve()
        self.raise_failure()
        self._conclude(problem)

    def _conclude(self, problem: "cplex.Cplex") -> None:
        solution = problem.solution
        status = solution.status[solution.get_status()]
        if solution.is_primal_feasible() or status == "MIP_optimal_infeasible":
            self.confirm(solution.get_objective_value())
            self.found(solution.get_values())
        if status in ("MIP_infeasible", "MIP_infeasible_or_unbounded"):  # it has no ray
            self.prove(math.inf)
        elif status.startswith("fail_") or status == "MIP_unbounded":
            raise BackendError(f"CPLEX ended with: {solution.get_status_string()}")
        else:
            self.dual_bound(solution.MIP.get_best_objective())

    def invoke(self, context: "Context") -> None:
        """CPLEX calls this, from any of its threads."""
        with self.turn, self.in_callback(context.abort):
            cost = context.get_double_info(context.info.best_solution)
            if context.get_int_info(context.info.feasible) and cost < self.incumbent:
                self.incumbent = cost
                self.confirm(cost)
                self.found(context.get_incumbent())
            self.dual_bound(context.get_double_info(context.info.best_bound))
            if not self.partial and (offer := self.link.offer()):
                pairs = list(self.hand_over(offer))
                context.post_heuristic_solution(pairs, offer.cost, context.solution_strategy.solve)

    def _on_log(self, line: str) -> str:
        if self.start and _START_IS_FEASIBLE in line:
            self.confirm(self.start.cost)
        return line
