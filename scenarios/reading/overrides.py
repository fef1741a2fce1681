"""`--set KEY=VALUE` from the command line."""

import re
import tomllib
import unicodedata
from typing import Any

from scenarios.language.keys import split_key
from simulator.support.errors import InputError

_ASSIGNMENT = re.compile(r"""((?:"(?:[^"\\]|\\.)*"|'[^']*'|[^="'])+)=(.*)""", re.DOTALL)


def parse_assignments(assignments: list[str]) -> dict[str, Any]:
    """Overrides for `load`. A value is read as TOML if it can be, and otherwise as plain text."""
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        match = _ASSIGNMENT.fullmatch(unicodedata.normalize("NFC", assignment))
        if not match or not match[2].strip():
            raise InputError(f"--set {assignment!r}: write KEY=VALUE, such as days=7 or forecast.method=yesterday")
        key = match[1].strip()
        split_key(key)
        overrides.pop(key, None)  # overrides apply in order, so a repeated key moves to the end
        overrides[key] = _value(key, match[2].strip())
    return overrides


def _value(key: str, text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError) as error:
        if text[0] in "[{":
            raise InputError(
                f"--set {key}: {text!r} is not a TOML list or table ({error}); "
                """text inside one needs quotes, as in 'KEY={name = "band", width_eur_mwh = 5}'"""
            ) from None
        return text
