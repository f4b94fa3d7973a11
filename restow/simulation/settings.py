"""What a run is given: its layout, its planner, and the options of both planner and workload."""

import math
from functools import partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from attrs import fields_dict, frozen

from restow import files
from restow.catalogue import resolve, unknown
from restow.errors import InputError
from restow.instances.store import load
from restow.models.rmfs import Instance
from restow.protocols import InstanceSource, Options
from restow.simulation.planners import PLANNERS

if TYPE_CHECKING:
    from restow.simulation.planners.call import Planner, PlannerSource

MAX_ESTIMATES = 200_000_000  # robots times edges; each takes some 35 bytes
STEPS_PER_ROBOT, FEWEST_STEPS = 300, 5000  # a call's budget, unless one is given
RANDOM, MOST_PICKS = "random", "most-picks"
WORKLOADS: dict[str, dict[str, object]] = {
    "published": {},
    "paper": {"skus": 100, "pod_choice": MOST_PICKS, "pick_weight": 2.0},
}
RANGES = {
    "skus": (1, 100_000),
    "initial_stock": (0, 1),
    "backlog": (1, 100_000),
    "pick_weight": (0.01, 100),
    "robots_per_station": (1, 2000),
    "wait_step": (0.05, 3600),
    "call_interval": (0.05, 3600),
    "patience": (1, 86_400),
    "steps": (1, 10**12),
    "seconds": (0.001, 86_400),
}


@frozen(kw_only=True)
class Settings:
    """A call's budget is `steps` of search, or `seconds` on the wall clock, or both.

    With neither, it is a number of steps that grows with the fleet.
    """

    skus: int = 1000
    initial_stock: float = 0.6
    backlog: int = 100
    pod_choice: str = RANDOM
    pick_weight: float = 1.0
    robots_per_station: int = 12
    same_tier: bool = True
    wait_step: float = 2.0
    call_interval: float = 1.0
    patience: float = 30.0
    steps: int | None = None
    seconds: float | None = None

    def __attrs_post_init__(self) -> None:
        for name, (least, most) in RANGES.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise InputError(f"{name}: expected {least} to {most}, found {value}")
        if self.pod_choice not in (RANDOM, MOST_PICKS):
            raise unknown("pod_choice", self.pod_choice, (RANDOM, MOST_PICKS))

    def steps_per_call(self, robots: int) -> float:
        if self.steps is None and self.seconds is not None:
            return math.inf
        return self.steps or max(FEWEST_STEPS, STEPS_PER_ROBOT * robots)


def load_layout(source: InstanceSource) -> Instance:
    layout = load(source)
    if not isinstance(layout, Instance):
        raise InputError(f"expected an rmfs layout, found a {layout.problem} instance")
    if len(layout.robots) * sum(len(w.to) for w in layout.waypoints) > MAX_ESTIMATES:
        raise InputError(f"robots: robots times edges is over the limit of {MAX_ESTIMATES}")
    return layout


def configure(source: "PlannerSource", options: Options | None) -> tuple[str, "Planner", Settings]:
    """The planner's name, a fresh planner with its options, and the rest as Settings.

    `source` is a name, "file.py:name", a class or object with `plan(call)`, or such a function.
    """
    from restow.solvers.arguments.parts import keywords, options_for

    name, planner = _find(source)
    is_class, has_plan = isinstance(planner, type), callable(getattr(planner, "plan", None))
    if not has_plan and (is_class or not callable(planner)):
        raise InputError(f"planner {name}: expected a function of a call, or a `plan` method")
    is_made = has_plan and not is_class  # an object, which has had its options
    given = {key.replace("-", "_"): value for key, value in (options or {}).items()}
    known = ["workload", *fields_dict(Settings), *(() if is_made else keywords(planner))]
    for key in given:
        if key not in known:
            raise unknown("option", key, known)
    settings = _settings(given)
    if is_made:
        return name, planner, settings

    own = options_for(planner, given)
    for key, value in own.items():
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            raise InputError(f"option {key}: cannot be {value}")
    if not is_class:
        return name, SimpleNamespace(plan=partial(planner, **own)), settings
    try:
        return name, planner(**own), settings
    except TypeError as error:
        raise InputError(f"planner {name}: {error}") from None


def _find(planner: "PlannerSource") -> tuple[str, Any]:
    from restow.solvers.arguments.parts import from_file

    if not isinstance(planner, str):
        return getattr(planner, "__name__", type(planner).__name__), planner
    if ".py:" in planner:
        return planner, from_file(planner)
    if planner not in PLANNERS:
        raise unknown("planner", planner, PLANNERS)
    return planner, resolve(PLANNERS[planner])


def _settings(options: Options) -> Settings:
    workload = options.get("workload", "published")
    if not isinstance(workload, str) or workload not in WORKLOADS:
        raise unknown("workload", str(workload), WORKLOADS)
    chosen = {key: value for key, value in options.items() if key in fields_dict(Settings)}
    return files.structure(WORKLOADS[workload] | chosen, Settings)
