"""The hand-written models that restow is timed against solve the same problems."""

import pytest

import restow
from benchmarks.baselines.routes import IMPORTS, by_hand

INSTANCES = {
    "container": {"robots": 4, "lanes": 3, "guard_time": 25},
    "bsrrp": {
        "width": 2,
        "length": 2,
        "sides": 1,
        "vehicles": 1,
        "ratio": 0.5,
        "horizon": 50,
        "window": 12,
    },
}


@pytest.mark.parametrize("problem", INSTANCES)
@pytest.mark.parametrize("library", IMPORTS)
def test_a_baseline_reaches_our_optimum(problem, library):
    instance = restow.generate(problem, seed=3, **INSTANCES[problem])
    ours = restow.solve(instance, solver="highs")
    assert ours.status == "optimal"
    assert ours.objective == by_hand(library, instance, seed=0).optimum
