"""What each robot does."""

from collections.abc import Mapping

from attrs import frozen

from restow.files.extras import Extensible
from restow.models.mapf.graph import Cell

MOVES = {"x+": (1, 0), "x-": (-1, 0), "y+": (0, 1), "y-": (0, -1)}
_ACTIONS = {step: action for action, step in MOVES.items()}


def move_between(here: Cell, there: Cell) -> str:
    """The action that leads to a neighbouring cell, or else "wait"."""
    return _ACTIONS.get((there[0] - here[0], there[1] - here[1]), "wait")


@frozen
class Plan(Extensible):
    """A solution for a cube. `actions` maps a robot's id to its actions, in order.

    An action is x+, x-, y+, y-, wait, lift, lower or pick. A robot that is left out stays put.
    """

    actions: Mapping[str, tuple[str, ...]]
