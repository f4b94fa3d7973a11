"""A heuristic's own small model, solved on CP-SAT in the heuristic's process."""

import math
from typing import Any

from restow.language import Model, Values
from restow.solvers.backends.cpsat import run
from restow.solvers.link import Link
from restow.solvers.search import Search


def solve_here(model: Model, search: Search, **options: Any) -> tuple[Values | None, float]:
    """The best solution by the deadline, and a bound, which is infinite if there is none."""
    latest: dict[str, Any] = {"found": None, "bound": -math.inf}

    def report(kind: str, value: Any, *_: Any) -> None:
        latest[kind] = value

    options = {"log_search_progress": False, **options}
    run(model, Link(model, report, "", options, search.threads, search.seed, search.deadline))
    return latest["found"], latest["bound"]
