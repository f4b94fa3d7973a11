"""What has been released keeps working. Add to these files; never change what is in them."""

import json
import re
from pathlib import Path

import pytest

import restow
from restow import simulation
from restow.instances.store import to_record
from tests.promises.surface import surface

HERE = Path(__file__).parent
STORED = HERE / "format-1"


def test_the_surface_is_the_pinned_one():
    assert set(surface()) == set((HERE / "surface.txt").read_text().splitlines())


def test_the_reference_lists_every_public_name():
    page = (HERE.parents[1] / "docs" / "reference.md").read_text()
    modules = [restow, restow.container, restow.bsrrp, restow.cube, restow.mapf, restow.rmfs]
    public = {name for module in [*modules, simulation] for name in module.__all__}
    assert public - set(re.findall(r"`(\w+)`", page)) == set()


@pytest.mark.parametrize("problem", ["container", "bsrrp", "cube", "mapf", "rmfs"])
def test_a_stored_instance_opens_whole(problem):
    stored = json.loads((STORED / f"{problem}.json").read_text())
    assert stored.items() <= to_record(restow.load(STORED / f"{problem}.json")).items()


@pytest.mark.parametrize("problem", ["container", "bsrrp", "cube", "mapf"])
def test_a_stored_result_opens_whole_and_its_plan_holds(problem):
    path = STORED / f"{problem}-result.json"
    result = restow.Result.load(path)
    assert json.loads(path.read_text()).items() <= result.to_record().items()
    assert restow.check(STORED / f"{problem}.json", path).objective == result.objective
