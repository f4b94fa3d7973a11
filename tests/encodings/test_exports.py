"""Each exported file, read by an outside reader, against brute force."""

import re
import subprocess

import pytest

import restow
from restow.encodings.big_m import linearize
from restow.encodings.flatten import flatten
from restow.encodings.integers import to_integers
from restow.encodings.sat import Cnf
from tests.encodings.random_models import RandomModel


def by_scip(path):
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


def by_rc2(path):
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    with RC2(WCNF(from_file=str(path))) as solver:
        return None if solver.compute() is None else solver.cost


def by_minizinc(path):
    output = subprocess.check_output(
        ["minizinc", "--solver", "gecode", path], text=True, stderr=subprocess.DEVNULL
    )
    assert "=====" in output
    return float(found[-1]) if (found := re.findall(r"objective = (\S+)", output)) else None


READERS = {".lp": by_scip, ".mps": by_scip, ".opb": by_scip, ".wcnf": by_rc2, ".mzn": by_minizinc}


def read_back(path):
    optimum = READERS[path.suffix](path)
    stated = re.search(r"objective = (\S+) \* optimum \+ (\S+)", path.read_text())
    return (
        float(stated[1]) * optimum + float(stated[2]) if stated and optimum is not None else optimum
    )


def test_a_row_that_tightened_a_bound_stays_in_the_file(tmp_path):
    m = restow.Model()
    on, level = m.boolean("on"), m.integer("level", 0, 9)
    m.add([on >= 1, restow.implies(on, level <= 3)])
    m.minimize(-level)
    restow.export(m, path := tmp_path / "model.lp")
    assert read_back(path) == -3


@pytest.mark.parametrize("suffix", READERS)
def test_a_file_has_the_optimum_of_its_model(tmp_path, suffix):
    for seed in range(15 if suffix == ".mzn" else 80):
        case = RandomModel(seed, reals=suffix not in (".lp", ".mps"))
        restow.export(case.model, path := tmp_path / f"model{suffix}")
        assert read_back(path) == pytest.approx(case.optimum), f"seed {seed}"


def test_a_wcnf_file_without_a_header_marks_its_hard_clauses(tmp_path):
    for seed in range(30):
        case = RandomModel(seed)
        restow.export(case.model, path := tmp_path / "model.wcnf", options={"header": False})
        openings = {line.split()[0] for line in path.read_text().splitlines()}
        assert {word for word in openings if not word.isdigit()} == {"c", "h"}
        assert read_back(path) == pytest.approx(case.optimum), f"seed {seed}"


def test_a_cnf_file_is_satisfiable_when_its_model_is(tmp_path):
    for seed in range(80):
        case = RandomModel(seed)
        restow.export(case.model, path := tmp_path / "model.cnf")
        assert (by_scip(path) is not None) == bool(case.solutions), f"seed {seed}"


@pytest.mark.parametrize("suffix", READERS)
def test_any_label_makes_a_legal_distinct_name(tmp_path, suffix):
    labels = [
        "a b",
        "a-b",
        "a_b",
        "é\n%",
        "end",
        "inf",
        "e1",
        "x" * 400,
        "x" * 401,
        "雨",
        "雪",
        ("p", 1),
    ]
    m = restow.Model('odd "name"\n*')
    x = m.integers("constraint", labels, 0, 20)
    m.add(((label, x[label] >= k) for k, label in enumerate(labels)), "at least\\")
    m.minimize(x.sum() + 5)
    restow.export(m, path := tmp_path / f"model{suffix}")
    assert READERS[suffix](path) == 5 + sum(range(len(labels)))
    assert max(map(len, re.findall(r"v_\w+", path.read_text()))) < 80


@pytest.mark.parametrize("suffix", READERS)
def test_a_container_model_reads_back(tmp_path, suffix):
    yard = restow.generate("container", robots=3, lanes=2, guard_time=25, seed=5)
    restow.export(yard, path := tmp_path / f"yard{suffix}")
    assert read_back(path) == pytest.approx(restow.solve(yard).objective)


def test_big_m_is_the_least_that_the_bounds_allow():
    m = restow.Model()
    z, x, y = m.boolean("z"), m.integer("x", 2, 9), m.integer("y", -1, 4)
    m.add(restow.implies(z, x - 2 * y <= 3))
    form = linearize(m)
    assert form.big_m.tolist() == [9 + 2 - 3]
    assert (form.matrix.toarray().tolist(), form.row_upper.tolist()) == ([[8, 1, -2]], [11])


def test_an_either_or_under_a_switch_takes_one_more_binary():
    m = restow.Model()
    z, x = m.boolean("z"), m.integer("x", 0, 9)
    m.add(restow.implies(z, (x <= 2) | (x >= 7)))
    assert linearize(m).matrix.shape == (2, 3)


def test_a_difference_of_times_grows_with_the_digits_and_not_the_range():
    m = restow.Model()
    m.add(m.integer("a", 0, 10**6) + 12345 <= m.integer("b", 0, 10**6))
    assert len(Cnf(to_integers(flatten(m))).clauses.rows) < 250
