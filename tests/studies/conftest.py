import math
import os
import signal
import time

import pytest

from restow import Backend
from restow.encodings.flatten import flatten
from restow.solvers.backends import backends
from restow.solvers.interface.messages import ModelBound


def _first_is_optimal(model, link):
    """Calls the warm start optimal."""
    link.loaded(flatten(model))
    start = link.offer()
    link.answer(start, "accepted")
    link.bound(start.cost)


def _high_bound(model, link):
    link.loaded(flatten(model))
    link.report(ModelBound(1e5))


def _infeasible(model, link):
    link.loaded(flatten(model))
    link.bound(math.inf)


def _die(model, link):
    os.kill(os.getpid(), signal.SIGKILL)


def _hoard(model, link):
    hoard = bytearray(b"x") * 400_000_000
    time.sleep(link.remaining())
    return hoard


@pytest.fixture
def rogues(monkeypatch):
    """Back ends that lie, die or hoard memory. Runs are forked, so they see them too."""
    for name, run in {
        "boaster": _first_is_optimal,
        "inflater": _high_bound,
        "denier": _infeasible,
        "dier": _die,
        "hoarder": _hoard,
    }.items():
        monkeypatch.setitem(backends(), name, Backend(name=name, family="test", run=run))
