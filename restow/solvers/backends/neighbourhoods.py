"""Large-neighbourhood search on any model and back end: fix most, and solve for the rest."""

import math
import random
import time
from typing import Any

import numpy as np
from attrs import evolve

from restow.catalogue import resolve
from restow.encodings.flatten import flatten
from restow.errors import InputError
from restow.language import Model, Values
from restow.language.columns import BOOLEAN
from restow.solvers.backends import backend_named
from restow.solvers.fixing import with_fixed
from restow.solvers.link import Link

FIRST_SHARE = 0.2
ROUND_SECONDS = 2.0


def probe(inner: str) -> str | None:
    if inner.partition(":")[0] == "lns":
        raise InputError("lns needs another back end to solve its neighbourhoods, as in lns:cpsat")
    backend_named(inner)
    return None


def run(model: Model, link: Link) -> None:
    """Only a round that frees everything may report a bound."""
    backend, variant = backend_named(link.variant)
    options = dict(link.options)
    seconds = options.pop("round_seconds", ROUND_SECONDS)
    if not isinstance(seconds, int | float) or not seconds > 0:
        raise InputError(f"option round_seconds: expected a time above 0, found {seconds!r}")
    link.loaded(flatten(model))
    rng, sense, share = random.Random(link.seed), model.ledger.sense, FIRST_SHARE
    best: Values | None = None
    offered = None

    def solve(part: Model, seconds: float) -> bool:
        """Whether the round was solved to the end."""
        floor, restricted = -math.inf, False

        def hear(kind: str, *facts: Any) -> None:
            nonlocal best, floor, restricted
            if kind == "found":
                best = facts[0]
                link.found(link.form.point(facts[0]))
            elif kind == "answer" and offered:
                link.answer(offered, facts[1])
            elif kind == "loaded":
                restricted = facts[1]
            elif kind == "bound":
                floor = facts[0]
                if part is model and not restricted:
                    link.bound(floor - sense * model.ledger.objective.constant)

        deadline = min(time.monotonic() + seconds, link.deadline)
        inner = evolve(
            link,
            model=part,
            report=hear,
            variant=variant,
            options=options,
            deadline=deadline,
            seed=rng.randrange(2**30),
        )
        if best:
            inner.propose(0, best)
        resolve(backend.run)(part, inner)
        return floor >= (sense * best[model.ledger.objective] - 1e-6 if best else math.inf)

    while link.remaining():
        if offered := link.offer():
            best = offered.values
        if best is None or share >= 1:
            if solve(model, seconds):
                return
            seconds, share = seconds * 1.5, min(share, 0.8)
            continue
        part = with_fixed(model, best, ~neighbourhood(model, best, share, rng))
        share *= 1.15 if solve(part, seconds) else 0.8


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
            along.setdefault(key[position] if len(family.axes) > 1 else key, []).append(
                variable.index
            )
    count = min(len(along), max(2, round(share * len(along))))
    if all(isinstance(part, int | float) for part in along) and rng.random() < 0.8:
        first = rng.randrange(len(along) - count + 1)
        parts = sorted(along)[first : first + count]
    else:
        parts = rng.sample(list(along), count)
    free[[index for part in parts for index in along[part]]] = True
    return free
