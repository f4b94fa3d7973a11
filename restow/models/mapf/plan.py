"""Where each agent is at each time."""

from attrs import frozen

from restow.files.extras import Extensible
from restow.models.mapf.graph import Place


@frozen
class Plan(Extensible):
    """One path an agent, in the agents' order, with one place a step from time 0."""

    paths: tuple[tuple[Place, ...], ...]
