"""The time series in an answer of ENTSO-E's transparency platform, as a row for each step."""

import datetime as dt
import io
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError
from zoneinfo import ZoneInfo

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from scenarios.language import limits
from scenarios.tables.cells import Records, cell_text
from simulator.support.errors import InputError

_ROOT = re.compile(r"<(\w+:)?\w+_MarketDocument\b")
_RESOLUTION = re.compile(r"P(?:T([1-9]\d{0,4})([MH])|([1-9]\d{0,2})([DWMY]))")
_CALENDAR_UNITS = {"D": "days", "W": "weeks", "M": "months", "Y": "years"}
_MARKET_CLOCKS = ("UTC", "Europe/Brussels", "Europe/Helsinki", "Europe/London")
_UNIT_CODES = {"MAW": "MW", "MWH": "MWh", "KWT": "kW", "KWH": "kWh", "GWH": "GWh"}
_SHORT_NAMES = {"price.amount": "price", "classificationSequence_AttributeInstanceComponent.position": "sequence"}
_NO_PART_OF_IDENTITY = re.compile(r"^mRID$|curveType|DateAndOrTime|Reason")
_REPEATS_POINTS = {"A01": False, "A02": False, "A03": True}  # by curve type

_Cells = dict[str, str]


class _Period(NamedTuple):
    about: _Cells  # what its TimeSeries says, and its resolution
    edges: list[str]
    points: list[_Cells | None]  # one for each step


def is_entsoe_xml(text: str) -> bool:
    return bool(_ROOT.search(text, 0, 4096))


def read_entsoe_xml(text: str, path: Path) -> Records:
    """What tells the document's series apart, such as a sequence or a fuel, becomes a column for `where`."""
    limits.check_limit(str(path), "tags", text.count("<"), limits.MAX_CELLS)
    try:
        periods = list(_periods(text[text.index("<") :], path))  # a browser may have put a remark on top
    except DefusedXmlException:
        raise InputError(f"{path}: has a DOCTYPE, which could define entities; remove it") from None
    except ParseError as error:
        raise InputError(f"{path}: is not valid XML ({error}); if it is cut short, download it again") from None
    fields = list(dict.fromkeys(name for period in periods for point in period.points if point for name in point))
    if not fields:
        raise InputError(f"{path}: holds no TimeSeries with a Period of Points; ask for prices, load or generation")

    names = list(dict.fromkeys(name for period in periods for name in period.about))
    steps = sum(len(period.points) for period in periods)
    limits.check_limit(str(path), "fields in series", len(names) * len(periods), limits.MAX_CELLS)
    varying = [name for name in names if len({period.about.get(name) for period in periods}) > 1]
    limits.check_limit(str(path), "cells", steps * (2 + len(varying) + len(fields)), limits.MAX_CELLS)
    rows = [["start", "end", *varying, *fields]]
    for about, edges, points in periods:
        labels = [about.get(name, "") for name in varying]
        for step, point in enumerate(points):
            rows.append([*edges[step : step + 2], *labels, *((point or {}).get(name, "") for name in fields)])
    shared = {name: text for name, text in periods[0].about.items() if name not in varying}
    titles = [f"{field} in {unit}" for field in fields if (unit := _unit(field, shared))]
    return Records("ENTSO-E XML", list(enumerate(rows)), titles)


def _periods(text: str, path: Path) -> Iterator[_Period]:
    count, steps = 0, 0
    for _, element in iterparse(io.StringIO(text), forbid_dtd=True):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag == "Acknowledgement_MarketDocument":
            reason = " ".join((element.findtext("Reason/text") or "no reason given").split())
            raise InputError(f"{path}: is ENTSO-E's refusal of a request, and holds no data: {reason[:300]!r}")
        if element.tag == "TimeSeries":
            count += 1
            for period in element.findall("Period"):
                read = _period(element, period, f"{path}, TimeSeries {count}", steps)
                steps += len(read.points)
                yield read
            element.clear()


def _leaves(elements: list[Element]) -> _Cells:
    """By tag. One that stands inside another, as a plant's name does, keeps its own tag if that is free."""
    cells: _Cells = {}
    for outer in elements:
        for leaf in outer.iter():
            if not len(leaf):
                is_free = leaf is outer or leaf.tag not in ("mRID", "name", "code", "text", *cells)
                name = leaf.tag if is_free else f"{outer.tag}.{leaf.tag}"
                cells[_SHORT_NAMES.get(name, name)] = cell_text(leaf.text)
    return cells


def _period(series: Element, period: Element, place: str, steps_before: int) -> _Period:
    curve = (series.findtext("curveType") or "A01").strip()
    if curve not in _REPEATS_POINTS:
        raise InputError(f"{place}: has the curve type {curve!r}, where only steps (A01 to A03) are read")
    resolution = (period.findtext("resolution") or "").strip()
    start, end = (_time(period.findtext(f"timeInterval/{edge}"), place) for edge in ("start", "end"))
    edges = _edges(start, end, resolution, place, steps_before)

    points: list[_Cells | None] = [None] * (len(edges) - 1)
    for point in period.findall("Point"):
        cells = _leaves([child for child in point if child.tag != "Reason"])
        position = cells.pop("position", "")
        if not re.fullmatch(r"[0-9]{1,9}", position) or not 1 <= int(position) <= len(points):
            raise InputError(
                f"{place}: the position {position!r} is not one of the period's {len(points)} steps; download it again"
            )
        if points[int(position) - 1] is not None:
            raise InputError(f"{place}: the position {position} stands twice in a period; download it again")
        points[int(position) - 1] = {name: _stored(cell) for name, cell in cells.items()}
    if _REPEATS_POINTS[curve]:  # a point that equals the one before it is left out
        for step in range(1, len(points)):
            points[step] = points[step - 1] if points[step] is None else points[step]

    about = _leaves([child for child in series if child.tag != "Period" and not _NO_PART_OF_IDENTITY.search(child.tag)])
    return _Period(about | {"resolution": resolution}, edges, points)


def _stored(cell: str) -> str:
    """XML has decimal points, so 1.234 leaves no doubt."""
    with suppress(ValueError):
        if math.isfinite(float(cell)):
            return cell_text(float(cell))
    return cell


def _time(text: str | None, place: str) -> pd.Timestamp:
    with suppress(ValueError):
        time = dt.datetime.fromisoformat((text or "").strip())
        if time.tzinfo and 1900 <= time.year <= 2200:
            return pd.Timestamp(time).tz_convert("UTC")
    raise InputError(f"{place}: its timeInterval has {text!r}, not a time like 2024-01-31T23:00Z; download it again")


def _edges(start: pd.Timestamp, end: pd.Timestamp, resolution: str, place: str, steps_before: int) -> list[str]:
    if not (match := _RESOLUTION.fullmatch(resolution)):
        raise InputError(f"{place}: the resolution {resolution!r} is not one like PT15M, PT60M, P1D or P1M")
    if match[1]:
        step = pd.Timedelta(minutes=int(match[1]) * (60 if match[2] == "H" else 1))
        limits.check_limit(place, "rows", steps_before + (end - start) // step, limits.MAX_STEPS)
        ways = [pd.date_range(start, end, freq=step)]
    else:  # days and months follow the market's clock, which the document does not name
        limits.check_limit(place, "rows", steps_before + (end - start).days, limits.MAX_STEPS)
        length = pd.DateOffset(**{_CALENDAR_UNITS[match[4]]: int(match[3])})  # type: ignore[arg-type]
        clocks = [ZoneInfo(name) for name in _MARKET_CLOCKS]
        clocks = [clock for clock in clocks if start.tz_convert(clock).hour == 0] or clocks[:1]
        ways = [pd.date_range(start.tz_convert(clock), end.tz_convert(clock), freq=length) for clock in clocks]
    for edges in ways:
        if len(edges) > 1 and edges[-1] == end:
            return edges.tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ").tolist()
    raise InputError(f"{place}: {start:%Y-%m-%dT%H:%MZ} to {end:%Y-%m-%dT%H:%MZ} is no whole number of {resolution}")


def _unit(field: str, about: _Cells) -> str:
    def measure(kind: str) -> str:
        code = about.get(f"{kind}_Measure_Unit.name") or about.get(f"{kind}_Measurement_Unit.name", "")
        return _UNIT_CODES.get(code, code)

    if field == "price" or field.endswith(".amount"):
        return "/".join(filter(None, (about.get("currency_Unit.name"), measure("price"))))
    return measure("quantity") if "quantity" in field.lower() else ""
