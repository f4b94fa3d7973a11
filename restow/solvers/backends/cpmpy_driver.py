"""Running a CP or SAT solver through CPMpy's own `solve`."""

import inspect
import math
import sys
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np

from restow.errors import BackendError, InputError
from restow.protocols import Outcome
from restow.solvers.backends.cpsat import FULL_PORTFOLIO
from restow.solvers.backends.descent import Answer, descend
from restow.solvers.backends.routes import route_of
from restow.solvers.interface.link import Link, Offer

if TYPE_CHECKING:
    import cpmpy
    from cpmpy.expressions.core import Expression
    from cpmpy.solvers.solver_interface import SolverInterface

# These do not optimise, or report nothing until they end.
_DESCENDING = ("pumpkin", "z3", "pysat", "pindakaas")


class CpmpyDriver:
    """The solver of the link's variant, loaded with a model and its columns from `to_cpmpy`."""

    def __init__(self, encoded: "cpmpy.Model", columns: list["Expression"], link: Link) -> None:
        self.constraints, self.cost = encoded.constraints, encoded.objective_
        self.columns, self.link = columns, link
        self.base, self.route = link.variant.partition(":")[0], route_of("cpmpy", link.variant)
        self.settings: dict[str, object] = {**self.route.settings(link)}
        if self.base == "ortools":
            self.settings = {self.route.threads: FULL_PORTFOLIO, **self.settings}
        elif self.base == "cpo":  # whose log otherwise goes where output went at its import
            self.settings = {"log_output": sys.stdout, **self.settings}
        # Pumpkin takes its seed when it is made.
        self.at_birth = {"seed": self.settings.pop("seed")} if self.base == "pumpkin" else {}
        self.solver = self._load()
        self.takes = inspect.signature(self.solver.solve).parameters
        # Options may set a gap or a cutoff. CP-SAT's own bound allows for those.
        self.proves = self.base == "ortools" or not link.options

    def solve(self) -> None:
        if self.base in _DESCENDING:
            descend(self.link, self._ask, self._judge)
        elif self.base == "rc2":
            self._by_cores()
        else:
            self._minimise()

    def _load(self) -> "SolverInterface":
        import cpmpy as cp

        solver = cp.SolverLookup.get(self.link.variant, **self.at_birth)
        if self.base in ("pysat", "rc2"):
            solver._pb = _pseudo_boolean()
        solver.add(self.constraints)
        # A column in no constraint must get a value too.
        solver.user_vars.update(self.columns)
        return solver

    def _keep_to(self, most: int) -> None:
        """What Pumpkin learns about a variable for the cost serves under every bound on it.

        It is not declared sooner, since a wide one slows the search for a first solution.
        """
        import cpmpy as cp

        if self.cost.name != "cost":
            cost = cp.intvar(self.cost.get_bounds()[0], most, name="cost")
            self.solver.add(self.cost <= cost)
            self.cost = cost
        self.solver.add(self.cost <= most)

    def _minimise(self) -> None:
        link, solver = self.link, self.solver
        if start := link.offer():
            link.answer(start, self._judge(start))
        streaming = {}
        if self.cost is not None:
            solver.minimize(self.cost)
            if start:
                solver.add(self.cost <= round(start.cost))
            if "display" in self.takes:
                streaming["display"] = lambda: link.found(self._point())
        self._conclude(self._solve(**streaming))

    def _by_cores(self) -> None:
        """RC2 has no solution until it has the best, so a first run asks for any at all."""
        import cpmpy as cp

        spare = cp.boolvar()  # RC2 fails without a soft clause
        if start := self.link.offer():
            self.link.answer(start, "unsupported")
        else:
            self.solver.minimize(spare)
            if not (verdict := self._solve_unless_interrupted()) or self.cost is None:
                self._conclude(verdict)
                return
            self.link.found(self._point())
            self.solver = self._load()
        self.solver.minimize(spare if self.cost is None else self.cost + spare)
        self._conclude(self._solve_unless_interrupted())

    def _solve_unless_interrupted(self) -> bool | None:
        """When its time ends, RC2 may fail, or pass off an earlier solution as the best."""
        try:
            verdict = self._solve()
        except TypeError:
            if self.link.remaining():
                raise
            return None
        return verdict if self.link.remaining() else None

    def _conclude(self, verdict: bool | None) -> None:
        if verdict:
            self.link.found(self._point())
            self.link.bound(self._bound())
        elif verdict is False and self.proves:
            self.link.bound(math.inf)

    def _ask(self, most: int | None) -> Answer:
        verdict = self._solve() if most is None else self._solve(self.cost <= most)
        if not verdict:
            return verdict
        point = self._point()
        if self.base == "pumpkin" and self.cost is not None:
            self._keep_to(round(self.link.form.cost @ point))
        return point

    def _judge(self, offer: Offer) -> Outcome:
        values = offer.point.round().astype(int).tolist()
        if self.base == "cpo":
            point = self.solver.cpo_model.create_empty_solution()
            for variable, value in zip(self.solver.solver_vars(self.columns), values, strict=True):
                point.add_integer_var_solution(variable, value)
            self.solver.cpo_model.set_starting_point(point)
            return "unconfirmed"
        if "assumptions" not in self.takes:
            return "unsupported"
        verdict = self._solve(*(x == value for x, value in zip(self.columns, values, strict=True)))
        if self.base == "ortools":
            self.solver.ort_model.clear_assumptions()
            self.solver.solution_hint(self.columns, values)
        return "unconfirmed" if verdict is None else "accepted" if verdict else "rejected"

    def _solve(self, *assumed: "Expression", **streaming: Callable[[], None]) -> bool | None:
        """Whether there is a solution under the assumed constraints; None if that is unknown."""
        import cpmpy as cp

        link, solver = self.link, self.solver
        keywords: dict[str, object] = {**self.settings, **streaming}
        if assumed:
            switch = cp.boolvar()
            solver.add(switch.implies(cp.all(assumed)))
            keywords["assumptions"] = [switch]
        try:
            if solver.solve(time_limit=round(link.remaining() + 0.01, 3), **keywords):
                return True
        except MemoryError:
            raise
        except Exception as error:  # each solver has errors of its own for an option
            if any(name in str(error) for name in link.options) or (
                link.options and isinstance(error, AttributeError | TypeError)
            ):
                cause = str(error).strip().splitlines()[0]
                raise InputError(f"option: {link.variant} refused it: {cause}") from None
            raise
        if self._status() == "ERROR":
            raise BackendError(f"{self.route.title} ended with an error")
        return False if self._status() == "UNSATISFIABLE" else None

    def _status(self) -> str:
        # CPMpy takes Choco's search for complete if it ended before the time limit, by its clock.
        if self.base == "choco" and self.solver.chc_solver.get_search_state() != "TERMINATED":
            return "UNKNOWN"
        return self.solver.status().exitstatus.name

    def _point(self) -> np.ndarray:
        return np.array([x.lb if x.value() is None else x.value() for x in self.columns], float)

    def _bound(self) -> float:
        """What a solve that found a solution has proved."""
        if self.base == "ortools":
            return self.solver.ort_solver.best_objective_bound
        closed = self.proves and self.route.closes_gap
        if self.cost is None or (closed and self._status() == "OPTIMAL"):
            return self.link.form.cost @ self._point()
        if self.base == "cpo" and closed:
            return self.solver.cpo_result.get_objective_bound()
        return -math.inf


def _pseudo_boolean() -> SimpleNamespace:
    """PySAT's encoder of weighted sums, which CPMpy shuns unless the obsolete pypblib is there.

    Its default encoding grows with the weights, and not with their digits.
    """
    from pysat.pb import EncType, PBEnc

    kinds = ("atmost", "atleast", "equals")
    encoders = {kind: partial(getattr(PBEnc, kind), encoding=EncType.adder) for kind in kinds}
    return SimpleNamespace(PBEnc=SimpleNamespace(**encoders))
