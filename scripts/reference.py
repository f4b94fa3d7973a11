"""Write docs/reference.md from the public names' signatures and docstrings."""

import inspect
import re
from pathlib import Path

import restow
from restow import simulation
from tests.promises.surface import METHODS

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
MODULES = restow.container, restow.bsrrp, restow.cube, restow.mapf, restow.rmfs, simulation
INTRODUCTION = """\
# Reference

The names on this page, the options and attributes that the manual names, the commands' flags and
the stored files keep working in every later release. Anything else in the package may change. This
page is written from the docstrings, so `help(restow.solve)` says the same.
"""
# A public name goes under the first heading whose pattern its module matches.
HEADINGS = {
    "Commands": r"solvers\.(solving|checking|explaining|result)|toolbox|studies|drawing|simulation"
    r"|instances\.(store|conversion)",
    "The language": r"language|encodings\.inspection",
    "Errors": r"errors",
    "Extending restow": "",
}


def parameters(thing):
    """Those of a function, or of a class that is no exception."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return None
    named = inspect.signature(thing).parameters.values()
    return [p for p in named if p.name != "self" and not p.name.startswith("_")]


def _short(parameter):
    default = parameter.default
    if default is not parameter.empty and not isinstance(default, str | int | float | tuple | None):
        default = ...
    return parameter.replace(annotation=parameter.empty, default=default)


def _entry(name, thing, level, call=True):
    lines = [f"{'#' * level} `{name}`", ""]
    if isinstance(thing, restow.Formulation):
        lines += [f"The formulation `{thing.name}`, on `{thing.model.__name__}`.", ""]
        blocks = (f"- `{rule.name}`: {rule.doc.partition(chr(10))[0]}" for rule in thing.blocks)
        return [*lines, *blocks, ""]
    if isinstance(thing, dict):
        return [*lines, f"A mapping with the keys {', '.join(f'`{key}`' for key in thing)}.", ""]
    if call and (listed := parameters(thing)) is not None:
        signature = str(inspect.Signature(list(map(_short, listed)))).replace("Ellipsis", "...")
        lines += ["```text", f"{name}{signature}", "```", ""]
    # Markdown wants a blank line before a list.
    lines += [re.sub(r"(?m)^(?!- |  )(.+)\n- ", r"\1\n\n- ", inspect.getdoc(thing) or ""), ""]
    for method in METHODS.get(thing, "").split() if inspect.isclass(thing) else ():
        lines += _entry(f"{thing.__name__}.{method}", getattr(thing, method), level + 1)
    return lines


def public():
    """Each public name with what it stands for, by heading."""
    sections = {heading: {} for heading in HEADINGS}
    for name in sorted(dir(restow), key=str.lower):
        if not name.startswith("_") and not inspect.ismodule(thing := getattr(restow, name)):
            heading = next(h for h, where in HEADINGS.items() if re.search(where, thing.__module__))
            sections[heading][name] = thing
    for module in MODULES:
        short = module.__name__.removeprefix("restow.")
        members = {f"{short}.{name}": getattr(module, name) for name in module.__all__}
        sections[f"The module `restow.{short}`"] = members
    return sections


def page():
    lines, shown = [INTRODUCTION], []
    for heading, members in public().items():
        lines += [f"## {heading}", ""]
        for name, thing in members.items():
            lines += _entry(name, thing, 3)
            shown.append(thing)
    lines += ["## Objects that restow hands to you", ""]
    for owner in METHODS:
        if not any(owner is thing for thing in shown):
            lines += _entry(owner.__name__, owner, 3, call=False)
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page())
