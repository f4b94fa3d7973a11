import os
import shutil
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of outside instances. It is not part of the project, so it may be absent."""
    if not SHARED.is_dir():
        pytest.skip("no reference data beside the checkout")
    return SHARED


PROGRAMS = {
    "minizinc": "minizinc",
    "mzn": "minizinc",
    "gecode": "minizinc",
    "cbc": "cbc",
    "glpk": "glpsol",
}


def pytest_collection_modifyitems(items):
    """Outside CI, skip a test whose name mentions a solver program that is not installed."""
    for item in [] if os.environ.get("CI") == "true" else items:
        for word, program in PROGRAMS.items():
            if word in item.name and not shutil.which(program):
                item.add_marker(pytest.mark.skip(f"{program} is not installed"))
