"""A user's own fields, added to the tables that a problem writes."""

from collections.abc import Mapping, Sequence

from restow import files
from restow.files.cells import cell_for, is_own, own_header
from restow.files.extras import extra_of
from restow.files.tables import Rows, TableSchema, column_name
from restow.instances.tables.workbook import SETTINGS
from restow.protocols import Instance


def with_extras(
    tables: Mapping[str, Rows],
    instance: Instance,
    own: Sequence[TableSchema],
    known: Sequence[TableSchema],
) -> dict[str, Rows]:
    """An item's fields become columns, and the instance's become settings.

    `own` are the schemas of these tables, and `known` all that a table could be taken for.
    """
    tables = dict(tables)
    for schema in (s for s in own if "id" in s.required and s.name in tables):
        name = schema.name
        extras = [files.unstructure(extra_of(item)) for item in getattr(instance, name)]
        if fields := list(dict.fromkeys(field for extra in extras for field in extra)):
            header, *rows = tables[name]
            tables[name] = [
                _header(header, [*map(str, fields)], schema, known),
                *(
                    [*row, *(cell_for(extra[f]) if f in extra else "" for f in fields)]
                    for row, extra in zip(rows, extras, strict=True)
                ),
            ]
    if extra := files.unstructure(extra_of(instance)):
        added = ((own_header(str(field)), cell_for(value)) for field, value in extra.items())
        tables[SETTINGS.name] = [*tables.get(SETTINGS.name, [SETTINGS.required]), *added]
    return tables


def _header(
    ours: Sequence[object], fields: list[str], schema: TableSchema, known: Sequence[TableSchema]
) -> list[str]:
    """A field keeps its bare name, unless that would be misread or make the table another's."""

    def is_safe(field: str) -> bool:
        name = column_name(field)
        plain = field[:1].isalpha() and field.isprintable() and field == field.strip()
        return plain and not (is_own(field) or schema.has(name) or name in schema.aliases)

    header = [*map(str, ours), *(f if is_safe(f) else own_header(f) for f in fields)]
    if next(s for s in known if set(s.required) <= set(s.columns(header))) == schema:
        return header
    return [*map(str, ours), *map(own_header, fields)]
