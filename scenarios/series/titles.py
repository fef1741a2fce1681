"""What the rows above a table say, and of which column they say it."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from scenarios.tables.cells import Row
from scenarios.tables.numbers import is_number
from scenarios.tables.sheet import words

_KEY = re.compile(
    r"(?i).*:|(\w+ )?(units?|\w*enhed|\w*einheit|uom|currency|valuta|time[ _]?zone|tidszone|zeitzone)"
    r"|utc_offset_seconds"
)
_BETWEEN_CLAUSES = re.compile(r"[,;|{}]|\s[-–]\s|\s/\s(?![kMG]Wh)|\.\s")
_BETWEEN_PARTS = re.compile(r"(?i)\bin\b|[:=(\[]")
_AND = re.compile(r"\s(?:and|og|und)\s")
_FILLER = re.compile(r"\b(the|all|column|is|are|given|stated|expressed|measured)\b")


@dataclass(frozen=True)
class Statements:
    """From "Units: time in UTC, output in kW", `own` has " UTC" for `time` and " kW" for `output`."""

    own: dict[str, list[str]]
    general: list[str]  # the clauses that name no column


def title_lines(rows: list[Row]) -> list[str]:
    """The rows as text. A small table of names over values gives a line "name: value" for each of its cells."""
    lines: list[str] = []
    names: list[str] = []
    for _, cells in rows:
        has_numbers = any(map(is_number, cells))
        pairs = [(name, value) for name, value in zip_longest(names, cells) if value]
        if has_numbers and len(pairs) > 2 and all(name for name, _ in pairs):
            if lines[-1] == _joined(names):
                lines.pop()
            lines += [f"{name}: {value}" for name, value in pairs]
        else:
            names = [] if has_numbers else cells
            lines.append(_joined(cells))
    return lines


def _joined(cells: list[str]) -> str:
    return "".join(cell + (": " if _KEY.fullmatch(cell) else ", ") for cell in cells if cell)[:-2]


def read_statements(titles: list[str], names: list[str]) -> Statements:
    """Part the titles into clauses, and give each to the columns that it is about."""
    by_words = {subject: name for name in names if (subject := _subject(_BETWEEN_PARTS.split(name)[0]))}
    statements = Statements({}, [])
    for title in titles:
        listed: list[str] = []  # "wind, solar in MWh" speaks of both
        for clause in _clauses(title):
            if name := by_words.get(_subject(clause)):
                listed.append(name)
                continue
            owners, said = _owners(clause, by_words)
            for name in listed + owners if owners else []:
                statements.own.setdefault(name, []).append(said)
            if not owners:
                statements.general.append(clause)
            listed = []
    return statements


def _clauses(title: str) -> list[str]:
    # What stands in brackets, as in "CET (UTC+1, no summer time)", stays with its clause.
    title = re.sub(r"\([^()]*\)", lambda inner: inner[0].replace(",", " "), title)
    clauses = []
    for clause in _BETWEEN_CLAUSES.split(title):
        clauses += _AND.split(clause) if len(re.findall(r" in |[(\[]", clause)) > 1 else [clause]
    return [clause for clause in map(str.strip, clauses) if clause]


def _subject(text: str) -> str:
    return " ".join(_FILLER.sub("", words(text)).split())


def _owners(clause: str, by_words: dict[str, str]) -> tuple[list[str], str]:
    """The columns whose whole name stands before an "in" or a colon, and what follows."""
    start = 0
    for border in _BETWEEN_PARTS.finditer(clause):
        subjects = [_subject(part) for part in _AND.split(clause[start : border.start()])]
        if all(subject in by_words for subject in subjects):
            return [by_words[subject] for subject in subjects], clause[border.end() :]
        start = border.end()
    return [], ""
