"""The public surface, a line for each name, argument and flag. Run it to print them."""

import inspect

import typer.main

import restow
from restow.cli import app


def _lines(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from _lines(f"{name}.{member}", getattr(thing, member))
    elif isinstance(thing, restow.Formulation):
        yield from (f"{name} block {rule.name}" for rule in thing.blocks)
    elif inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
        for position, parameter in enumerate(inspect.signature(thing).parameters.values()):
            place = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {position}"
            yield f"{name}({parameter.name}{place})"


def surface():
    for name in dir(restow):
        yield from _lines(name, getattr(restow, name))
    for name, command in typer.main.get_command(app).commands.items():
        yield from (
            f"restow {name} {flag}"
            for parameter in command.params
            for flag in parameter.opts
            if flag[0] == "-"
        )


if __name__ == "__main__":
    print("\n".join(surface()))
