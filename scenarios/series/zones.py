"""Which time zone a file's clock times are in, and their conversion to UTC."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from scenarios.series.titles import Statements
from scenarios.tables.sheet import words
from simulator.support.errors import InputError

CENTRAL_EUROPE = "Europe/Brussels"
# Each abbreviation's region and its hours ahead of UTC.
_ABBREVIATIONS = {
    "cet": (CENTRAL_EUROPE, 1),
    "cest": (CENTRAL_EUROPE, 2),
    "mez": (CENTRAL_EUROPE, 1),
    "mesz": (CENTRAL_EUROPE, 2),
    "eet": ("Europe/Helsinki", 2),
    "eest": ("Europe/Helsinki", 3),
    "wet": ("Europe/Lisbon", 0),
    "west": ("Europe/Lisbon", 1),
    "bst": ("Europe/London", 1),
}
_UTC = ("z", "utc", "gmt")
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]) ?(\d\d?):?(\d\d)?")
_WRITTEN_OFFSET = re.compile(r"(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d)?")
_ZONE_NAME = re.compile(r"Etc/GMT[-+]\d+|[A-Z][A-Za-z]+(?:/[A-Z][a-z]+(?=/))?/[A-Z]\w+(?:-[a-z]+-[A-Z]\w+)?")
_STANDARD_TIME = re.compile(r"(standard|winter|normal) ?(time|tid|zeit)|\b(no|without) (dst|daylight|summer)")
_ABOUT_TIME = re.compile(r"time[ _]?zone|tidszone|zeitzone|\b(times?|timestamps?|hours) (are |is )?(\w+ )?in\b", re.I)
_MOMENT = re.compile(r"\d{4}|\d[./]\d\d?[./]\d")  # "Date: 2024-05-01 12:00 CET" says when the file was made
NOT_DELIVERY = re.compile(r"publi|updat|creat|issue|modif|retriev|export|download|opdater|generated|printed")


def offset_seconds(zone: str) -> int | None:
    """How far a cell's zone, such as z, +01:00 or cest, is ahead of UTC; None if it is not known."""
    if zone in _UTC:
        return 0
    if zone in _ABBREVIATIONS:
        return 3600 * _ABBREVIATIONS[zone][1]
    if (match := _OFFSET.fullmatch(zone)) and int(match[2]) <= 14:
        return (1 if match[1] == "+" else -1) * (3600 * int(match[2]) + 60 * int(match[3] or 0))
    return None


def region_of(zone: str) -> dt.tzinfo | None:
    """The region that uses an abbreviation such as cest."""
    return ZoneInfo(_ABBREVIATIONS[zone][0]) if zone in _ABBREVIATIONS else None


def named_zone(text: str) -> tuple[dt.tzinfo, bool] | None:
    """The one zone that a text names, and whether beyond doubt: a bare CET may or may not include summer time."""
    found = _named_zones(text)
    return found[0] if len(found) == 1 else None


def _named_zones(text: str) -> list[tuple[dt.tzinfo, bool]]:
    """An abbreviation or an offset beside a zone's name only repeats it. Plain UTC beside it is a second zone."""
    found: dict[dt.tzinfo, bool] = {}
    for name in _ZONE_NAME.findall(text):
        with suppress(KeyError, ValueError, OSError):
            found[dt.UTC if name == "Etc/UTC" else ZoneInfo(name)] = True
            text = text.replace(name, "")
    text = re.sub(r"(?<=[a-z\d])(?=[A-Z])", " ", text).lower().replace("_", " ").replace("−", "-")
    if "utc offset" in text:  # Open-Meteo keeps one offset all year
        seconds = re.fullmatch(r"utc offset seconds: (-?\d+)", text)
        is_offset = seconds and int(seconds[1]) % 900 == 0 and abs(int(seconds[1])) <= 14 * 3600
        return [(dt.timezone(dt.timedelta(seconds=int(seconds[1]))), True)] if seconds and is_offset else []
    short = [word for word in re.findall(r"[a-z]+", text) if word in _ABBREVIATIONS]
    if short and not found and _STANDARD_TIME.search(text):
        found[dt.timezone(dt.timedelta(hours=_ABBREVIATIONS[short[0]][1]))] = False
    elif not found:
        found = {ZoneInfo(_ABBREVIATIONS[word][0]): len(short) > 1 for word in short}
    if not found:
        aheads_s = (offset_seconds(offset) or 0 for offset in _WRITTEN_OFFSET.findall(text))
        found = {dt.timezone(dt.timedelta(seconds=ahead_s)): not ahead_s and "utc" in text for ahead_s in aheads_s}
    if re.search(r"utc\b|\butc", _WRITTEN_OFFSET.sub("", text)) or (not found and re.search(r"\bgmt\b", text)):
        found[dt.UTC] = "utc" in text
    if not found and re.fullmatch(r"(hour|time|minutes\d+) ?dk|.*(danish time|dansk tid).*", text):
        found[ZoneInfo("Europe/Copenhagen")] = False  # Energi Data Service
    return list(found.items())


def column_zone(label: str, said: list[str]) -> tuple[dt.tzinfo, bool] | None:
    """The zone that a column's header names, or else that the titles give to the column by its name."""
    return named_zone(label) or named_zone(" ".join(text for text in said if not _MOMENT.search(text)))


def choose_zone(
    header: str, names: list[str], titles: Statements, option: str | None, has_other_times: bool = False
) -> tuple[dt.tzinfo, str] | None:
    """The zone of times that carry no offset, and the reason for it. `names` are the columns of those times."""
    named, origin = named_zone(header), "the header"
    if not named:
        named, origin = _title_zone(header, names, titles, has_other_times), "the title"
    if named and (named[1] or not option):
        overruled = f", which outranks timezone {option}" if option and option != str(named[0]) else ""
        return named[0], f"from {origin}{overruled}"
    if option:
        differs = named and origin == "the title" and option != str(named[0])
        return ZoneInfo(option), "as asked" + (f", although the title says {named[0]}" if named and differs else "")
    if any(clause.lower().startswith("elspot ") for clause in titles.general):
        return ZoneInfo(CENTRAL_EUROPE), "as in Nord Pool's Elspot files"
    return None


def _title_zone(
    header: str, names: list[str], titles: Statements, has_other_times: bool
) -> tuple[dt.tzinfo, bool] | None:
    """A title's zone counts if it is given to these columns by name, or to all times with no other zone in sight."""
    of_columns = {name: zone for name, said in titles.own.items() if (zone := column_zone("", said))}
    own = {zone[0] for name, zone in of_columns.items() if name in names}
    if own:
        # A title that tells the columns' zones apart is as good as their headers.
        is_sure = len({zone for zone, _ in of_columns.values()}) > 1
        return (own.pop(), is_sure) if len(own) == 1 else None
    if fixed := [clause for clause in titles.general if "utc offset seconds" in words(clause)]:
        return named_zone(fixed[0]) if len(set(fixed)) == 1 else None

    clauses = [clause for clause in titles.general if not NOT_DELIVERY.search(clause.lower()) or _is_for_all(clause)]
    about_time = [clause for clause in clauses if _ABOUT_TIME.search(clause) and _named_zones(clause)]
    named = named_zone(", ".join(clauses))
    if not about_time or not named or any(zone != named[0] for zone, _ in of_columns.values()):
        return None
    if any(map(_is_for_all, about_time)):
        return named[0], False
    says_local = "local" in header.lower() and named[0] is dt.UTC and "local" not in " ".join(about_time).lower()
    return None if has_other_times or says_local else (named[0], False)


def _is_for_all(clause: str) -> bool:
    return bool(re.search(r"(?i)\ball (dates and )?(times|timestamps|hours)\b", clause))


def readings(wall_s: np.ndarray, zone: dt.tzinfo) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The earlier and the later UTC reading of each clock time, and whether the clock ever shows it."""
    before, after = (offsets(wall_s + shift_s, zone) for shift_s in (-86_400, 86_400))
    first, second = wall_s - before, wall_s - after
    first_fits, second_fits = offsets(first, zone) == before, offsets(second, zone) == after
    return np.where(first_fits, first, second), np.where(second_fits, second, first), first_fits | second_fits


def offsets(utc_s: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """Seconds that the zone's clock is ahead of UTC at these moments."""
    local = pd.DatetimeIndex(utc_s.astype("datetime64[s]"), tz="UTC").tz_convert(zone).tz_localize(None)
    return local.to_numpy("datetime64[s]").astype(np.int64) - utc_s


def to_utc(
    wall_s: np.ndarray, zone: dt.tzinfo, place: Callable[[int], str], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """UTC times, and which of them exist. The order of the rows tells autumn's repeated hour apart."""
    earlier, later, exists = readings(wall_s, zone)
    repeated = np.flatnonzero(exists & (earlier != later))
    if not len(repeated):
        return earlier, exists
    moves = np.sign(np.diff(wall_s))
    backwards = moves.sum() < 0
    if (
        np.count_nonzero(moves == (1 if backwards else -1))
        > len(np.unique(wall_s[repeated] // 86_400)) + len(moves) / 20
    ):
        raise InputError(
            f"{place(repeated[0])}: this clock time comes twice when summer time ends, and the rows are in no order "
            "that tells which is which; use the file as it was downloaded, or times in UTC"
        )
    seen: Counter[int] = Counter()
    utc_s = earlier.copy()
    for row in repeated[::-1] if backwards else repeated:
        if seen[wall_s[row]] % 2:
            utc_s[row] = later[row]
        seen[wall_s[row]] += 1
    if 1 in seen.values():
        notes.append(f"{place(repeated[0])}: autumn's repeated hour stands once; taken as the first, in summer time")
    return utc_s, exists
