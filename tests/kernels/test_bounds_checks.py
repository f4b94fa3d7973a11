"""Compiled code checks no index, so here every search runs once with numba's checks on."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

# Without optimisation the code takes less time to compile, and these instances are small.
CHECKED = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}


@pytest.mark.parametrize("problem", ["bsrrp", "container", "cube", "mapf", "rmfs"])
def test_no_search_reads_or_writes_outside_its_arrays(problem):
    done = subprocess.run(
        [sys.executable, "-m", "tests.kernels.searches", problem],
        cwd=Path(__file__).parents[2],
        env=os.environ | CHECKED,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
