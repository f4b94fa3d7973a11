"""Anytime optimisation for solvers that only answer yes or no."""

import math
from collections.abc import Callable

import numpy as np

from restow.protocols import Outcome
from restow.solvers.interface.link import Link, Offer

Answer = np.ndarray | bool | None


def descend(
    link: Link, ask: Callable[[int | None], Answer], judge: Callable[[Offer], Outcome]
) -> None:
    """Ask for ever cheaper solutions, in strides that double while they succeed.

    `ask(most)` returns a point that costs no more, False if there is none, or None if it has
    paused. `judge` hands the solver an offer and returns the outcome.
    """
    form = link.form
    lower_bound = int(form.least_cost())
    upper_bound, stride = math.inf, 1
    link.bound(lower_bound)
    while True:
        if offer := link.offer():
            link.answer(offer, outcome := judge(offer))
            if outcome != "rejected":
                upper_bound = min(upper_bound, round(offer.cost))
        if upper_bound <= lower_bound or not link.remaining():
            return
        most = None if upper_bound == math.inf else max(int(upper_bound) - stride, lower_bound)
        answer = ask(most)
        if isinstance(answer, np.ndarray):
            link.found(answer)
            upper_bound, stride = round(form.cost @ answer), 2 * stride
        elif answer is None:
            stride = max(1, stride // 2)
        elif most is None:
            link.bound(math.inf)
            return
        else:
            # Refusals near the optimum are the dear part, and bisecting would ask for several.
            lower_bound, stride = most + 1, 1
            link.bound(lower_bound)
