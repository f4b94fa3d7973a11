"""Large-neighbourhood search on any model and back end: fix most, and solve for the rest."""

import math
import random
import time
from typing import Any

import numpy as np
from attrs import define, evolve

from restow.catalogue import resolve
from restow.encodings.flatten import flatten
from restow.encodings.form import steps_restrict
from restow.errors import InputError
from restow.language import Model, Values
from restow.language.columns import BOOLEAN
from restow.solvers.backends import backend_named, look_up
from restow.solvers.interface import messages as m
from restow.solvers.interface.fixing import with_fixed
from restow.solvers.interface.link import Link, Offer
from restow.solvers.interface.rounds import solve_in_rounds
from restow.solvers.interface.tolerances import TOLERANCE

ROUND_SECONDS = 2.0
FIRST_SHARE = 0.2  # of the model, that a round frees
WIDER, NARROWER = 1.15, 0.8  # what a round that is solved, or is not, does to the share
LONGER = 1.5  # what an unsolved round on the whole model does to the time of a round
CONSECUTIVE = 0.8  # how often the values freed along an axis of numbers are consecutive


def probe(inner: str) -> str | None:
    if inner.partition(":")[0] == "lns":
        raise InputError("lns needs another back end to solve its neighbourhoods, as in lns:cpsat")
    backend, variant = look_up(inner)
    return backend.missing(variant)


def round_seconds(options: dict[str, Any]) -> float:
    """Take this option out. The others are for the inner back end."""
    seconds = options.pop("round_seconds", ROUND_SECONDS)
    if not isinstance(seconds, int | float) or not seconds > 0:
        raise InputError(f"option round_seconds: expected a time above 0, found {seconds!r}")
    return seconds


def run(model: Model, link: Link) -> None:
    """Only a round that frees everything may report a bound."""
    backend, variant = backend_named(link.variant)
    options = dict(link.options)
    seconds = round_seconds(options)
    form = flatten(model, choices=link.choices)
    link.follows_search = True  # as far as the inner back end does, which says so itself
    on_steps = backend.family != "MILP" and steps_restrict(model)
    link.loaded(evolve(form, restricted=form.restricted or on_steps))
    rng, share = random.Random(link.seed), FIRST_SHARE
    best: Values | None = None
    while link.remaining():
        if offer := link.offer():
            best = offer.values
        part = model
        if best and share < 1:
            part = with_fixed(model, best, ~neighbourhood(model, best, share, rng))
        this = _Round(link, entire=part is model, offer=offer, best=best)
        inner = evolve(
            link,
            model=part,
            report=this.hear,
            variant=variant,
            options=options,
            deadline=min(time.monotonic() + seconds, link.deadline),
            seed=rng.randrange(2**30),
        )
        if best:
            inner.propose(0, best)
        solve_in_rounds(resolve(backend.run), inner)
        best = this.best
        if not this.entire:
            share *= WIDER if this.solved or inner.round.finished else NARROWER
        elif this.solved or inner.round.finished:
            return
        else:
            seconds, share = seconds * LONGER, min(share, NARROWER)


@define
class _Round:
    """Hears one solve of the inner back end, and tells `link` what holds for the whole model."""

    link: Link
    entire: bool  # whether it frees the whole model
    offer: Offer | None
    best: Values | None
    bound: float = -math.inf
    restricted: bool = False

    @property
    def solved(self) -> bool:
        ledger = self.link.model.ledger
        cost = ledger.sense * self.best[ledger.objective] if self.best else math.inf
        return self.bound >= cost - TOLERANCE

    def hear(self, message: m.LinkMessage) -> None:
        link, ledger = self.link, self.link.model.ledger
        match message:
            case m.Loaded(_, restricted):
                self.restricted = restricted
            case m.FoundValues(values):
                self.best = values
                link.found(link.form.point(values))
            case m.StartAnswered(_, outcome, _) if self.offer:
                link.answer(self.offer, outcome)
            case m.Note(text) if self.entire:
                link.note(text)
            case m.Exhausted() if self.entire:
                link.report(message)
            case m.ModelBound(bound):
                self.bound = bound
                if self.entire and (link.form.restricted or not self.restricted):
                    link.bound(bound - ledger.sense * ledger.objective.constant)


def neighbourhood(model: Model, values: Values, share: float, rng: random.Random) -> np.ndarray:
    """Which columns to free: the problem's own choice, or a share of the values along one axis.

    Along an axis of numbers, such as time, the values are consecutive. Numbers such as start
    times mostly follow from the Boolean choices, so they stay free where there are such choices.
    """
    ledger = model.ledger
    numbers = np.frombuffer(bytes(ledger.columns.kinds), np.uint8) != BOOLEAN
    free = numbers.copy() if not numbers.all() else np.zeros(len(numbers), bool)
    own = getattr(model, "neighbourhood", None)
    if own and (chosen := own(values, share, rng)) is not None:
        free[[variable.index for variable in chosen]] = True
        return free
    axes = sorted({axis for family in ledger.families.values() for axis in family.axes if family})
    if not axes:
        return free | np.array([rng.random() < share for _ in free])
    axis, along = rng.choice(axes), dict[Any, list[int]]()
    for family in ledger.families.values():
        if axis not in family.axes:
            free[[variable.index for variable in family.values()]] = True
            continue
        position = family.axes.index(axis)
        for key, variable in family.items():
            part = key[position] if len(family.axes) > 1 else key
            along.setdefault(part, []).append(variable.index)
    count = min(len(along), max(2, round(share * len(along))))
    if all(isinstance(part, int | float) for part in along) and rng.random() < CONSECUTIVE:
        first = rng.randrange(len(along) - count + 1)
        parts = sorted(along)[first : first + count]
    else:
        parts = rng.sample(list(along), count)
    free[[index for part in parts for index in along[part]]] = True
    return free
