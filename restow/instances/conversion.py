"""`convert`: outside formats and CSV tables to instances; instances and plans to CSV."""

import os
from pathlib import Path
from typing import Any, cast

from restow.errors import InputError
from restow.instances import tables
from restow.instances.store import load, log_ignored_fields, save
from restow.instances.tables.plans import write_plan
from restow.protocols import FilePath, InstanceSource, Options, Plan


def convert(
    *sources: InstanceSource | Plan,
    out: FilePath,
    agents: int | None = None,
    options: Options | None = None,
) -> Any:
    """Write an instance or a plan in another format, and return it.

    - `sources`: one instance in any form that `load` takes; or CSV tables, or a folder of them; or
      a result or a plan. Give the instance before a MAPF result to get the ids of its agents.
    - `out`: a .json file for the instance; a folder for the instance's CSV tables (one that exists,
      or a name that ends in a slash); or a .csv file for the plan.
    - `agents`: keep only the first so many agents of a MAPF instance.
    - `options`: settings that add to those of the CSV tables, or override them.
    """
    if not sources:
        raise InputError("convert: expected a file")
    to_folder = os.path.isdir(out) or str(out).endswith(("/", os.sep))
    first = cast(InstanceSource, sources[0])  # where it is a plan instead, `load` refuses it
    paths = [source for source in sources if isinstance(source, str | os.PathLike)]
    _refuse_overwriting(paths, out)
    if Path(out).suffix.lower() == ".csv" and not to_folder:
        if len(sources) > 2 or options:
            raise InputError(f"{out}: a plan's table takes a result, or an instance and a result")
        return write_plan(sources[-1], out, load(first, agents=agents) if sources[1:] else None)

    if len(paths) == len(sources) and tables.are_tables(paths):
        instance = load(tables.read_instance(paths, options or {}), agents=agents)
        log_ignored_fields(instance, ", ".join(map(str, paths)))
    elif len(sources) > 1 or options:
        raise InputError("convert: only CSV tables can be combined, or take options")
    else:
        instance = load(first, agents=agents)
    (tables.write_instance if to_folder else save)(instance, out)
    return instance


def _refuse_overwriting(paths: list[FilePath], out: FilePath) -> None:
    """Nothing that is read may be replaced: not the file, nor a table in the folder `out`."""
    holders = [Path(path).parent for path in paths if Path(path).suffix.lower() in tables.SUFFIXES]
    for path in *paths, *holders:
        if os.path.exists(path) and os.path.exists(out) and os.path.samefile(path, out):
            raise InputError(f"{out}: is also being read; write somewhere else")
