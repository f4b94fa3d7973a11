"""The commands as people run them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import restow
from restow.cli import main
from restow.instances.store import examples

FIELDS = (
    "format problem instance solver formulation status stopped objective bound seconds "
    "warm_start injections incumbents plan"
)


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def command(line):
        monkeypatch.setattr(sys, "argv", ["restow", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return command


def test_generate_solve_check_and_start_again(run):
    assert run("generate container --robots 4 --guard-time=30 --seed 2 --out y.json")[0] == 0
    code, out, _ = run("solve y.json --solver highs --formulation paper --json --out r.json")
    result = json.loads(out)
    assert (code, result["status"], Path("r.json").read_text()) == (0, "optimal", out)
    assert set(FIELDS.split()) <= result.keys() and result["warm_start"] is None
    assert restow.Result.load("r.json").to_record() == result
    assert run("check y.json r.json")[0] == run("check y.json r.json --solver pysat")[0] == 0
    again = json.loads(run("solve y.json --solver cpsat --warm-start r.json --json")[1])
    assert again["warm_start"] == {
        "source": "r.json",
        "objective": result["objective"],
        "outcome": "accepted",
    }

    result["plan"]["trips"][0]["enter"] = 0
    Path("r.json").write_text(json.dumps(result))
    code, out, _ = run("check y.json r.json --solver highs --formulation paper")
    assert code == 1 and "reach_lane" in out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve missing.json", "missing.json: cannot be read"),
        ("solve container-smal", 'Did you mean "container-small"'),
        ("solve container-small --solver cpsatt", 'Did you mean "cpsat"'),
        ("solve container-small --solver pysat:lingeling", "unknown solver"),
        ("solve container-small --solver pyomo:nothing", "unknown solver"),
        ("solve container-small --formulation flow", "by-container, paper"),
        ("solve container-small --solver highs --without nothing", "no block"),
        ("solve container-small --solver highs --option nothing=1", "nothing"),
        ("solve container-small --solver cpsat --option nothing=1", "nothing"),
        ("solve container-small --solver pyomo:scip --option nothing=1", "nothing"),
        ("solve container-small --solver pysat --option integers=roman", "order, direct, binary"),
        ("solve container-small --solver heuristic:rolling --option nothing=1", "nothing"),
        ("solve container-small --solver heuristic:one-lane", "lanes"),
        ("solve container-small --time-limit -1", "time limit"),
        ("solve container-small --warm-start nothing", "unknown heuristic"),
        ("solve container-small --out .", "cannot be written"),
        ("export container-small --to model.doc", ".mps"),
        ("generate container --robots many", "robots"),
        ("generate container --robot 3", 'Did you mean "robots"'),
    ],
)
def test_bad_usage_gets_exit_2_and_its_cause(run, line, words):
    code, out, err = run(line)
    assert (code, out) == (2, "") and words in err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"guard_time": 16', '"guard_time": -1', "guard_time: must not be negative"),
        ('"guard_time": 16', '"guard_time": NaN', "guard_time: expected a finite number"),
        ('"guard_time"', '"gaurd_time"', 'did you mean "guard_time"'),
        ('"id": "c2"', '"id": "c1"', '"c1" is used 2 times'),
        ('"c1", "lane": ', '"c1", "lane": 9', '"c1" is in lane 9'),
        ('"format": 1', '"format": 3', "newer"),
        ('"robots": [', '"robots": [,', "line "),
    ],
)
def test_a_broken_file_is_named_with_its_field(run, old, new, words):
    Path("bad.json").write_text(examples()["container-small"].read_text().replace(old, new))
    code, _, err = run("solve bad.json")
    assert code == 2 and "bad.json: " in err and words in err


def test_a_users_file_gives_a_heuristic_and_a_formulation(run):
    Path("mine.py").write_text(
        "import restow\n"
        "from restow.solvers.container.heuristics.rolling import rolling\n"
        "print('loading')\n"
        "def quick(instance):\n    print('working')\n    return rolling(instance)\n"
        "def broken(instance):\n    raise KeyError(7)\n"
        "@restow.block\ndef late(m):\n    yield m.makespan >= 500\n"
        "slow = restow.container.paper.plus(late)\n"
    )
    assert json.loads(run("solve container-small --solver mine.py:quick --json")[1])["plan"]
    line = (
        "solve container-small --solver highs --formulation mine.py:slow --warm-start mine.py:quick"
    )
    assert "late" in json.loads(run(f"{line} --json")[1])["warm_start"]["reason"]
    code, _, err = run("solve container-small --solver mine.py:broken")
    assert code == 3 and "mine.py:broken failed: KeyError: 7 (mine.py, line 8)" in err


def test_list_says_what_is_present_and_how_to_get_the_rest(run):
    solvers = {s["name"]: s for s in json.loads(run("list solvers --json")[1])["solvers"]}
    assert solvers["pyomo:scip"]["present"] and solvers["pyomo:scip"]["injection"] == "live"
    assert all(solver["present"] or solver["install"] for solver in solvers.values())
    assert not any("lingeling" in name for name in solvers)


def test_help_imports_nothing_heavy():
    script = "import restow.cli, sys; print(sorted({'numpy', 'scipy', 'numba'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_an_installed_package_adds_a_problem_a_heuristic_and_a_back_end(tmp_path):
    package = Path(__file__).parent / "plugin"
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
    ]
    subprocess.run([*install, "--target", tmp_path / "site", package], check=True)
    (tmp_path / "coins.json").write_text(
        '{"problem": "change", "format": 1, "name": "six", "coins": [1, 3, 4], "amount": 6}'
    )

    def solve(*words):
        command = [sys.executable, "-m", "restow", "solve", *words, "--json"]
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))

    assert solve("coins.json", "--solver", "heuristic:greedy")["objective"] == 3
    proved = solve("coins.json", "--solver", "scipy", "--warm-start", "greedy")
    assert (proved["status"], proved["plan"]) == ("optimal", {"counts": [0, 2, 0]})
    assert solve("container-small", "--solver", "heuristic:in-turn")["status"] == "feasible"
