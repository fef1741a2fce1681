"""The one place where a user's file becomes text."""

import codecs
import re
import unicodedata
from pathlib import Path

from scenarios.language import limits
from simulator.support.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What western European text holds beyond ASCII. Anything else in a legacy file points to another code page.
_FOREIGN_TO_WINDOWS_1252 = re.compile(r"[^\x00-\x7fæøåÆØÅäöüÄÖÜßéèêëÉáàâíîïóôúûñç€£°²³µ·×§©½–—−“”\xa0]|[^\x00-\x7f]{4}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, without a byte-order mark and with Unix line ends."""
    return decode(read_bytes(path), path, encoding)[0]


def read_bytes(path: Path) -> bytes:
    """The file's content, if it is within the size limit."""
    try:
        limits.check_limit(str(path), "bytes", path.stat().st_size, limits.MAX_FILE_BYTES)
        with path.open("rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)  # a pipe has no size to check beforehand
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the file's name and place") from None
    limits.check_limit(str(path), "bytes", len(data), limits.MAX_FILE_BYTES)
    return data


def decode(data: bytes, path: Path, encoding: str | None) -> tuple[str, str]:
    """The text and the name of its encoding. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    name = marked or encoding or _unmarked_encoding(data, path)
    try:
        text = data.decode(name)
    except LookupError:
        raise InputError(f"{path}: {name!r} is not an encoding; use a name like utf-8, cp1252 or cp850") from None
    except UnicodeError as error:
        raise InputError(f"{path}: is not {name} text ({error}); save it as UTF-8") from None
    if _CONTROL.search(text, 0, 4096):
        raise InputError(f"{path}: is not a text file; save it as UTF-8 text")
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text), name


def _unmarked_encoding(data: bytes, path: Path) -> str:
    head = data[:4096]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 3:
            return name
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    else:
        return "utf-8"
    if (odd := _FOREIGN_TO_WINDOWS_1252.search(text)) and not _CONTROL.search(text, 0, 4096):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"{path}, line {line}: the encoding is neither UTF-8 nor, going by "
            f"{text[max(odd.start() - 8, 0) : odd.end() + 8]!r}, Windows-1252; save the file as UTF-8, or for a "
            "table name its encoding (--encoding), such as cp1252, cp850, cp1250 or mac-roman"
        )
    return "cp1252" if not odd else "latin-1"
