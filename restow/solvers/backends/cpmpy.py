"""Any solver that CPMpy finds."""

import inspect
import math
from typing import Any

import numpy as np

from restow.catalogue import unknown
from restow.encodings.flatten import flatten
from restow.encodings.form import Form
from restow.encodings.integers import to_integers
from restow.encodings.to_cpmpy import NATIVE, to_cpmpy
from restow.errors import InputError
from restow.language import Model
from restow.solvers.backends.cpsat import FULL_PORTFOLIO, UNSOUND
from restow.solvers.backends.descent import Answer, descend
from restow.solvers.link import Link, Offer

_PACKAGES = {
    "ortools": "ortools",
    "pumpkin": "pumpkin-solver",
    "z3": "z3-solver",
    "choco": "pychoco",
}
_SMALL_INTEGERS = {"pumpkin": 2**31 - 2, "choco": 21_474_836}
# By default these say "optimal" within a relative gap. Where we know how, we close it.
_NO_GAP: dict[str, dict[str, float] | None] = {
    "highs": {"mip_rel_gap": 0.0},
    "gurobi": {"MIPGap": 0.0},
    "cplex": None,
    "cpo": None,
}


def variants() -> dict[str, str | None]:
    return {name: probe(name) for name in _PACKAGES}


def probe(name: str) -> str | None:
    import cpmpy as cp

    if "lingeling" in name.lower():
        raise InputError("Lingeling is not offered: its licence forbids commercial use")
    known = dict(cp.SolverLookup.base_solvers())
    if (base := name.partition(":")[0]) not in known:
        raise unknown("solver", f"cpmpy:{name}", [f"cpmpy:{other}" for other in known])
    if known[base].supported():
        return None
    return f"pip install {_PACKAGES[base]}" if base in _PACKAGES else f"install {base} for CPMpy"


def run(model: Model, link: Link) -> None:
    link.refuse(*UNSOUND)
    # Pumpkin 0.5's cumulative accepts some overlaps, and panics on others.
    unsafe = {"no_overlap", "cumulative"} if link.variant == "pumpkin" else set()
    form = to_integers(flatten(model, NATIVE - unsafe))
    form.require_range(_SMALL_INTEGERS.get(link.variant, math.inf), link.variant)
    driver = _Driver(form, link)
    link.loaded(form)
    if link.variant == "pumpkin":  # its own optimiser reports nothing until it ends
        descend(link, driver.ask, driver.judge)
    else:
        driver.minimise()


class _Driver:
    """One of CPMpy's solvers, loaded with the form."""

    def __init__(self, form: Form, link: Link) -> None:
        import cpmpy as cp

        encoded, self.columns = to_cpmpy(form)
        self.link, self.cost = link, encoded.objective_
        seeded = {"seed": link.seed} if link.variant == "pumpkin" else {}
        self.solver = cp.SolverLookup.get(link.variant, cp.Model(encoded.constraints), **seeded)
        self.solver.user_vars.update(self.columns)  # so that one in no constraint gets a value too
        self.takes = inspect.signature(self.solver.solve).parameters
        settings = _NO_GAP.get(link.variant, {})
        # Options may set a gap or a cutoff. CP-SAT's own bound allows for those.
        self.proves = link.variant == "ortools" or not link.options
        self.closes_gap = settings is not None
        if link.variant == "ortools":
            settings = {"num_workers": link.threads or FULL_PORTFOLIO, "random_seed": link.seed}
        self.options = {**(settings or {}), **link.options}

    def minimise(self) -> None:
        link, solver, streaming = self.link, self.solver, {}
        if start := link.offer():
            link.answer(start, self.judge(start))
        if self.cost is not None:
            solver.minimize(self.cost)
            if start:
                solver.add(self.cost <= round(start.cost))
            if "display" in self.takes:
                streaming["display"] = lambda: link.found(self._point())
        if verdict := self._solve(**streaming):
            link.found(self._point())
            link.bound(self._bound())
        elif verdict is False and self.proves:
            link.bound(math.inf)

    def ask(self, most: int | None) -> Answer:
        verdict = self._solve() if most is None else self._solve(self.cost <= most)
        return self._point() if verdict else verdict

    def judge(self, offer: Offer) -> str:
        if "assumptions" not in self.takes:
            return "unsupported"
        values = offer.point.round().astype(int).tolist()
        verdict = self._solve(*(x == value for x, value in zip(self.columns, values, strict=True)))
        if self.link.variant == "ortools":
            self.solver.ort_model.clear_assumptions()
            self.solver.solution_hint(self.columns, values)
        return {True: "accepted", False: "rejected", None: "unconfirmed"}[verdict]

    def _solve(self, *assumed: Any, **more: Any) -> bool | None:
        """Whether there is a solution under the assumed constraints; None if that is unknown."""
        import cpmpy as cp

        link, solver = self.link, self.solver
        if assumed:
            switch = cp.boolvar()
            solver.add(switch.implies(cp.all(assumed)))
            more["assumptions"] = [switch]
        try:
            if solver.solve(time_limit=max(link.remaining(), 0.01), **self.options, **more):
                return True
        except (AttributeError, TypeError) as error:
            if link.options:
                raise InputError(f"option: {link.variant} refused it: {error}") from None
            raise
        return False if self._status() == "UNSATISFIABLE" else None

    def _status(self) -> str:
        return self.solver.status().exitstatus.name

    def _point(self) -> np.ndarray:
        return np.array([x.lb if x.value() is None else x.value() for x in self.columns], float)

    def _bound(self) -> float:
        """What a solve that found a solution has proved."""
        if self.link.variant == "ortools":
            return self.solver.ort_solver.best_objective_bound
        if self.cost is None or (self._status() == "OPTIMAL" and self.proves and self.closes_gap):
            return self.link.form.cost @ self._point()
        return -math.inf
