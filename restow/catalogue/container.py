"""The container problem's entry."""

from restow.catalogue.problem import Problem

_MODEL = "restow.models.container"


PROBLEM = Problem(
    name="container",
    summary="assign robots to containers in narrow lanes, and time their trips",
    instance=f"{_MODEL}.instance:Instance",
    plan=f"{_MODEL}.plan:Plan",
    views={
        "yard": "restow.drawing.views.container:yard",
        "windows": "restow.drawing.views.container:windows",
    },
    tables="restow.instances.tables.formats.container:TABLES",
    plan_table="restow.instances.tables.formats.container:plan_table",
    replay=f"{_MODEL}.replay:replay",
    terms="restow.models.container.terms:vocabulary",
    objectives=("makespan",),
    formulations={"by-container": f"{_MODEL}:by_container", "paper": f"{_MODEL}:paper"},
    heuristics={
        "shift-extend": "restow.solvers.container.heuristics.shift_extend:shift_extend",
        "one-lane": "restow.solvers.container.heuristics.one_lane:one_lane",
        "rolling": "restow.solvers.container.heuristics.rolling:rolling",
        "critical-set": "restow.solvers.container.exact.critical_set:critical_set",
        "local-search": "restow.solvers.container.heuristics.local_search:local_search",
    },
    generate="restow.instances.container.generator:generate",
    auto="restow.solvers.container.auto:recipe",
)
