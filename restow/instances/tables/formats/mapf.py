"""A MAPF plan as a table."""

from restow.files.tables import Rows
from restow.models.mapf import Instance, Plan


def plan_table(plan: Plan, instance: Instance | None) -> Rows:
    """Without the instance, agents are numbered from 1."""
    names = dict(enumerate((agent.id for agent in instance.agents), 1)) if instance else {}
    rows = [
        (names.get(number, number), time, *([place] if isinstance(place, str) else place))
        for number, path in enumerate(plan.paths, 1)
        for time, place in enumerate(path)
    ]
    return [("agent", "time", *(["vertex"] if rows and len(rows[0]) == 3 else "xy")), *rows]
