"""Text as people save it, and writing that never leaves half a file."""

import codecs
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from restow.errors import InputError

MAX_BYTES = 256 * 2**20

# UTF-32's marks begin with UTF-16's, so they are tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What a spreadsheet takes for a number, a date or a truth value, unless it is a plain integer.
_CONVERTED = re.compile(r"(?!(0|[1-9]\d{0,10})$)[.,]?\d[-+\d.,:/ %e]*|true|false", re.IGNORECASE)


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the file's name before any InputError raised inside, once."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{path}: "):
            raise
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: str | Path) -> bytes:
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_large else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MiB")
    return data


def read_text(path: str | Path) -> str:
    """A file's text with plain newlines, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    data = read_bytes(path)
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252":
                _require_western(path, data)
            # A mark can be doubled, and DOS tools end a file with Ctrl-Z.
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path}: not text, or in an encoding that is not read; save it as UTF-8")


def _require_western(path: str | Path, data: bytes) -> None:
    """Nearly any bytes decode as Windows-1252, so look for signs that they are something else."""
    signs = (
        (rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]", "mixes UTF-8 with another encoding"),
        # Western words have no four accented letters in a row.
        (
            rb"(?=[\x80-\xff]?[\xc0-\xff])([\x80-\x9f\xa1-\xff])(?!\1\1)[\x80-\x9f\xa1-\xff]{3}",
            "is in a code page other than Windows-1252",
        ),
    )
    for pattern, cause in signs:
        if found := re.search(pattern, data):
            line = data.count(b"\n", 0, found.start()) + 1
            raise InputError(f"{path}: line {line}: the text {cause}; save it as UTF-8")


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8", "cp1252")


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Replace the file whole, or leave it as it was."""
    with writing_atomically(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def writing_atomically(path: str | Path) -> Iterator[BinaryIO]:
    """A file to write to, which replaces `path` only if the block ends without an error."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".restow-{secrets.token_hex(6)}.tmp")
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            with open(path, "wb") as device:
                yield device
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(draft, "xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def text_cell(text: str) -> str:
    """A user's text for a CSV cell, with an apostrophe if a spreadsheet would run or alter it."""
    risky = text.lstrip().startswith(("=", "+", "-", "@", "'")) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky or _CONVERTED.fullmatch(text) else text
