"""A cube's plan as a table."""

from restow.files.tables import Rows
from restow.models.cube import Instance, Plan


def plan_table(plan: Plan, _: Instance | None) -> Rows:
    rows = [(robot, *step) for robot, own in plan.actions.items() for step in enumerate(own, 1)]
    return [("robot", "number", "action"), *rows]
