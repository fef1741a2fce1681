"""The scenario that an import builds up, and its files."""

import csv
import io
import re
import textwrap
from typing import Any

import numpy as np
import tomli_w

from scenarios.language.keys import dotted
from scenarios.language.schema import FORMAT
from scenarios.networks.account import ImportAccount
from scenarios.networks.components import Component
from scenarios.series.table import utc_text
from simulator.world.system import Calendar

_GROUPS = ("fuels", "heat_zones", "power_zones", "heat_links", "power_links", "units")
_SERIES_FILE = "series.csv"


class Draft:
    """Tables by group and name. A value may be an array over the steps, which becomes a column."""

    def __init__(self, calendar: Calendar, account: ImportAccount) -> None:
        self.calendar, self.account = calendar, account
        self.market: dict[str, Any] = {}
        self.groups: dict[str, dict[str, dict[str, Any]]] = {group: {} for group in _GROUPS}
        self._origins: dict[tuple[str, str], str] = {}

    def add(self, group: str, name: str, keys: dict[str, Any], *origins: Component) -> str:
        """Returns the name, which is numbered if it is taken. A key that is None is left to its default."""
        name = free_name(name, self.groups[group])
        self.groups[group][name] = {key: value for key, value in keys.items() if value is not None}
        self._origins[group, name] = ", ".join(each.label for each in origins)
        for each in origins:
            kind = f", of kind {keys['kind']}" if "kind" in keys else ""
            self.account.became[each.label] = f"{dotted((group, name))}{kind}"
        return name

    def texts(self, description: str, synthetic: bool) -> dict[str, str]:
        """scenario.toml, which opens with the assumptions, and the series that it names."""
        columns: dict[str, list[float]] = {}
        blocks = [tomli_w.dumps({"market": _written(self.market, "market", columns)})] if self.market else []
        for group, tables in self.groups.items():
            for name, keys in tables.items():
                origin = _comment(f"From {self._origins[group, name]}") if self._origins[group, name] else ""
                blocks.append(origin + tomli_w.dumps({group: {name: _written(keys, name, columns)}}))

        calendar = self.calendar
        head = {"format": FORMAT, "description": description} | ({"synthetic": True} if synthetic else {})
        head |= {key: getattr(calendar, key) for key in ("start", "days", "timezone", "step_minutes")}
        top = tomli_w.dumps(head)
        if columns:  # a column's name may hold anything, so nothing is left for the reader to guess
            top += f'series = [{{ file = "{_SERIES_FILE}", row_minutes = {calendar.step_minutes}, energy = false }}]\n'
        dropped = [
            f"{label} became {what}" for label, what in self.account.became.items() if what.startswith("nothing")
        ]
        assumed = "".join(_comment(line, "- ") for line in [*self.account.assumptions, *dropped])
        toml = "\n".join([f"# Imported from PyPSA, on these assumptions:\n{assumed}", top, *blocks])
        return {"scenario.toml": toml} | ({_SERIES_FILE: self._csv(columns)} if columns else {})

    def _csv(self, columns: dict[str, list[float]]) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["time", *columns])
        writer.writerows(zip(map(utc_text, self.calendar.times.astype(np.int64)), *columns.values(), strict=True))
        return text.getvalue()


def free_name(name: str, taken: Any) -> str:
    numbered = (name if number == 1 else f"{name} {number}" for number in range(1, len(taken) + 2))
    return next(each for each in numbered if each not in taken)


def unless_zero(value: Any) -> Any:
    return value if np.any(value) else None


def _comment(text: str, bullet: str = "") -> str:
    return (
        textwrap.fill(text, 120, initial_indent=f"# {bullet}", subsequent_indent="#" + " " * (len(bullet) + 1)) + "\n"
    )


def _written(keys: dict[str, Any], owner: str, columns: dict[str, list[float]]) -> dict[str, Any]:
    written = dict(keys)
    for key, value in keys.items():
        if isinstance(value, str | bool | int):
            continue
        values = [float(f"{each:.10g}") + 0.0 for each in np.atleast_1d(value).tolist()]  # drops float noise
        if len(set(values)) == 1:
            written[key] = int(values[0]) if values[0].is_integer() and abs(values[0]) < 1e15 else values[0]
        else:
            stem = "_".join(re.findall(r"[^\W_]+", owner)) or "column"
            written[key] = free_name(f"{stem}_{key}", columns)
            columns[written[key]] = values
    return written
