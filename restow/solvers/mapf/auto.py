"""What `auto` runs for a MAPF instance."""

from importlib.util import find_spec

from restow.catalogue.problem import Recipe
from restow.models.mapf import Instance
from restow.models.mapf.sequential import is_sequentially_solvable

TRIVIAL = 200  # agents x places; the proof is then quicker than loading the compiled search
PROVABLE = 300  # agents


def recipe(instance: Instance, objective: str) -> Recipe:
    if len(instance.agents) > PROVABLE:
        return Recipe(start="lns")
    has_sat = find_spec("pysat")
    # A small instance can still be a puzzle, or have no plan, which is for the planners to find.
    size = len(instance.agents) * len(instance.graph.places)
    if size <= TRIVIAL and is_sequentially_solvable(instance):
        return Recipe(start="", solver="pysat" if has_sat else "cpsat")
    prover = "heuristic:cores" if has_sat else "heuristic:cbs"
    return Recipe(start="lns", start_seconds=0.5, solver=prover, inject="lns")
