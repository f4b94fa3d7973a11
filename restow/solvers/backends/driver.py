"""What the drivers of MILP solvers share, whichever encoder has loaded the solver."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from restow.errors import BackendError
from restow.solvers.backends.routes import Route, Setting
from restow.solvers.interface.link import Link, Offer
from restow.solvers.interface.tolerances import leeway

INFINITE = 1e20  # solvers write a figure this large, or larger, when they have none

Solve = Callable[[Link], None]  # runs a solver that has been loaded


class Driver:
    """Carries solutions, bounds and offers between a running solver and the link.

    The form's column k is at `positions[k]` in the solver, or nowhere if that is -1. `partial`
    says that an offer has no values for the solver's further columns. Otherwise, those are 0.
    """

    route: Route

    def __init__(self, positions: Sequence[int] | None, link: Link, partial: bool = False) -> None:
        self.positions = (
            np.arange(len(link.form.cost)) if positions is None else np.array(positions)
        )
        self.present = self.positions >= 0
        self.link, self.partial = link, partial
        self.unconfirmed: list[Offer] = []
        self.failure: Exception | None = None

    def configure(self, assign: Callable[[str, Setting], None], *errors: type[Exception]) -> None:
        """Give the solver each setting. `assign` refuses with a ValueError, or one of `errors`."""
        errors += (ValueError, TypeError, LookupError, OverflowError)
        for name, value in self.route.settings(self.link).items():
            if not isinstance(value, Setting):
                raise self.route.refusal(name, value)
            try:
                assign(name, value)
            except errors:
                raise self.route.refusal(name, value) from None

    def found(self, values: Sequence[float]) -> None:
        """A solution, in the order of the solver's columns."""
        point = np.asarray(values)[self.positions]
        self.link.found(np.where(self.present, point, self.link.form.resting))

    def hand_over(self, offer: Offer) -> tuple[list[int], list[float]]:
        """The offer as positions and values. It now awaits its confirmation."""
        self.unconfirmed.append(offer)
        return self.positions[self.present].tolist(), offer.point[self.present].tolist()

    def in_full(self, offer: Offer, columns: int) -> np.ndarray:
        """The same as one value for each of the solver's columns."""
        point = np.zeros(columns)
        positions, values = self.hand_over(offer)
        point[positions] = values
        return point

    def confirm(self, cost: float) -> None:
        """The solver holds a solution of this cost, so it has taken any offer of the same."""
        for offer in self.unconfirmed.copy():
            if abs(offer.cost - cost) <= leeway(offer.cost):
                self.unconfirmed.remove(offer)
                self.link.answer(offer, "accepted")

    def dual_bound(self, bound: float) -> None:
        if abs(bound) < INFINITE:
            self.prove(min(bound, self.link.best))

    def prove(self, bound: float) -> None:
        self.link.bound(min(bound, self.route.ceiling(self.link)))

    @contextmanager
    def in_callback(self, stop: Callable[[], object]) -> Iterator[None]:
        """Some solvers swallow a callback's error, so it is kept for `raise_failure`."""
        try:
            yield
        except Exception as error:
            self.failure = self.failure or error
            stop()

    def raise_failure(self) -> None:
        if self.failure:
            raise self.failure


@contextmanager
def own_words(route: Route, *errors: type[Exception]) -> Iterator[None]:
    """Pass on what the solver says when it fails, as at its licence's size limit."""
    try:
        yield
    except errors as error:
        raise BackendError(f"{route.title} says: {' '.join(str(error).split())}") from None
