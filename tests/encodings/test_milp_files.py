"""An .lp or .mps file means the same to HiGHS, SCIP, CBC and GLPK."""

import re
import subprocess

import pytest

import restow
from tests.encodings.random_models import RandomModel


def by_highs(path):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    values = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    return highs.getObjectiveValue(), values


def by_scip(path):
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    if scip.getStatus() == "infeasible":
        return None
    return scip.getObjVal(), {x.name: scip.getVal(x) for x in scip.getVars()}


def by_cbc(path):
    out = path.with_suffix(".cbc")
    command = ["cbc", path, "solve", "printingOptions", "all", "solution", out]
    log = subprocess.check_output(command, text=True)
    assert not re.search(r"###|[1-9]\d* errors|ERROR", log), log
    verdict, *lines = out.read_text().splitlines()
    if "infeasible" in verdict.lower():
        return None
    return float(verdict.split()[-1]), {line.split()[-3]: float(line.split()[-2]) for line in lines}


def by_glpk(path):
    out, kind = path.with_suffix(".glpk"), "--lp" if path.suffix == ".lp" else "--freemps"
    log = subprocess.check_output(["glpsol", kind, path, "-o", out], text=True)
    assert "warning" not in log, log
    if re.search("HAS NO .*FEASIBLE", log):
        return None
    report = out.read_text()
    found = re.findall(r"^ *\d+ (v_\w+)\s+(?:\*|[A-Z]+)?\s+(\S+)", report, re.MULTILINE)
    return float(re.search(r"Objective: +\w+ = (\S+)", report)[1]), {x: float(v) for x, v in found}


@pytest.fixture(params=[".lp", ".mps"])
def path(request, tmp_path):
    return tmp_path / f"model{request.param}"


@pytest.fixture(params=[by_highs, by_scip, by_cbc, by_glpk])
def solved(request, path):
    """The objective, as the file says to read it, and the values; None if there are none."""

    def export_and_solve(model):
        restow.export(model, path)
        if (answer := request.param(path)) is None:
            return None
        negated = "* objective = -1 * optimum + 0" in path.read_text()
        assert negated == (path.suffix == ".mps" and model.ledger.sense < 0)
        return pytest.approx(-answer[0] if negated else answer[0], abs=1e-7), answer[1]

    return export_and_solve


def knapsack():
    """Its relaxation has other optima, in both directions."""
    m = restow.Model()
    x, b = m.integer("x", 0, 9), m.boolean("b")
    m.add([4 * x + 5 * b <= 15, 4 * x + 3 * b >= 6])
    return m, 5 * x + 2 * b


@pytest.mark.parametrize("constant", [0, 100, -2.5])
@pytest.mark.parametrize(("sense", "best", "x"), [("minimize", 7, 1), ("maximize", 15, 3)])
def test_integers_a_sense_and_a_constant(solved, sense, best, x, constant):
    m, gain = knapsack()
    getattr(m, sense)(gain + constant)
    optimum, values = solved(m)
    assert (optimum, round(values["v_x"])) == (best + constant, x)


def test_no_objective_or_a_constant_one(solved):
    m, _ = knapsack()
    optimum, values = solved(m)
    assert optimum == 0 and 6 <= 4 * values["v_x"] + 3 * values["v_b"] <= 15
    m.maximize(7)
    assert solved(m)[0] == 7


def test_no_rows_and_no_variables(solved):
    m = restow.Model("")
    assert solved(m)[0] == 0
    m.maximize(m.integer("x", -3, 4) - m.real("y", -1.5, 2))
    assert solved(m)[0] == 5.5


def test_empty_rows(solved):
    m, gain = knapsack()
    m.minimize(gain)
    m.add(restow.total([]) <= 3)
    assert solved(m)[0] == 7
    m.add(restow.total([]) >= 1)
    assert solved(m) is None


@pytest.mark.parametrize(("sense", "best"), [("minimize", -4.75), ("maximize", 4.5)])
def test_negative_and_fixed_bounds_and_unused_variables(solved, sense, best):
    m = restow.Model()
    m.integer("unused", -7, -7), m.real("idle", 2, 3), m.boolean("spare")
    below, across = m.integer("below", -9, -2), m.real("across", -1.25, 3)
    on, off = m.integer("on", 1, 1), m.integer("off", 0, 0)
    m.add(2 * below >= -15)
    getattr(m, sense)(below + across + on + 9 * off + m.real("fixed", 2.5, 2.5))
    optimum, values = solved(m)
    assert optimum == best
    assert values["v_unused"] == -7 and 2 <= values["v_idle"] <= 3 and "v_spare" in values


@pytest.mark.parametrize("sides", [(2, 7), (-7, -2), (-3, 8)])
def test_both_sides_of_a_range_row_hold(solved, path, sides):
    m = restow.Model()
    x, y = m.integer("x", -20, 20), m.integer("y", -20, 20)
    m.add(x + y == 0)
    m.add(x - 2 * y >= 0, "range")
    rows = m.ledger.rows  # the language has no spelling of its own for one row with two sides
    rows.lower[-1], rows.upper[-1] = (3 * side for side in sides)
    for sense, side in zip((m.minimize, m.maximize), sides, strict=True):
        sense(x)
        assert solved(m)[0] == side
    assert re.search("RANGES|r_range__upper", path.read_text())


def test_small_costs_and_many_digits_are_kept(solved):
    m = restow.Model()
    m.add(0.1234567891 * (x := m.real("x", 0, 10**4)) >= 1234)
    m.minimize(0.0005 * x)
    assert solved(m)[0] == 0.0005 * 1234 / 0.1234567891


def test_long_rows_and_odd_names(solved, path):
    m = restow.Model("End\nBounds " * 200)
    x = m.booleans("bin", ["gen", "st", "e1", "free", "y" * 300, "y" * 301, *range(200)])
    m.add(2 * x.sum() >= 9, "z" * 300)
    m.minimize(x.sum())
    assert solved(m)[0] == 5
    assert max(map(len, path.read_text().splitlines())) < 255


def test_random_models_against_brute_force(solved):
    for seed in range(25):
        case = RandomModel(seed, reals=False)
        answer = solved(case.model)
        assert (answer and answer[0]) == case.optimum, f"seed {seed}"


@pytest.mark.parametrize("read", [by_highs, by_scip])
def test_objsense_keeps_a_maximum_as_it_is(tmp_path, read):
    m, gain = knapsack()
    m.maximize(gain + 1)
    restow.export(m, tmp_path / "m.mps", options={"objsense": True})
    assert read(tmp_path / "m.mps")[0] == pytest.approx(16)
