"""The field in which an Instance carries rules of its own."""

from typing import Any, TypeAlias

import attrs

RuleRecords: TypeAlias = tuple[dict[str, Any], ...] | None
# An Instance's field `rules` has this. Any list of objects fits it, so it is never suggested.
ANY_RECORDS = {"any_records": True}


def rules_in(instance: object) -> RuleRecords:
    """The rules that an instance carries. Another package's field of that name is its own."""
    field = attrs.fields_dict(kind).get("rules") if attrs.has(kind := type(instance)) else None
    return getattr(instance, "rules", None) if field and "any_records" in field.metadata else None
