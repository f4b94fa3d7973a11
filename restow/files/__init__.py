"""The one reading and writing layer, shared by every format."""

from restow.files.records import read_json, structure, to_json, unstructure
from restow.files.text import (
    naming,
    read_bytes,
    read_text,
    text_cell,
    write_atomically,
    writing_atomically,
)

__all__ = [
    "naming",
    "read_bytes",
    "read_json",
    "read_text",
    "structure",
    "text_cell",
    "to_json",
    "unstructure",
    "write_atomically",
    "writing_atomically",
]
