"""The options of a run: its workload, the frame round the planner, and the planner's own."""

from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

from attrs import fields_dict, frozen

from restow import files
from restow.catalogue import resolve, unknown
from restow.errors import InputError
from restow.solvers.heuristics.rmfs import PLANNERS

RANDOM, MOST_PICKS = "random", "most-picks"
WORKLOADS: dict[str, dict[str, Any]] = {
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
            return float("inf")
        return self.steps or max(5000, 300 * robots)


def configure(planner: Any, options: Mapping[str, Any] | None) -> tuple[str, Any, Settings]:
    """The planner's name, a fresh planner with its options, and the rest as Settings.

    `planner` is a name, "file.py:name", a class or object with `plan(call)`, or such a function.
    """
    from restow.solvers.parts import from_file, keywords, options_for

    name = planner if isinstance(planner, str) else getattr(planner, "__name__", "")
    name = name or type(planner).__name__
    if isinstance(planner, str):
        if ".py:" not in name and name not in PLANNERS:
            raise unknown("planner", name, PLANNERS)
        planner = from_file(name) if ".py:" in name else resolve(PLANNERS[name])
    has_plan = callable(getattr(planner, "plan", None))
    if not has_plan and (isinstance(planner, type) or not callable(planner)):
        raise InputError(f"planner {name}: expected a function of a call, or a `plan` method")
    make: Callable[..., Any] = planner if isinstance(planner, type) or not has_plan else lambda: 0

    given = {key.replace("-", "_"): value for key, value in (options or {}).items()}
    known = ["workload", *fields_dict(Settings), *keywords(make)]
    for key, value in given.items():
        if key not in known:
            raise unknown("option", key, known)
        if key in keywords(make) and (value is None or isinstance(value, float)):
            files.structure({key: value}, dict[str, float])
    workload = given.get("workload", "published")
    if not isinstance(workload, str) or workload not in WORKLOADS:
        raise unknown("workload", workload, WORKLOADS)
    ours = {key: value for key, value in given.items() if key in fields_dict(Settings)}
    settings = files.structure(WORKLOADS[workload] | ours, Settings)
    own = options_for(make, given)
    if isinstance(planner, type):
        try:
            return name, planner(**own), settings
        except TypeError as error:
            raise InputError(f"planner {name}: {error}") from None
    return name, planner if has_plan else SimpleNamespace(plan=partial(planner, **own)), settings
