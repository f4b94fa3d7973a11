"""Which route a name takes, and what is read from solvers that are programs."""

import sys
import time

import pytest

import restow
from restow import InputError, Model, solve
from restow.errors import BackendError
from restow.solvers.backends import backend_named, backends, packages, pyomo
from restow.solvers.backends.routes import CBC, GUROBI, route_of
from restow.solvers.interface.link import Link
from tests.solvers.test_models_alone import BEST, knapsack

YARD = "container-small"


@pytest.fixture
def without_cplex(monkeypatch, tmp_path):
    """Neither the package nor the program. The folder that is returned is the whole PATH."""
    from pyomo.common import Executable

    monkeypatch.setitem(sys.modules, "cplex", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    Executable("cplex").rehash()
    yield tmp_path
    monkeypatch.undo()
    Executable("cplex").rehash()


@pytest.mark.parametrize("solver", ["scip", "cbc", "glpk", "gecode"])
def test_a_plain_name_serves_wherever_a_solver_is_named(solver):
    result = solve(YARD, solver=solver)
    assert (result.status, result.solver) == ("optimal", solver)
    assert restow.check(YARD, result, solver=solver).valid
    m, take = knapsack()
    assert solve(m, solver=f"lns:{solver}").objective == BEST
    m.add(take.sum() >= 4, "many")
    assert len(restow.explain(m, solver=solver).clash) == 2


def test_a_plain_name_that_has_no_route_says_how_to_get_one(without_cplex):
    for name in "cplex", "pyomo:cplex", "pyomo:cplex_direct", "lns:cplex":
        with pytest.raises(InputError, match="is not installed: pip install cplex"):
            backend_named(name)
    assert backends()["lns"].missing("cplex")  # so that a study can skip it


def test_the_cplex_program_stands_in_and_gets_every_setting(without_cplex):
    from pyomo.common import Executable

    script, program = without_cplex / "script", without_cplex / "cplex"
    program.write_text(
        f"#!{sys.executable}\nimport sys\nif sys.argv[1:]: sys.exit()\n"
        f"open({str(script)!r}, 'w').write(sys.stdin.read())\nsys.exit('out of order')\n"
    )
    program.chmod(0o755)
    Executable("cplex").rehash()
    assert backend_named("cplex") == (backends()["pyomo"], "cplex")
    result = solve(knapsack()[0], solver="cplex", threads=3, seed=77, time_limit=100)
    assert result.notes[-1].endswith("CPLEX says: out of order")
    lines = script.read_text().splitlines()
    assert {"set mip tolerances mipgap 0.0", "set threads 3", "set randomseed 77"} <= set(lines)
    assert any(line.startswith("set timelimit ") for line in lines)


def test_a_solver_that_does_not_start_is_refused_in_its_own_words(monkeypatch):
    def expired(solver):
        raise BackendError("Gurobi says: License expired")

    monkeypatch.setattr(packages, "find_spec", lambda name: True)
    monkeypatch.setattr(packages, "_start_up", expired)
    with pytest.raises(InputError, match=r"cannot start: renew its licence.*License expired"):
        backend_named("pyomo:gurobi_direct")


@pytest.mark.parametrize(
    "solver", ["pyomo:_mock_cbc", "pyomo:gdpopt", "cpmpy:pysat:cadical195", "cpmpy:pysat:lgl"]
)
def test_a_route_that_cannot_work_is_refused_beforehand(solver):
    with pytest.raises(InputError, match=r"; (name one|use)"):
        backend_named(solver)


def test_an_option_replaces_our_setting_however_it_is_spelt():
    link = Link(m := knapsack()[0], print, options={"mipgap": 0.1, "CUTOFF": 7}, seed=2**31 - 2)
    link.form = restow.linearize(m)
    settings = GUROBI.settings(link)
    assert "MIPGap" not in settings and settings["mipgap"] == 0.1
    assert settings["Seed"] <= 2e9 and GUROBI.ceiling(link) == 7


def test_milp_solvers_are_known_as_such_behind_any_interface():
    behind = [("cpmpy", "gurobi"), ("minizinc", "coin-bc"), ("pyomo", "mosek"), ("xpress", "")]
    assert all(route_of(*name).precision for name in behind)
    assert not any(route_of(*name).precision for name in [("cpmpy", "z3"), ("pysat", "glucose4")])


def test_a_printed_bound_is_weakened_by_its_last_digit():
    assert CBC.weakened(1.23457e8) == 123_456_000 and CBC.weakened(-1.23457e8) == -123_458_000


@pytest.mark.parametrize("options", [{}, {"cuts": "off"}])
def test_cbc_gives_all_nine_digits(options):
    m = Model()
    m.add((x := m.integer("x", 123456781, 123456784)) >= 123456782)
    m.maximize(x)
    result = solve(m, solver="cbc", options=options)
    assert (result.status, result.objective) == ("optimal", 123456784)


def test_cbc_does_not_pass_over_a_wrong_value():
    with pytest.raises(InputError, match="cuts=plenty"):
        solve(knapsack()[0], solver="cbc", options={"cuts": "plenty"})


def test_scip_gets_the_objective_itself_from_pyomo(monkeypatch):
    def inspect(scip, variables, link):
        seen.extend([scip.getNConss(), [variable.getObj() for variable in variables]])

    seen, (m, _) = [], knapsack()
    monkeypatch.setattr(pyomo.scip, "drive", inspect)
    pyomo.run(m, link := Link(m, print, "scip", deadline=time.monotonic() + 60))
    assert seen == [1, link.form.cost.tolist()]


def test_a_pyomo_that_hides_its_solver_still_solves(monkeypatch):
    from pyomo.contrib.solver.solvers.highs import Highs

    monkeypatch.setattr(Highs, "set_instance", lambda self, _: vars(self).clear())
    result = solve(knapsack()[0], solver="pyomo:highs")
    assert result.status == "optimal" and "given the model directly" in result.notes[0]


def test_cbc_solves_without_pyomos_private_file_name(monkeypatch):
    monkeypatch.setattr(pyomo.programs, "_solution_file", lambda _: None)
    assert solve(knapsack()[0], solver="cbc").status == "optimal"
