"""A JSON Schema for what `structure` accepts as a class."""

import inspect
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import attrs

from restow.files.records import key_of

DIALECT = "https://json-schema.org/draft/2020-12/schema"

_SIMPLE: dict[object, str | list[str]] = {
    bool: "boolean",
    int: "integer",
    float: "number",
    str: ["string", "integer"],  # ids are often plain numbers
    NoneType: "null",
}


def schema_of(kind: object) -> dict[str, Any]:
    """Fields and their types. What a class checks when it is made is beyond a schema."""
    if kind is Any:
        return {}
    if kind in _SIMPLE:
        return {"type": _SIMPLE[kind]}
    if isinstance(kind, type) and attrs.has(kind):
        return _record(kind)
    origin, members = get_origin(kind), get_args(kind)
    if origin is Literal:
        return {"enum": list(members)}
    if origin in (Union, UnionType):
        return {"anyOf": [schema_of(member) for member in members]}
    if origin in (dict, Mapping):
        return {"type": "object", "additionalProperties": schema_of(members[1])}
    if origin is list or (origin is tuple and members[-1] is ...):
        return {"type": "array", "items": schema_of(members[0])}
    if origin is tuple:
        size = {"minItems": len(members), "maxItems": len(members)}
        return {"type": "array", "prefixItems": [schema_of(member) for member in members], **size}
    raise TypeError(f"{kind} has no form in JSON")


def _record(kind: type) -> dict[str, object]:
    fields = [field for field in attrs.fields(attrs.resolve_types(kind)) if field.init]
    properties = {key_of(field): schema_of(field.type) for field in fields}
    for field in fields:
        if isinstance(field.default, bool | int | float | str):
            properties[key_of(field)]["default"] = field.default
    about = " ".join(inspect.cleandoc(kind.__doc__ or "").split())
    return {
        "title": kind.__name__,
        **({"description": about} if about else {}),
        "type": "object",
        "properties": properties,
        "required": [key_of(field) for field in fields if field.default is attrs.NOTHING],
    }
