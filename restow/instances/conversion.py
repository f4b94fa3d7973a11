"""`convert`: outside formats and CSV tables to instances; instances and plans to CSV."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from restow.errors import InputError
from restow.instances import tables
from restow.instances.store import load, log_ignored_fields, save
from restow.instances.tables.plans import write_plan


def convert(
    *sources: Any,
    out: str | Path,
    agents: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """Write what the sources hold to `out`, and return it.

    - To .json, an instance: from one file in any format that restow reads, or from CSV tables or
      a folder of them. `options` add to their settings.
    - To a folder (one that exists, or a name that ends in a slash), the instance's tables.
    - To .csv, the plan of a result. Give the instance first for the ids of MAPF agents.
    """
    if not sources:
        raise InputError("convert: expected a file")
    to_folder = os.path.isdir(out) or str(out).endswith(("/", os.sep))
    paths = [source for source in sources if isinstance(source, str | os.PathLike)]
    _refuse_overwriting(paths, out)
    if Path(out).suffix.lower() == ".csv" and not to_folder:
        if len(sources) > 2 or options:
            raise InputError(f"{out}: a plan's table takes a result, or an instance and a result")
        return write_plan(
            sources[-1], out, load(sources[0], agents=agents) if sources[1:] else None
        )

    if len(paths) == len(sources) and tables.are_tables(paths):
        instance = load(tables.read_instance(paths, options or {}), agents=agents)
        log_ignored_fields(instance, ", ".join(map(str, paths)))
    elif len(sources) > 1 or options:
        raise InputError("convert: only CSV tables can be combined, or take options")
    else:
        instance = load(sources[0], agents=agents)
    (tables.write_instance if to_folder else save)(instance, out)
    return instance


def _refuse_overwriting(paths: list[Any], out: str | Path) -> None:
    """Nothing that is read may be replaced: not the file, nor a table in the folder `out`."""
    holders = [Path(path).parent for path in paths if Path(path).suffix.lower() in tables.SUFFIXES]
    for path in *paths, *holders:
        if os.path.exists(path) and os.path.exists(out) and os.path.samefile(path, out):
            raise InputError(f"{out}: is also being read; write somewhere else")
