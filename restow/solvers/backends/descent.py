"""Anytime optimisation for solvers that only answer yes or no."""

import math
from collections.abc import Callable

import numpy as np

from restow.solvers.interface.link import Link, Offer

Answer = np.ndarray | bool | None


def descend(link: Link, ask: Callable[[int | None], Answer], judge: Callable[[Offer], str]) -> None:
    """Ask for ever cheaper solutions, in strides that double while they succeed.

    `ask(most)` returns a point that costs no more, False if there is none, or None if it has
    paused. `judge` hands the solver an offer and returns the outcome.
    """
    form = link.form
    floor = int(np.minimum(form.cost * form.lower, form.cost * form.upper).sum())
    ceiling, stride = math.inf, 1
    link.bound(floor)
    while True:
        if offer := link.offer():
            link.answer(offer, outcome := judge(offer))
            if outcome != "rejected":
                ceiling = min(ceiling, round(offer.cost))
        if ceiling <= floor or not link.remaining():
            return
        most = None if ceiling == math.inf else max(int(ceiling) - stride, floor)
        answer = ask(most)
        if isinstance(answer, np.ndarray):
            link.found(answer)
            ceiling, stride = round(form.cost @ answer), 2 * stride
        elif answer is None:
            stride = max(1, stride // 2)
        elif most is None:
            link.bound(math.inf)
            return
        else:
            floor = most + 1
            stride = max(1, int(ceiling - floor) // 2)
            link.bound(floor)
