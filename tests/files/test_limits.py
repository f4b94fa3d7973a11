"""The manual's table of limits is the code's."""

from pathlib import Path

from restow.drawing.views.rmfs_trace import SAMPLES
from restow.files import documents, tables, text
from restow.instances.bsrrp.grid import MAX_CELLS
from restow.models.bsrrp import instance as bsrrp
from restow.models.container import instance as container
from restow.models.cube import instance as cube
from restow.models.mapf import instance as mapf
from restow.models.rmfs import instance as rmfs
from restow.studies.design import MAX_RUNS

PAGE = Path(__file__).parents[2] / "docs" / "files.md"

LIMITS = {
    "any file": f"{text.MAX_BYTES // 2**20} MiB",
    "JSON": f"{documents.MAX_DEPTH} levels of nesting",
    "a CSV table": f"{tables.MAX_ROWS:,} rows (a trace: {SAMPLES.max_rows:,}); "
    f"{tables.MAX_COLUMNS:,} columns; the header within the first {tables.TITLE_ROWS} filled rows",
    "container": f"{container.MOST_CONTAINERS:,} robots and as many containers; "
    f"times up to {container.LONGEST_TIME:,.0f}",
    "bsrrp": f"{bsrrp.MAX_LANES:,} lanes, {bsrrp.MAX_DEPTH} deep; {bsrrp.MAX_LOADS:,} loads; "
    f"{bsrrp.MAX_VEHICLES} vehicles; distances up to {bsrrp.MAX_DISTANCE:,}; "
    f"times up to {bsrrp.MAX_TIME:,}; a floor of {MAX_CELLS:,} cells",
    "cube": f"{cube.MAX_COLUMNS:,} columns, {cube.MAX_HEIGHT:,} high; {cube.MAX_ROBOTS:,} robots",
    "mapf": f"{mapf.MAX_PLACES:,} cells or vertices; {mapf.MAX_AGENTS:,} agents",
    "rmfs": "; ".join(f"{most:,} {name}" for name, most in rmfs.LIMITS.items()),
    "a study": f"{MAX_RUNS:,} runs",
}


def test_the_manual_states_the_limits_that_hold():
    table = PAGE.read_text("utf-8").partition("| What | Limit |\n|---|---|\n")[2]
    assert table.splitlines() == [f"| {what} | {limit} |" for what, limit in LIMITS.items()]
