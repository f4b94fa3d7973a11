"""What has been released keeps working. Add to these files; never change what is in them."""

import inspect
import json
from pathlib import Path

import pytest

import restow
from restow.instances.store import to_record
from scripts import reference
from tests.promises.surface import METHODS, surface

HERE = Path(__file__).parent
STORED = HERE / "format-1"


def test_the_surface_is_the_pinned_one():
    assert set(surface()) == set((HERE / "surface.txt").read_text().splitlines())


def test_the_reference_is_written_from_todays_docstrings():
    assert reference.PAGE.read_text() == reference.page(), "run python -m scripts.reference"


def test_every_public_name_has_a_docstring_that_names_its_parameters():
    named = {name: thing for part in reference.public().values() for name, thing in part.items()}
    for owner, methods in METHODS.items():
        named |= {f"{owner.__name__}.{name}": getattr(owner, name) for name in methods.split()}
    lacking = {}
    for name, thing in named.items():
        text = inspect.getdoc(thing) or ""
        unnamed = [p.name for p in reference.parameters(thing) or () if f"`{p.name}" not in text]
        if (unnamed or not text) and not isinstance(thing, restow.Block):
            lacking[name] = unnamed
    assert lacking == {}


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
