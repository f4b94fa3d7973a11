"""Any solver that CPMpy finds."""

import inspect
import math
from typing import Any

import numpy as np

from restow.catalogue import unknown
from restow.encodings.flatten import flatten
from restow.encodings.integers import to_integers
from restow.encodings.to_cpmpy import NATIVE, to_cpmpy
from restow.errors import InputError
from restow.language import Model
from restow.solvers.backends.cpsat import UNSOUND, WORKERS
from restow.solvers.backends.descent import Answer, descend
from restow.solvers.link import Link, Offer

_PACKAGES = {
    "ortools": "ortools",
    "pumpkin": "pumpkin-solver",
    "z3": "z3-solver",
    "choco": "pychoco",
}
_SMALL_INTEGERS = {"pumpkin": 2**31 - 2, "choco": 21_474_836}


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
    import cpmpy as cp
    from cpmpy.solvers.solver_interface import ExitStatus

    # Pumpkin 0.5's cumulative accepts some overlaps, and panics on others.
    unsafe = {"no_overlap", "cumulative"} if link.variant == "pumpkin" else set()
    form = to_integers(flatten(model, NATIVE - unsafe))
    form.require_range(_SMALL_INTEGERS.get(link.variant, math.inf), link.variant)
    encoded, x = to_cpmpy(form)
    cost = encoded.objective_
    seeded = {"seed": link.seed} if link.variant == "pumpkin" else {}
    solver = cp.SolverLookup.get(link.variant, cp.Model(encoded.constraints), **seeded)
    solver.user_vars.update(x)  # so that one in no constraint gets a value too
    link.loaded(form)
    takes = inspect.signature(solver.solve).parameters
    link.refuse(*UNSOUND)
    options = dict(link.options)
    if link.variant == "ortools":
        options = {"num_workers": link.threads or WORKERS, "random_seed": link.seed, **options}

    def point() -> np.ndarray:
        return np.array([v.lb if v.value() is None else v.value() for v in x], dtype=float)

    def solve(*provided: Any, **more: Any) -> bool | None:
        if provided:
            solver.add((switch := cp.boolvar()).implies(cp.all(provided)))
            more["assumptions"] = [switch]
        try:
            if solver.solve(time_limit=max(link.remaining(), 0.01), **options, **more):
                return True
        except (AttributeError, TypeError) as error:
            if link.options:
                raise InputError(f"option: {link.variant} refused it: {error}") from None
            raise
        return False if solver.status().exitstatus == ExitStatus.UNSATISFIABLE else None

    def judge(offer: Offer) -> str:
        if "assumptions" not in takes:
            return "unsupported"
        values = offer.point.round().astype(int).tolist()
        verdict = solve(*(v == value for v, value in zip(x, values, strict=True)))
        if link.variant == "ortools":
            solver.ort_model.clear_assumptions()
            solver.solution_hint(x, values)
        return {True: "accepted", False: "rejected", None: "unconfirmed"}[verdict]

    def ask(most: int | None) -> Answer:
        verdict = solve() if most is None else solve(cost <= most)
        return point() if verdict else verdict

    # Pumpkin's own optimiser reports nothing until it ends, so it is asked step by step.
    if link.variant == "pumpkin":
        descend(link, ask, judge)
        return
    if start := link.offer():
        link.answer(start, judge(start))
    if cost is not None:
        solver.minimize(cost)
        if start:
            solver.add(cost <= round(start.cost))
    streams = (
        {"display": lambda: link.found(point())} if "display" in takes and cost is not None else {}
    )
    if verdict := solve(**streams):
        link.found(point())
        if link.variant == "ortools":
            link.bound(solver.ort_solver.best_objective_bound)
        elif cost is None or solver.status().exitstatus == ExitStatus.OPTIMAL:
            link.bound(form.cost @ point())
    elif verdict is False:
        link.bound(math.inf)
