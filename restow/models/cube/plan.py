"""What each robot does."""

from collections.abc import Mapping

from attrs import frozen

MOVES = {"x+": (1, 0), "x-": (-1, 0), "y+": (0, 1), "y-": (0, -1)}


@frozen
class Plan:
    """Each robot's actions: x+, x-, y+, y-, wait, lift, lower or pick. One left out stays put."""

    actions: Mapping[str, tuple[str, ...]]
