"""Printing where the output's encoding lacks some characters, as on Windows when it goes to a file."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "heatbid-spell-out"
_PLAIN = {"−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "×": "x", "→": "->", "γ": "gamma"}


def _in_ascii(character: str) -> str:
    """A look-alike, as for the 2 in CO₂, or else an escape, which keeps different names apart."""
    plain = _PLAIN.get(character) or unicodedata.normalize("NFKC", character)
    return plain.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def print_any_text() -> None:
    """From now on, a character that standard output or standard error cannot encode is spelt out."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
