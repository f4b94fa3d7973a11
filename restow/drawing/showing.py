"""`show`: from an instance, and a plan, a result or a trace, to a Picture."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from attrs import fields_dict, frozen

from restow import files
from restow.catalogue import Problem, problem_of, resolve, unknown
from restow.drawing.judging import Recorded, judge, recorded_in
from restow.drawing.style import styled
from restow.errors import InputError
from restow.instances.store import load_plan, load_quietly, log_ignored_fields
from restow.language import Model
from restow.protocols import FilePath, Instance, InstanceSource, Plan
from restow.solvers.arguments.signatures import Goals, RuleSources
from restow.solvers.result import Improvement, Result, Seconds

if TYPE_CHECKING:
    from restow.drawing.picture import Picture
    from restow.drawing.scene import Scene

    View = Callable[[Scene], None] | str

_NEEDS = {"progress": "the result of a solve", "rules": "rules that close something or set a date"}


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
    instance: InstanceSource | Result,
    plan: Plan | Result | FilePath | Mapping[str, object] | None = None,
    *,
    out: FilePath | None = None,
    views: Iterable[str] = (),
    time: float | None = None,
    rules: RuleSources = None,
    objective: Goals = None,
    agents: int | None = None,
) -> "Picture":
    """Draw an instance, with or without a plan, and return the Picture.

    - `instance`: an Instance, its file, an example's name or its JSON object; or a Result, which
      brings its own instance and plan.
    - `plan`: a Plan, a Result, or the file or JSON object of either. For a warehouse layout, it is
      the file of a trace.
    - `out`: a file to save the picture to, which ends in .html, .svg, .png or .gif.
    - `views`: the names of the parts to draw. By default, all that there is data for.
    - `time`: the moment that is shown first.
    - `rules`: as for `solve`. They add to those that the instance and the result record.
    - `objective`: as for `solve`; the title has the plan's cost by it. By default, the result's.
    - `agents`: keep only the first so many agents of a MAPF instance.
    """
    if not (find_spec("matplotlib") and find_spec("PIL")):
        raise InputError('pictures need the plot extra: pip install "restow[plot]"')
    from restow.drawing import dates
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
    known: dict[str, View]
    notes: tuple[str, ...] = ()
    if instance is None or isinstance(instance, Model):
        if not isinstance(plan, Result):
            raise InputError("expected an instance or a result; a bare Model has no picture")
        if rules or objective:
            raise InputError("rules and objectives need an instance; give it before the result")
        scene, history, title, known = Scene(None), _history(plan), plan.instance, {}
    else:
        loaded = load_quietly(instance, agents)
        problem = problem_of(loaded)
        drawn, history, recorded = _read(problem, loaded, plan)
        verdict = judge(problem, loaded, drawn, recorded, rules, objective)
        log_ignored_fields(loaded, instance, verdict.fields_read)
        scene, notes = Scene(loaded, drawn, verdict.fault, time, verdict.marks), verdict.notes
        if drawn is None:
            scene.lasts(verdict.marks.last_change())
        known = dict(problem.views)
        known.setdefault("rules", dates.rules)
        costs = (f"{name} {cost:.10g}" for name, cost in verdict.costs.items())
        title = ", ".join([loaded.name, *costs])
    if history.eventful or wanted or known.keys() <= {"rules"}:  # a lone point is not worth a panel
        known["progress"] = partial(progress, history=history)

    with styled():
        _draw(scene, known, wanted)
        if not scene.panels:
            cause = (
                "its problem registers no views" if scene.instance else "the solve found nothing"
            )
            raise InputError(f"{title}: there is nothing to draw; {cause}")
        picture = Picture(scene, title, notes)
    if out is not None:
        picture.save(out)
    return picture


def _draw(scene: "Scene", known: "Mapping[str, View]", wanted: list[str]) -> None:
    """Add the wanted views, or else all that have something to show."""
    for name in wanted or known:
        if name not in known:
            raise unknown("view", name, known)
        before = len(scene.panels)
        resolve(known[name])(scene)
        if wanted and len(scene.panels) == before:
            raise InputError(f'the view "{name}" needs {_NEEDS.get(name, "a plan or a trace")}')


def _read(problem: Problem, instance: Instance, given: object) -> tuple[Any, History, Recorded]:
    """The plan or the trace, and what else a result has."""
    if given is None:
        return None, History(), Recorded()
    if problem.trace:
        if not isinstance(given, str | os.PathLike):
            raise InputError("a layout is drawn with the file of a trace; see simulate's `trace`")
        return resolve(problem.trace)(given, instance), History(), Recorded()
    if isinstance(given, str | os.PathLike):
        with files.naming(os.fspath(given)):
            if not isinstance(record := files.read_json(os.fspath(given)), dict):
                raise InputError('expected a result, or a JSON object with a "plan"')
            return _read(problem, instance, record)
    if isinstance(given, Result):
        plan = None if given.plan is None else load_plan(given, problem)
        return plan, _history(given), recorded_in(given)
    if isinstance(given, dict) and "incumbents" in given:
        known = {name: given[name] for name in fields_dict(History) if name in given}
        plan = None if given.get("plan") is None else load_plan(given, problem)
        return plan, files.structure(known, History), recorded_in(given)
    recorded = recorded_in(given) if isinstance(given, dict) else Recorded()
    return load_plan(given, problem), History(), recorded


def _history(result: Result) -> History:
    return History(result.incumbents, result.bounds, result.seconds, result.objective_name)
