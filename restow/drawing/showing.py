"""`show`: from an instance, and a plan, a result or a trace, to a Picture."""

import math
import os
from collections.abc import Iterable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import fields_dict, frozen

from restow import files
from restow.catalogue import Problem, problem_of, resolve, unknown
from restow.drawing.style import styled
from restow.errors import InputError
from restow.instances.store import load, load_plan
from restow.language import Model
from restow.models.rules import Fault
from restow.solvers.result import Improvement, Result, Seconds

if TYPE_CHECKING:
    from restow.drawing.picture import Picture
    from restow.drawing.scene import Scene

_OURS = ("bsrrp", "container", "cube", "mapf", "rmfs")


@frozen
class History:
    """What a picture takes from a result besides its plan."""

    incumbents: tuple[Improvement, ...] = ()
    bounds: tuple[Improvement, ...] = ()
    seconds: Seconds | None = None
    objective_name: str = ""

    @property
    def eventful(self) -> bool:
        return len({step.objective for step in (*self.incumbents, *self.bounds)}) > 1


def show(
    instance: Any,
    plan: Any = None,
    *,
    out: str | Path | None = None,
    views: Iterable[str] = (),
    time: float | None = None,
    agents: int | None = None,
) -> "Picture":
    """Draw an instance with or without a plan, or a Result; `out` is .html, .svg, .png or .gif.

    `plan` is a Plan, a result or its file; for a warehouse layout, the file of a trace. `views`
    chooses parts of the picture; by default, all. `time` is the moment shown first.
    """
    if not (find_spec("matplotlib") and find_spec("PIL")):
        raise InputError('pictures need the plot extra: pip install "restow[plot]"')
    from restow.drawing.picture import Picture, format_of
    from restow.drawing.progress import progress
    from restow.drawing.scene import Scene

    if out is not None:
        format_of(out)
    if time is not None and not math.isfinite(time):
        raise InputError(f"time: expected a finite number, found {time}")
    if isinstance(instance, Result):
        instance, plan = instance.subject, instance
    wanted = [views] if isinstance(views, str) else list(dict.fromkeys(views))
    if instance is None or isinstance(instance, Model):
        if not isinstance(plan, Result):
            raise InputError("expected an instance or a result; a bare Model has no picture")
        scene, history, title, known = Scene(None), _history(plan), plan.instance, {}
    else:
        instance = load(instance, agents=agents)
        problem = problem_of(instance)
        plan, history = _plan_and_history(problem, instance, plan)
        costs, fault = _replayed(problem, instance, plan)
        scene, known = Scene(instance, plan, fault, time), _views(problem)
        title = ", ".join([instance.name, *(f"{name} {cost:.10g}" for name, cost in costs.items())])
    if history.eventful or wanted or not known:  # a lone point is not worth a panel
        known["progress"] = partial(progress, history=history)

    with styled():
        _draw(scene, known, wanted)
        if not scene.panels:
            cause = (
                "its problem registers no views" if scene.instance else "the solve found nothing"
            )
            raise InputError(f"{title}: there is nothing to draw; {cause}")
        picture = Picture(scene, title)
    if out is not None:
        picture.save(out)
    return picture


def _draw(scene: "Scene", known: dict[str, Any], wanted: list[str]) -> None:
    """Add the wanted views, or else all that have something to show."""
    for name in wanted or known:
        if name not in known:
            raise unknown("view", name, known)
        before = len(scene.panels)
        resolve(known[name])(scene)
        if wanted and len(scene.panels) == before:
            needs = "the result of a solve" if name == "progress" else "a plan or a trace"
            raise InputError(f'the view "{name}" needs {needs}')


def _views(problem: Problem) -> dict[str, Any]:
    ours = import_module(f"restow.drawing.{problem.name}").VIEWS if problem.name in _OURS else {}
    return {**ours, **problem.views}


def _plan_and_history(problem: Problem, instance: Any, given: Any) -> tuple[Any, History]:
    if given is None:
        return None, History()
    if problem.name == "rmfs":
        from restow.drawing.trace import read_trace

        return read_trace(given, instance), History()
    if isinstance(given, str | os.PathLike):
        with files.naming(os.fspath(given)):
            if not isinstance(record := files.read_json(os.fspath(given)), dict):
                raise InputError('expected a result, or a JSON object with a "plan"')
            return _plan_and_history(problem, instance, record)
    if isinstance(given, Result):
        return None if given.plan is None else load_plan(given, problem), _history(given)
    if isinstance(given, dict) and "incumbents" in given:
        known = {name: given[name] for name in fields_dict(History) if name in given}
        history = files.structure(known, History)
        return None if given.get("plan") is None else load_plan(given, problem), history
    return load_plan(given, problem), History()


def _history(result: Result) -> History:
    return History(result.incumbents, result.bounds, result.seconds, result.objective_name)


def _replayed(problem: Problem, instance: Any, plan: Any) -> tuple[dict[str, float], Fault | None]:
    if plan is None or problem.replay is None:
        return {}, None
    try:
        return resolve(problem.replay)(instance, plan), None
    except Fault as fault:
        return {}, fault
