"""The commands that write a file: export, generate and convert."""

import inspect
import math
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

import restow
from restow.cli import flags
from restow.errors import InputError


def export(
    instance: flags.Instance,
    to: Annotated[Path, Option(help=".lp .mps .mzn .cnf .wcnf .opb .tex .md", metavar="FILE")],
    formulation: flags.Formulation = None,
    without: flags.Without = None,
    rules: flags.Rules = None,
    objective: flags.Objective = None,
    agents: flags.Agents = None,
    option: flags.Options = None,
) -> None:
    """Write the model to a file."""
    model = restow.export(
        instance,
        to,
        formulation=formulation,
        without=without or (),
        rules=rules,
        objective=objective,
        agents=agents,
        options=flags.parse_options(option),
    )
    if (beyond := getattr(model, "beyond", math.inf)) < math.inf:
        cost = f"cost {beyond:g} or more" if beyond > -math.inf else "may be better"
        print(f"restow: this model leaves out plans, which {cost}", file=sys.stderr)


def generate(
    context: Context,
    problem: Annotated[str | None, Argument(metavar="PROBLEM")] = None,
    seed: flags.Seed = 0,
    out: Annotated[Path | None, Option(help="By default, standard output.", metavar="FILE")] = None,
    option: flags.Options = None,
    show_help: Annotated[bool, Option("--help", "-h", help="With PROBLEM, its options.")] = False,
) -> None:
    """Make a random instance. `restow generate PROBLEM --help` lists the options."""
    from restow import files
    from restow.catalogue import problem_named, resolve, unknown
    from restow.instances.store import to_record
    from restow.solvers.arguments.parts import keywords

    if problem is None:
        print(context.get_help())
        raise Exit(0 if show_help else 2)
    generator = resolve(problem_named(problem).generate)
    known = keywords(generator) if generator else {}
    if show_help:
        print(f"Usage: restow generate {problem} [OPTIONS]\n\n{inspect.getdoc(generator)}\n")
        for name, parameter in known.items():
            default = "" if parameter.default is None else f"default: {parameter.default}"
            print(f"  --{name.replace('_', '-'):<24}{default}")
        return
    given = {name.replace("-", "_"): value for name, value in flags.parse_options(option).items()}
    given |= _own_flags(context.args, known)
    for name in given:
        if name not in known:
            raise unknown("option", name, known)
    instance = restow.generate(problem, out=out, **{"seed": seed} | given)
    if out is None:
        print(files.to_json(to_record(instance)), end="")


def _own_flags(words: list[str], known: dict[str, inspect.Parameter]) -> dict[str, object]:
    """`--name value`, `--name=value`, and `--name` or `--no-name` for a switch."""
    options: dict[str, object] = {}
    words = words[::-1]
    while words:
        flag, equals, text = words.pop().partition("=")
        if not flag.startswith("--"):
            raise InputError(f"{flag}: expected a flag such as --seed")
        name = flag[2:].replace("-", "_")
        if not equals and (not words or words[-1].startswith("--")):
            if name in known and "bool" not in str(known[name].annotation):
                raise InputError(f"{flag}: needs a value")
            options[name.removeprefix("no_")] = not name.startswith("no_")
            continue
        text = text if equals else words.pop()
        is_text = name in known and "str" in str(known[name].annotation)
        options[name] = text if is_text else flags.parse_value(text)
    return options


def convert(
    sources: Annotated[list[str], Argument(metavar="FILE...")],
    out: Annotated[
        str, Option(help=".json for an instance, .csv for a plan, or FOLDER/.", metavar="FILE")
    ],
    agents: flags.Agents = None,
    option: Annotated[
        list[str] | None,
        Option(help="A setting for tables, such as load_time=20.", metavar="KEY=VALUE"),
    ] = None,
) -> None:
    """Turn CSV tables or an outside format into ours, or a plan or an instance into CSV."""
    restow.convert(*sources, out=out, agents=agents, options=flags.parse_options(option))
