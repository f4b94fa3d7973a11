"""Write docs/schemas/ from the classes that the files mirror: python -m scripts.schemas"""

import json
from pathlib import Path

from restow import files
from restow.catalogue import problem_named, resolve
from restow.files.schema import DIALECT, schema_of
from restow.instances.store import FORMAT
from restow.simulation.outcome import Outcome
from restow.solvers.checking import Verdict
from restow.solvers.explanation import Explanation
from restow.solvers.result import Result

FOLDER = Path(__file__).parents[1] / "docs" / "schemas"
PROBLEMS = ("bsrrp", "container", "cube", "mapf", "rmfs")


def document(title: str, kind: type, **constants: str) -> dict:
    schema = schema_of(kind)
    fixed = {name: {"const": value} for name, value in {**constants, "format": FORMAT}.items()}
    return {
        "$schema": DIALECT,
        **schema,
        "title": f"restow {title}",
        "properties": fixed | schema["properties"],
        "required": [*fixed, *schema["required"]],
    }


def schemas() -> dict[str, dict]:
    made, plans = {}, []
    for problem in map(problem_named, PROBLEMS):
        name = problem.name
        made[name] = document(f"{name} instance", resolve(problem.instance), problem=name)
        if problem.plan:
            plan = schema_of(resolve(problem.plan))
            made[f"{name}-plan"] = {
                "$schema": DIALECT,
                "title": f"restow {name} plan",
                "type": "object",
                "properties": {
                    "problem": {"const": name},
                    "format": {"const": FORMAT},
                    "plan": plan,
                },
                "required": ["plan"],
            }
            plans.append(
                {
                    "if": {"properties": {"problem": {"const": name}}},
                    "then": {"properties": {"plan": {"anyOf": [plan, {"type": "null"}]}}},
                }
            )
    made["result"] = document("result", Result) | {"allOf": plans}
    for unstored in "log", "subject", "values":
        del made["result"]["properties"][unstored]
    made["check"] = document("check", Verdict)
    made["explanation"] = document("explanation", Explanation)
    made["simulation"] = document("simulation", Outcome, problem="rmfs")
    return made


if __name__ == "__main__":
    for name, schema in schemas().items():
        files.write_atomically(FOLDER / f"{name}.json", json.dumps(schema, indent=1) + "\n")
