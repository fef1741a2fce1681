"""Which time zone a file's clock times are in, and their conversion to UTC."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from simulator.errors import InputError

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
_ABOUT_TIME = re.compile(r"time ?zone|tidszone|zeitzone|\b(times?|timestamps?|hours) (are |is )?(\w+ )?in\b", re.I)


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
    """The zone that a header names, and whether beyond doubt: a bare CET may or may not include summer time."""
    for name in re.findall(r"[A-Z][a-z]+/[A-Z]\w+", text):
        try:
            return ZoneInfo(name), True
        except (KeyError, ValueError, OSError):
            continue
    text = re.sub(r"(?<=[a-z\d])(?=[A-Z])", " ", text).lower().replace("_", " ")
    regions = [region for word in re.findall(r"[a-z]+", text) if (region := region_of(word))]
    if regions:
        return regions[0], len(regions) > 1
    if (offset := re.search(r"(?:utc|gmt) ?[-+] ?\d\d?(:?\d\d)?", text)) and (ahead_s := offset_seconds(offset[0])):
        return dt.timezone(dt.timedelta(seconds=ahead_s)), False
    if re.search(r"utc\b|\butc|\bgmt\b", text):
        return dt.UTC, "utc" in text
    if re.fullmatch(r"(hour|time|minutes\d+) ?dk|.*(danish time|dansk tid).*", text):  # Energi Data Service
        return ZoneInfo("Europe/Copenhagen"), False
    return None


def choose_zone(header: str, titles: list[str], option: str | None) -> tuple[dt.tzinfo, str] | None:
    """The zone of times that carry no offset, and the reason for it."""
    named = named_zone(header)
    if named and (named[1] or not option):
        overruled = f", which outranks timezone {option}" if option and option != str(named[0]) else ""
        return named[0], f"from the header{overruled}"
    if option:
        return ZoneInfo(option), "as asked"
    for title in titles:
        if _ABOUT_TIME.search(title) and (named := named_zone(title)):
            return named[0], "from the title"
    if any(title.lower().startswith("elspot ") for title in titles):
        return ZoneInfo(CENTRAL_EUROPE), "as in Nord Pool's Elspot files"
    return None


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
