"""Gurobi, with live injection."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from restow.encodings.to_gurobi import to_gurobi
from restow.errors import BackendError
from restow.language import Model
from restow.solvers.backends.driver import INFINITE, Driver, own_words
from restow.solvers.backends.routes import GUROBI, Setting
from restow.solvers.interface.link import Link

if TYPE_CHECKING:
    import gurobipy

_START_IS_FEASIBLE = "Loaded user MIP start"


def run(model: Model, link: Link) -> None:
    form = link.linear_form(GUROBI.precision)
    with environment() as env, to_gurobi(form, env) as loaded:
        link.loaded(form)
        drive(loaded, None, link)


@contextmanager
def environment() -> Iterator["gurobipy.Env"]:
    """A new one, since none survives a fork. Within it, Gurobi's errors become BackendErrors."""
    import gurobipy

    with own_words(GUROBI, gurobipy.GurobiError), gurobipy.Env(params={"OutputFlag": 0}) as env:
        yield env


def start_up() -> None:
    """Raise a BackendError if Gurobi does not start, as for want of a licence."""
    with environment():
        return


def drive(
    model: "gurobipy.Model", positions: Sequence[int] | None, link: Link, partial: bool = False
) -> None:
    """Solve a loaded `gurobipy.Model`. The other parameters are those of a Driver."""
    _Driver(positions, link, partial).solve(model)


class _Driver(Driver):
    route = GUROBI

    def solve(self, model: "gurobipy.Model") -> None:
        import gurobipy

        def assign(name: str, value: Setting) -> None:
            # Gurobi only warns of a value out of range, and takes the nearest.
            _, kind, _, least, most, _ = model.getParamInfo(name)
            if kind is not str and not least <= kind(value) == float(value) <= most:
                raise ValueError(name)
            model.setParam(name, kind(value))

        self.model, self.variables = model, model.getVars()
        self.configure(assign, gurobipy.GurobiError)
        self.start = self.link.offer()
        if self.start:
            positions, values = self.hand_over(self.start)
            model.setAttr("Start", [self.variables[k] for k in positions], values)
        self._optimize()
        self.raise_failure()
        self._conclude()

    def _optimize(self) -> None:
        from gurobipy import GRB, GurobiError

        try:
            self.model.optimize(self._on_event)
        except GurobiError as error:
            if str(error):
                raise
            # Off the main thread, `optimize` loses the text of its error.
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                self.model.presolve()  # which meets the same limit, and keeps the text
            names = (name for name, code in vars(GRB.Error).items() if code == error.errno)
            raise BackendError(f"Gurobi ended with error {error.errno} {next(names, '')}") from None

    def _conclude(self) -> None:
        from gurobipy import GRB

        model = self.model
        if model.SolCount:
            self.confirm(model.ObjVal)
            self.found(model.getAttr("X", self.variables))
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):  # it has no ray
            self.prove(math.inf)
        elif model.Status in (GRB.NUMERIC, GRB.UNBOUNDED):
            raise BackendError("Gurobi ended with numerical trouble")
        elif model.IsMIP:
            self.dual_bound(getattr(model, "ObjBound", INFINITE))
        elif model.Status == GRB.OPTIMAL:
            self.prove(model.ObjVal)

    def _on_event(self, model: "gurobipy.Model", where: int) -> None:
        from gurobipy import GRB

        event = GRB.Callback
        with self.in_callback(model.terminate):
            if where == event.MIPSOL:
                self.confirm(model.cbGet(event.MIPSOL_OBJ))
                self.found(model.cbGetSolution(self.variables))
            elif where == event.MIP:
                self.confirm(model.cbGet(event.MIP_OBJBST))
                self.dual_bound(model.cbGet(event.MIP_OBJBND))
            elif where == event.MESSAGE:
                line = model.cbGet(event.MSG_STRING)
                if self.start and line.startswith(_START_IS_FEASIBLE):
                    self.confirm(self.start.cost)
            if where in (event.MIP, event.MIPNODE) and (offer := self.link.offer()):
                positions, values = self.hand_over(offer)
                model.cbSetSolution([self.variables[k] for k in positions], values)
                # Only at a node does Gurobi try it at once. It may improve it on the way in.
                if model.cbUseSolution() < INFINITE:
                    self.confirm(offer.cost)
