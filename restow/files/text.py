"""Text as people save it, and writing that never leaves half a file."""

import codecs
import os
import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from restow.errors import InputError
from restow.files.kinds import refuse_binary, refuse_spreadsheet
from restow.protocols import FilePath

MAX_BYTES = 256 * 2**20

# UTF-32's marks begin with UTF-16's, so they are tried first.
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_XML_CODE_PAGE = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([-\w]+)""", re.IGNORECASE)

# What a spreadsheet takes for a number, a date or a truth value, unless it is a plain integer.
_CONVERTED = re.compile(r"(?!(0|[1-9]\d{0,10})$)[.,]?\d[-+\d.,:/ %e]*|true|false", re.IGNORECASE)


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name, unless it is empty, before any InputError raised inside, once."""
    try:
        yield
    except InputError as error:
        if not path or str(error).startswith(f"{path}: "):
            raise
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: FilePath) -> bytes:
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_large else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r}: not the name of a file") from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MiB")
    return data


def located(path: Path) -> Path:
    """A path that one file gives for another, which may differ in case or in spelling of accents.

    Windows tells no cases apart, and macOS no spellings, so such names work there.
    """
    if os.path.exists(path) or path == path.parent:
        return path
    try:
        name, folder = _folded(path.name), located(path.parent)
        alike = [entry for entry in folder.iterdir() if _folded(entry.name) == name]
    except (OSError, ValueError):
        return path
    return alike[0] if len(alike) == 1 else path


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def read_text(path: FilePath) -> str:
    """A file's text, with plain newlines and with accents spelt in one way."""
    data = read_bytes(path)
    with naming(path):
        try:
            refuse_binary(data)
            text = _decoded(data)
        except InputError:
            refuse_spreadsheet(path)  # only now, as some programs save CSV under such a name
            raise
    # A mark can be doubled, and DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _decoded(data: bytes) -> str:
    stop = 0  # the first byte that the likeliest encoding could not read
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except (UnicodeError, LookupError) as error:
            stop = stop or getattr(error, "start", 0)
            continue
        if "\0" not in text:
            if encoding == _WESTERN:
                _require_western(data)
            return text
        stop = stop or data.find(b"\0")
    raise _not_read(data, stop, "not text, or in an encoding that is not read")


def _not_read(data: bytes, position: int, cause: str) -> InputError:
    line = data.count(b"\n", 0, position) + 1
    return InputError(f"line {line}: {cause}; save it as UTF-8")


def _require_western(data: bytes) -> None:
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
            raise _not_read(data, found.start(), f"the text {cause}")


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _BOMS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    if declared := _XML_CODE_PAGE.match(head):
        return ("utf-8", declared[1].decode())  # an editor may have saved it again as UTF-8
    return ("utf-8", _WESTERN)


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Replace the file whole, or leave it as it was."""
    with writing_atomically(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def writing_atomically(path: FilePath) -> Iterator[BinaryIO]:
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
