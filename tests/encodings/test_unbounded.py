"""Variables without bounds, and objectives without one."""

import math
from random import Random

import pytest
from scipy.optimize import linprog

import restow
from restow import Model, ModelError, dot, implies, solve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
MILP = ["highs", "scip", "pyomo:highs", "cbc", "glpk"]


@pytest.mark.parametrize("solver", MILP)
def test_a_linear_program_has_the_verdict_of_scipy(solver):
    seen = set()
    for seed in range(14):
        rng, m = Random(seed), Model()
        ends = [(rng.choice([None, 0, -2]), rng.choice([None, None, 5])) for _ in range(3)]
        x = [m.real(f"x{k}", *own) for k, own in enumerate(ends)]
        *rows, cost = ([rng.randint(-3, 3) for _ in x] for _ in range(5))
        sides = [rng.randint(-6, 5) for _ in rows]
        m.add(dot(row, x) <= side for row, side in zip(rows, sides, strict=True))
        m.minimize(dot(cost, x))
        known = linprog(cost, rows, sides, bounds=ends, options={"presolve": False})
        result = solve(m, solver=solver)
        assert result.status == {0: "optimal", 2: "infeasible", 3: "unbounded"}[known.status], seed
        assert result.objective == (pytest.approx(known.fun, abs=1e-5) if known.success else None)
        seen.add(result.status)
    assert len(seen) == 3


@pytest.mark.parametrize("solver", ["highs", "cpsat", "pysat"])
def test_bounds_that_follow_from_the_constraints_serve_every_encoding(solver):
    m = Model()
    x, y, z, top = (m.integer(name) for name in ("x", "y", "z", "top"))
    m.add([x > 0, y >= 1, 2 * x + y <= 12, restow.is_in(z, [-4, 2, 9]), x * y >= 14])
    m.add([restow.all_different(x, y, z), (x <= 2) | (z >= 3), top >= x + z, top >= y])
    m.minimize(top)
    points = [(x, y, z) for x in range(1, 6) for y in range(1, 13 - 2 * x) for z in (-4, 2, 9)]
    valid = [p for p in points if p[0] * p[1] >= 14 and len({*p}) == 3 and (p[0] <= 2 or p[2] >= 3)]
    assert solve(m, solver=solver).objective == min(max(x + z, y) for x, y, z in valid)


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
@pytest.mark.parametrize(
    "rule", [lambda x, y, b: implies(b, y <= x), lambda x, y, b: (y - x) * (y + 1) <= 40]
)
def test_a_bound_that_is_needed_is_asked_for_by_name(solver, rule):
    m = Model()
    x, y, b = m.integer("x", 0), m.integer("y", 0), m.boolean("b")
    m.add([x + b <= y + 1, y <= 2 * x], "wedge")
    m.add(rule(x, y, b), "mine")
    m.minimize(x - b)
    with pytest.raises(ModelError, match=r"[xy] has no upper bound.*(mine|wedge|product)"):
        solve(m, solver=solver)


def test_a_ray_without_a_whole_solution_is_no_unbounded_model():
    m = Model()
    x, y = m.integer("x", 0), m.integer("y", 0, 9)
    m.maximize(x)
    m.add(x >= y)
    result = solve(m)
    assert (result.status, result.objective, result.bound) == ("unbounded", None, None)
    assert result[x] >= result[y] and solve(m, solver="cpsat").status == "unbounded"
    m.add(2 * y == 7)
    assert solve(m).status == "infeasible"


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_keeps_the_missing_bounds(suffix, tmp_path):
    import highspy

    m = Model()
    a, b, c = m.real("a"), m.integer("b", 2), m.integer("c", upper=-1)
    m.add(a + b + c == 0)
    restow.export(m, path := tmp_path / f"free.{suffix}")
    (highs := highspy.Highs()).readModel(str(path))
    read = highs.getLp()
    assert dict(
        zip(read.col_names_, zip(read.col_lower_, read.col_upper_, strict=True), strict=True)
    ) == {
        "v_a": (-math.inf, math.inf),
        "v_b": (2, math.inf),
        "v_c": (-math.inf, -1),
    }
