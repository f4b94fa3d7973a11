"""The buffer storage, retrieval and reshuffling problem."""

from restow.catalogue.problem import Problem

PROBLEM = Problem(
    name="bsrrp",
    summary="vehicles store, reshuffle and retrieve loads in a buffer's lanes, within windows",
    instance="restow.models.bsrrp:Instance",
    plan="restow.models.bsrrp:Plan",
    views={
        "floor": "restow.drawing.views.bsrrp:floor",
        "gantt": "restow.drawing.views.bsrrp:gantt",
        "occupancy": "restow.drawing.views.bsrrp:occupancy",
        "traffic": "restow.drawing.views.bsrrp:traffic",
    },
    tables="restow.instances.tables.formats.bsrrp:TABLES",
    plan_table="restow.instances.tables.formats.bsrrp:plan_table",
    replay="restow.models.bsrrp:replay",
    terms="restow.models.bsrrp.terms:vocabulary",
    objectives=("distance",),
    formulations={
        "flow": "restow.models.bsrrp:flow",
        "exact": "restow.models.bsrrp:exact",
        "by-job": "restow.models.bsrrp:by_job",
    },
    heuristics={
        "beam": "restow.solvers.bsrrp.heuristics.beam:beam",
        "best-first": "restow.solvers.bsrrp.exact:best_first",
        "hierarchical": "restow.solvers.bsrrp.heuristics.hierarchical:hierarchical",
    },
    generate="restow.instances.bsrrp.generate:generate",
    readers={
        ".json": "restow.instances.bsrrp.authors:read_authors",
        ".txt": "restow.instances.tables.formats.bsrrp:read_alone",
        ".csv": "restow.instances.tables.formats.bsrrp:read_alone",
    },
    auto="restow.solvers.bsrrp.auto:recipe",
    explain="restow.solvers.bsrrp.explanations:explain",
)
