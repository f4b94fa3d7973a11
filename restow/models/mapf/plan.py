"""Where each agent is at each time."""

from attrs import frozen

from restow.files.extras import Extensible
from restow.models.mapf.graph import Place


@frozen
class Plan(Extensible):
    """A MAPF solution. `paths` has one path for each agent, in the order of the agents.

    A path gives the agent's place at each time step from 0.
    """

    paths: tuple[tuple[Place, ...], ...]
