"""Solvers that Pyomo runs as programs, through files. They report only when they end."""

import math
import re
import time
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from restow.errors import BackendError, InputError
from restow.solvers.backends.driver import INFINITE
from restow.solvers.backends.routes import pyomo_interface, route_of
from restow.solvers.interface.link import Link

if TYPE_CHECKING:
    from pyomo.common.collections import Bunch
    from pyomo.environ import ConcreteModel
    from pyomo.opt import OptSolver, SolverResults

SHARE = 0.95  # of the time left that a program gets, since its answer has yet to be read
# What programs print of an option that they do not take. Only GLPK then stops.
_COMPLAINT = re.compile(
    r"^.*(No match for|Short match for|Multiple matches for|Possible options for|valid range is"
    r"|is illegal for|Invalid option|' does not exist|No parameters matching|Unknown parameter).*",
    re.MULTILINE,
)


def drive(concrete: "ConcreteModel", link: Link) -> None:
    """Solve a model from `to_pyomo` with the solver that the link's variant names."""
    _Program(concrete, link).solve()


class _Program:
    def __init__(self, concrete: "ConcreteModel", link: Link) -> None:
        import pyomo.environ as pyo

        self.concrete, self.link = concrete, link
        self.columns = list(concrete.x.values())
        self.route = route_of("pyomo", link.variant)
        self.name = pyomo_interface(link.variant)
        mended = _MENDED.get(self.name)
        self.solver = mended() if mended else pyo.SolverFactory(self.name)
        self.ends = math.inf  # when the solver's own time runs out

    def solve(self) -> None:
        from pyomo.common.errors import ApplicationError

        link, solver = self.link, self.solver
        for name, value in self.route.settings(link).items():
            is_flag = value is True and self.name == "glpk"
            solver.options[name] = "" if is_flag else value
        keywords = {**self._limit_time(), **self._start()}
        if hasattr(solver, "set_instance"):
            solver.set_instance(self.concrete)
        try:
            results = solver.solve(self.concrete, load_solutions=False, tee=True, **keywords)
        except ApplicationError as error:
            self._refuse_options()
            last = self._log().strip().splitlines()[-2:]
            raise BackendError(f"{self.route.title} says: {' '.join(last) or error}") from None
        self._refuse_options()
        self._conclude(results)

    def _limit_time(self) -> dict[str, float]:
        """Have the limit set once the model's file is written. Otherwise, keywords of `solve`."""
        link, solver, name = self.link, self.solver, self.route.time
        if not name:
            link.note(
                f"restow knows no settings of {link.variant}: give its threads, seed, gap and, "
                "if it runs over, its time limit as options"
            )
            return {"timelimit": self._seconds()}
        plain = solver.create_command_line

        def command_line(executable: str, files: list[str]) -> "Bunch":
            seconds = self._seconds()
            if name in solver.options and name not in link.options:  # else the user's stands
                solver.options[name] = seconds
            return plain(executable, files)

        solver.create_command_line = command_line
        return {}

    def _seconds(self) -> float:
        seconds = max(round(SHARE * self.link.remaining(), 2), 0.1)
        if self.name == "glpk" or not self.route.time:  # whole seconds only
            seconds = max(1, math.floor(seconds))
        self.ends = time.monotonic() + seconds
        return seconds

    def _start(self) -> dict[str, bool]:
        """Put the start in the variables, and return the keyword of `solve` that sends it."""
        if not (start := self.link.offer()):
            return {}
        if not getattr(self.solver, "warm_start_capable", bool)():
            self.link.answer(start, "unsupported")
            return {}
        for column, value in zip(self.columns, start.point.tolist(), strict=True):
            column.set_value(value, skip_validation=True)
        return {"warmstart": True}

    def _log(self) -> str:
        return getattr(self.solver, "_log", None) or ""

    def _refuse_options(self) -> None:
        if self.link.options and (complaint := _COMPLAINT.search(self._log())):
            given = ", ".join(f"{name}={value}" for name, value in self.link.options.items())
            raise InputError(f"option {given}: {self.route.title} says: {complaint[0].strip()}")

    def _conclude(self, results: "SolverResults") -> None:
        from pyomo.opt import TerminationCondition as Ended

        link, route, condition = self.link, self.route, results.solver.termination_condition
        # For a linear program, GLPK says this only in its log.
        hopeless = self.name == "glpk" and "HAS NO PRIMAL FEASIBLE SOLUTION" in self._log()
        if hopeless or condition in (Ended.infeasible, Ended.infeasibleOrUnbounded):
            # Solvers say this too of a model with nothing below a cutoff, which an option may set,
            # and CBC may say it when its time ends in presolve.
            if not link.options and time.monotonic() < self.ends:
                link.bound(math.inf)
            else:
                link.note(f"{link.variant} found no solution: no proof, given its options or time")
            return
        if condition in (Ended.error, Ended.internalSolverError, Ended.solverFailure):
            raise BackendError(f"{route.title} says: {results.solver.message or condition}")
        if len(results.solution) and condition != Ended.intermediateNonInteger:
            # An option may open a gap. CBC and GLPK say whether it did.
            no_gap = results.solution(0).gap == 0 and self.name in ("cbc", "glpk")
            link.found(point := self._point(results))
            if condition == Ended.optimal and route.closes_gap and (no_gap or not link.options):
                link.bound(min(link.form.cost @ point, link.best, route.ceiling(link)))
                return
        if isinstance(bound := results.problem.lower_bound, int | float) and abs(bound) < INFINITE:
            link.bound(min(route.weakened(bound), link.best, route.ceiling(link)))

    def _point(self, results: "SolverResults") -> np.ndarray:
        self.concrete.solutions.load_from(results)
        values = np.array([column.value for column in self.columns], float)  # None becomes NaN
        return np.where(np.isnan(values), self.link.form.resting, values)


def _solution_file(solver: "OptSolver") -> Path | None:
    """Where the program is told to write. Pyomo keeps that private, so it may not be known."""
    return Path(name) if (name := getattr(solver, "_soln_file", None)) else None


def _cbc() -> "OptSolver":
    """Pyomo's CBC, with values from its binary solution file. The text has only eight digits."""
    from pyomo.solvers.plugins.solvers.CBCplugin import CBCSHELL

    class FullDigits(CBCSHELL):
        def create_command_line(self, executable: str, files: list[str]) -> "Bunch":
            command = super().create_command_line(executable, files)
            if text := _solution_file(self):
                command.cmd += ["-saveSolution", f"{text}.bin"]
            return command

        def process_soln_file(self, results: "SolverResults") -> None:
            super().process_soln_file(results)
            if not (text := _solution_file(self)):
                return  # eight digits are more than CBC's proofs are trusted with
            binary = Path(f"{text}.bin")
            if len(results.solution) and (solution := results.solution(0)).variable:
                # The file ends with the columns' values, and then their reduced costs.
                count = len(solution.variable)
                values = np.fromfile(binary)[-2 * count : -count].tolist()
                for entry, value in zip(solution.variable.values(), values, strict=True):
                    entry["Value"] = value
                with text.open() as lines:
                    solution.gap = 0 if lines.readline().startswith("Optimal - ") else None
            binary.unlink(missing_ok=True)

    return FullDigits()


def _gurobi() -> "OptSolver":
    """Pyomo's interface to Gurobi's shell, which fails to read the bound of an infeasible model."""
    from pyomo.solvers.plugins.solvers.GUROBI import GUROBISHELL

    class FiniteBounds(GUROBISHELL):
        def process_soln_file(self, results: "SolverResults") -> None:
            if (path := _solution_file(self)) and path.exists():
                path.write_text(re.sub(r"(?m)(bound: *-?)inf$", r"\g<1>1e100", path.read_text()))
            super().process_soln_file(results)

    return FiniteBounds()


_MENDED = {"cbc": _cbc, "gurobi": _gurobi, "_gurobi_shell": _gurobi}
