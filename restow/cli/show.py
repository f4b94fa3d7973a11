"""The command show."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import restow
from restow.cli import flags
from restow.cli.compare import split_names


def show(
    instance: flags.Instance,
    out: Annotated[Path, Option(help=".html .svg .png .gif", metavar="FILE")],
    plan: Annotated[
        str | None,
        Argument(help='A result, any JSON with a "plan", or a trace.', metavar="[PLAN]"),
    ] = None,
    view: Annotated[
        list[str] | None, Option(help="Draw only this part. Repeatable.", metavar="NAME")
    ] = None,
    time: Annotated[float | None, Option(help="The moment shown first.", metavar="T")] = None,
    rules: flags.Rules = None,
    objective: flags.Objective = None,
    agents: flags.Agents = None,
) -> None:
    """Draw an instance, with or without a plan."""
    flags.require_writable(out)
    views = split_names(view) or ()
    picture = restow.show(
        instance,
        plan,
        out=out,
        views=views,
        time=time,
        rules=rules,
        objective=objective,
        agents=agents,
    )
    for note in picture.notes:
        print(f"restow: {note}", file=sys.stderr)
    if picture.fault:
        print(f"restow: the plan is drawn with its fault marked: {picture.fault}", file=sys.stderr)
