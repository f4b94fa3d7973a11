"""Another package's problem registers its views and its tables just as ours do."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import restow
from restow.catalogue import problems

SIX = {"problem": "change", "format": 1, "name": "six", "coins": [1, 3, 4], "amount": 6}
PLAN = {"problem": "change", "plan": {"counts": [0, 2, 0]}}


@pytest.fixture
def change(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "solvers" / "plugin")
    monkeypatch.setitem(problems(), "change", import_module("restow_change").PROBLEM)


def test_its_instances_go_to_tables_and_back(change, tmp_path):
    restow.convert(SIX, out=tmp_path)
    assert (tmp_path / "coins.csv").read_text().split() == ["coin", "1", "3", "4"]
    assert restow.convert(tmp_path, out=tmp_path / "six.json") == restow.load(SIX)


def test_its_tables_do_not_mix_with_ours(change, tmp_path):
    restow.convert("container-small", out=tmp_path)
    (tmp_path / "coins.csv").write_text("coin\n1\n")
    with pytest.raises(restow.InputError, match="one yard or one buffer or one purse, found coins"):
        restow.convert(tmp_path, out=tmp_path / "both.json")


def test_its_plan_is_written_as_its_own_table(change, tmp_path):
    restow.convert(PLAN, out=tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().split() == ["count", "0", "2", "0"]


def test_its_view_is_drawn(change, tmp_path):
    restow.show(SIX, PLAN, out=tmp_path / "six.svg")
    assert ">2 x 3<" in (tmp_path / "six.svg").read_text()


def test_registering_imports_no_view_table_or_model():
    script = "import sys, restow.catalogue; restow.catalogue.problems(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "restow.drawing", "restow.instances", "restow.models"} & set(loaded)
