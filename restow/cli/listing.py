"""The command list."""

from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument

import restow
from restow.cli import flags

if TYPE_CHECKING:
    from restow.toolbox.listing import Topic


def listing(
    what: Annotated[str | None, Argument(metavar="[problems|solvers|rules|examples]")] = None,
    json: flags.Json = False,
) -> None:
    """Show what is there, what is missing, and how to get it."""
    printers = {"problems": _problems, "solvers": _solvers, "rules": _rules, "examples": _examples}
    lists = {kind: restow.list(cast("Topic", kind)) for kind in ([what] if what else printers)}
    flags.emit(lists, json)
    if json:
        return
    for kind, records in lists.items():
        print(f"{kind.capitalize()}\n")
        printers[kind](records)
        print()


def _problems(records: list[dict[str, Any]]) -> None:
    for problem in records:
        print(f"  {problem['name']}: {problem['summary']}")
        for part in "objectives", "formulations", "heuristics":
            if problem[part]:
                print(f"    {part:<14}{', '.join(problem[part])}")


def _solvers(records: list[dict[str, object]]) -> None:
    print(f"  {'name':<20}{'kind':<8}{'injection':<11}state")
    for solver in records:
        state = f"missing: {solver['install']}"
        if solver["present"]:
            state = f"present: {solver['summary']}"
        print(f"  {solver['name']:<20}{solver['family']:<8}{solver['injection']:<11}{state}")
    print(
        "\n  Also: auto (the default), heuristic:NAME, and any other that Pyomo or CPMpy finds."
        "\n  All take time limits, and keep a warm start. Only MILP takes reals with no step."
    )


def _rules(records: list[dict[str, Any]]) -> None:
    for rule in records:
        optional = (f"[{k}]" if v is None else f"[{k}={v}]" for k, v in rule["optional"].items())
        only = f" ({' and '.join(rule['only_for'])} only)" if rule["only_for"] else ""
        print(f"  {rule['name']}: {', '.join([*rule['required'], *optional])}{only}")
        print(f"    {rule['summary']}")


def _examples(records: list[dict[str, object]]) -> None:
    print("\n".join(f"  {example['name']}" for example in records))
