"""PySAT. One solver runs throughout, in slices, so that it keeps what it has learnt."""

import time

from restow.encodings.sat import Cnf
from restow.errors import InputError
from restow.language import Model
from restow.protocols import Outcome
from restow.solvers.backends.descent import Answer, descend
from restow.solvers.interface.link import Link, Offer

# Those that take assumptions, phases and a conflict budget. Lingeling is left out for its licence.
NAMES = (
    "cadical195",
    "cadical153",
    "cadical300",
    "glucose3",
    "glucose4",
    "glucose42",
    "maplechrono",
    "maplecm",
    "maplesat",
    "mergesat3",
    "minisat22",
)
SLICE_SECONDS = 0.5
FIRST_CONFLICTS, FEWEST_CONFLICTS = 2000, 200  # in a slice


def variants() -> dict[str, str | None]:
    return dict.fromkeys(NAMES)


def run(model: Model, link: Link) -> None:
    from pysat.solvers import Solver

    if strange := link.options.keys() - {"integers", "pb"}:
        raise InputError(f"option {min(strange)}: pysat has the options integers and pb")
    form = link.integer_form()
    cnf = Cnf(form, **link.options)
    print(f"{link.variant}: {cnf.clauses.top} variables, {len(cnf.clauses.rows)} clauses")
    switches: dict[int, int] = {}
    conflicts = FIRST_CONFLICTS

    def hand_over() -> None:
        for clause in cnf.clauses.rows:
            if clause:
                solver.add_clause(clause)
            else:  # which CaDiCaL's wrapper cannot take
                solver.append_formula([[1], [-1]])
        cnf.clauses.rows.clear()

    def switch(most: int) -> int:
        if most not in switches:
            switches[most] = cnf.cost_at_most(most)
            hand_over()
        return switches[most]

    def ask(most: int | None) -> Answer:
        nonlocal conflicts
        assumptions, began = [] if most is None else [switch(most)], time.monotonic()
        solver.conf_budget(conflicts)
        satisfiable = solver.solve_limited(assumptions=assumptions)
        if satisfiable is None:
            pace = SLICE_SECONDS / max(time.monotonic() - began, 1e-3)
            conflicts = max(FEWEST_CONFLICTS, round(conflicts * min(pace, 2)))
            return None
        print(f"cost <= {most}: {'satisfiable' if satisfiable else 'unsatisfiable'}")
        if not satisfiable:
            return False
        true_literals = solver.get_model()
        if assumptions:
            solver.add_clause(assumptions)
        return cnf.point(true_literals)

    def judge(offer: Offer) -> Outcome:
        if not solver.solve(assumptions=cnf.literals(offer.point.round())):
            return "rejected"
        solver.set_phases(solver.get_model())
        return "accepted"

    with Solver(name=link.variant) as solver:
        if link.variant.startswith("cadical"):
            solver.configure({"seed": link.seed})
        hand_over()
        link.loaded(form)
        descend(link, ask, judge)
