"""The one reading and writing layer, shared by every format."""

from restow.files.records import read_json, structure, to_json, unstructure
from restow.files.text import naming, read_bytes, read_text, write_atomically

__all__ = [
    "naming",
    "read_bytes",
    "read_json",
    "read_text",
    "structure",
    "to_json",
    "unstructure",
    "write_atomically",
]
