"""The public surface, a line for each name, argument, option and flag. Run it to print them."""

import inspect

import typer.main

import restow
from restow import simulation
from restow.catalogue import problems, resolve
from restow.cli import app
from restow.drawing.scene import Scene
from restow.encodings.form import Form
from restow.files.tables import Row
from restow.instances.tables.workbook import Workbook
from restow.language import Family, Values
from restow.language.target import Target
from restow.simulation.planners.call import Call
from restow.simulation.settings import Settings
from restow.simulation.snapshots import Snapshot
from restow.solvers.arguments.parts import keywords
from restow.solvers.backends import backends
from restow.solvers.interface.link import Link, Offer

# The methods that the manual names. A class's other methods are not promised.
METHODS = {
    restow.Model: "boolean integer real booleans integers reals add minimize maximize branch_on",
    restow.Global: "decompose holds encode text latex",
    Target: "equals boolean",
    restow.ProblemModel: "cost to_plan from_plan",
    restow.Formulation: "plus without replace build",
    restow.Result: "to_record save load",
    restow.Search: "remaining expired",
    restow.Study: "load rows tables",
    Family: "get where sum",
    Values: "chosen",
    Link: "remaining linear_form loaded found bound offer answer",
    Workbook: "rows settings build",
    Row: "text number integer",
    Scene: "panel map chart lasts token animate",
    Call: "booked fixed promised shortest search untangle blocked out_of_budget",
    Snapshot: "to_mapf retime drive",
}
# The attributes that the manual names, of objects that users do not make themselves.
ATTRIBUTES = {
    Form: "cost lower upper integrality whole matrix row_lower row_upper big_m",
    Link: "variant options threads seed",
    Offer: "point cost",
    Target: "family",
    restow.ProblemModel: "beyond grows rounding",
    Scene: "instance plan fault",
}


def _lines(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from _lines(f"{name}.{member}", getattr(thing, member))
    elif isinstance(thing, restow.Formulation):
        yield from (f"{name} block {rule.name}" for rule in thing.blocks)
    elif inspect.isroutine(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
        for position, parameter in enumerate(inspect.signature(thing).parameters.values()):
            place = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {position}"
            yield f"{name}({parameter.name}{place})" if parameter.name != "self" else name


def _names():
    for name in dir(restow):
        yield from _lines(name, getattr(restow, name))
    yield from _lines("simulation", simulation)
    for owner, methods in METHODS.items():
        for method in methods.split():
            yield from _lines(f"{owner.__name__}.{method}", getattr(owner, method))
    for owner, names in ATTRIBUTES.items():
        declared = {*dir(owner), *owner.__annotations__, *inspect.signature(owner).parameters}
        yield from (f"{owner.__name__}.{name}" for name in names.split() if name in declared)


def _parts():
    yield from (f"solver {name}" for name in backends())
    for name, problem in problems().items():
        yield from (f"{name} objective {objective}" for objective in problem.objectives)
        yield from (f"{name} formulation {formulation}" for formulation in problem.formulations)
        parts = {f"heuristic {key}": part for key, part in problem.heuristics.items()}
        for label, part in {"generate": problem.generate, **parts}.items():
            yield f"{name} {label}"
            yield from (f"{name} {label} option {option}" for option in keywords(resolve(part)))


def _planners():
    yield from (f"simulate option {option}" for option in keywords(Settings))
    for name, planner in simulation.PLANNERS.items():
        yield f"planner {name}"
        yield from (f"planner {name} option {option}" for option in keywords(resolve(planner)))


def _flags():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield from (f"restow {name} {flag}" for flag in parameter.opts if flag[0] == "-")


def surface():
    return list(dict.fromkeys([*_names(), *_parts(), *_planners(), *_flags()]))


if __name__ == "__main__":
    print("\n".join(surface()))
