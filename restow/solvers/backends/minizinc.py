"""Any solver that the system's MiniZinc has."""

import asyncio
import math
import warnings
from datetime import timedelta
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.names import column_names
from restow.encodings.to_minizinc import LARGEST, NATIVE, to_minizinc
from restow.errors import BackendError, InputError
from restow.language import Model
from restow.solvers.backends.routes import route_of
from restow.solvers.interface.link import Link

if TYPE_CHECKING:
    from minizinc import Solver


def variants() -> dict[str, str | None]:
    with warnings.catch_warnings(action="ignore"):
        import minizinc
    if minizinc.default_driver is None:
        return {"gecode": "apt-get install minizinc, or get it from minizinc.org"}
    solvers = minizinc.default_driver.available_solvers().values()
    # One that is not a program of its own is a plug-in, listed whether or not its library is there.
    names = {
        s.id.rpartition(".")[2]: s for group in solvers for s in group if not s.isGUIApplication
    }
    return {
        name: None if solver.executable or _loads(solver) else f"install {name} for MiniZinc"
        for name, solver in sorted(names.items())
    }


def _loads(solver: "Solver") -> bool:
    return not solver.requiredFlags and "unknown" not in solver.version


def run(model: Model, link: Link) -> None:
    import minizinc

    route = route_of("minizinc", link.variant)
    form = link.integer_form(NATIVE, LARGEST, route.precision, "MiniZinc")
    link.follows_search = True
    start = link.offer()
    solver = minizinc.Solver.lookup(link.variant)
    source = to_minizinc(form, start.point.round() if start else None)
    names = column_names(form)
    flags = {"-r": ("random_seed", link.seed), "-p": ("processes", link.threads)}
    settings = dict(pair for flag, pair in flags.items() if flag in solver.stdFlags)
    proves = not (route.precision and link.options)  # an option may set a gap or a cutoff
    ends = (minizinc.Status.OPTIMAL_SOLUTION, minizinc.Status.UNSATISFIABLE)

    class Described(minizinc.Instance):
        """To find these out, the package would have MiniZinc read the model a second time."""

        method = minizinc.Method.MINIMIZE if form.cost.any() else minizinc.Method.SATISFY
        has_output_item = False

    async def follow() -> None:
        instance = Described(solver)
        instance.output_type = SimpleNamespace
        instance.add_string(source)
        link.loaded(form)
        link.bound(form.least_cost())
        cost = math.inf
        async for result in instance.solutions(
            time_limit=timedelta(seconds=max(link.remaining(), 0.01)),
            intermediate_solutions=bool(form.cost.any()),
            **settings | route.settings(link),
        ):
            if result.solution is not None:
                point = np.array([getattr(result.solution, name) for name in names], dtype=float)
                if start and cost == math.inf and (point == start.point.round()).all():
                    link.answer(start, "accepted")
                cost = form.cost @ point
                print(f"solution of cost {cost:.0f}")
                link.found(point)
            if proves and result.status in ends:
                link.bound(cost)

    try:
        # The package's blocking call fails inside a running event loop. This thread has none.
        with warnings.catch_warnings(action="ignore"):
            asyncio.run(follow())
    except minizinc.MiniZincError as error:
        if link.options:
            raise InputError(
                f"MiniZinc failed with the options {dict(link.options)}: {error}"
            ) from None
        raise BackendError(f"MiniZinc failed: {error}") from None
