"""Names as users write them: dotted keys, file paths and near misses."""

import json
import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from simulator.support.errors import InputError

Key = tuple[str, ...]

_PART = re.compile(r"""\s*(?:"((?:[^"\\]|\\["\\])*)"|'([^']*)'|([^."']*[^."'\s]))\s*(\.|\Z)""")


def dotted(key: Key) -> str:
    """The key as text, with quotes around the parts that need them."""
    return ".".join(part if re.fullmatch(r"[\w-]+", part) else json.dumps(part, ensure_ascii=False) for part in key)


def split_key(text: str) -> Key:
    """The parts of a dotted key. A part that holds a dot stands in quotes."""
    parts, position, text = [], 0, unicodedata.normalize("NFC", text)
    while match := _PART.match(text, position):
        escaped, literal, bare, dot = match.groups()
        parts.append(re.sub(r"\\(.)", r"\1", escaped) if escaped is not None else literal or bare or "")
        if not dot:
            return tuple(parts)
        position = match.end()
    raise InputError(f'--set: {text!r} is not a key; write it like days, market.heat_ties or units."Unit 1.2".cop')


def path_from(folder: Path, text: str) -> Path:
    """A path as a scenario file gives it, written on any system."""
    if "\0" in text:
        raise InputError(f"{text!r} is not a file name")
    return folder / text.replace("\\", "/")


def suggestion(name: str, known: Iterable[str], plural: str) -> str:
    """The nearest known name, or else the first few of them."""
    known = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    longer = [candidate for candidate in by_lower_case if candidate.startswith(f"{name.lower()}_")]  # a unit left off
    for nearest in longer if len(longer) == 1 else get_close_matches(name.lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[nearest]!r}?"
    if not known:
        return f"there are no {plural}"
    return f"the {plural} are {', '.join(known[:24])}{', ...' if len(known) > 24 else ''}"
