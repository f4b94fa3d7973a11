"""The constants that the buffer's compiled searches share."""

from restow.changes.simple import Closure, SimpleRules
from restow.models.bsrrp import Instance, Lane, Load, Vehicle

SOURCE, SINK = 0, 1  # however points or places are numbered, these two come first
FIRST_LANE = 2  # among the points
NONE = -1
NEVER = 2**30
NO_RULES = SimpleRules()

# Searching this buffer compiles a search, or loads it from the cache.
WARM_UP = Instance(
    name="warm-up",
    handling_time=1,
    lanes=(Lane("L1", 1, ("u1",)),),
    points=("source", "sink", "L1"),
    distances=((0, 1, 1), (1, 0, 1), (1, 1, 0)),
    vehicles=(Vehicle("v1", "sink"),),
    loads=(Load("u1", retrieval=(1, 9)),),
)
WARM_UP_RULES = SimpleRules(closures=(Closure("L1", 8, 9),))
