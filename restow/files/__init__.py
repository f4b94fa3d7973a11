"""The one reading and writing layer, shared by every format."""

from restow.files.documents import read_json, read_toml, to_json
from restow.files.records import structure, unstructure
from restow.files.text import (
    located,
    naming,
    read_bytes,
    read_text,
    text_cell,
    write_atomically,
    writing_atomically,
)

__all__ = [
    "located",
    "naming",
    "read_bytes",
    "read_json",
    "read_text",
    "read_toml",
    "structure",
    "text_cell",
    "to_json",
    "unstructure",
    "write_atomically",
    "writing_atomically",
]
