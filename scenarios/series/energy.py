"""Each value column's unit, wherever the file states it, and energy per row turned into power."""

import re
from functools import cached_property

import numpy as np

from scenarios.series.layout import Layout
from scenarios.series.source import SeriesSource
from scenarios.series.units import MW, UNSTATED, StatedUnit, is_bare_unit, stated_unit
from scenarios.tables.numbers import MISSING
from scenarios.tables.sheet import words
from simulator.support.errors import InputError

_UNIT_COLUMN = re.compile(r"\b(units?|uom|\w*enhed|\w*enhet|\w*einheit|eenheid|unité|yksikkö)\b")
_AMOUNT = re.compile(r"(?<![\w.,])(?!(?:19|20)\d\d\b)\d[\d.,]* ?-?(?:[a-zA-Z]+|%)")  # "a 500 MWh store"


def unit_columns(layout: Layout, texts: list[int]) -> list[int]:
    """Those of the text columns whose cells are units."""

    def holds_units(column: int) -> bool:
        cells = _distinct(layout.columns[column])
        if _UNIT_COLUMN.search(words(layout.names[column])):
            return any(stated_unit(cell).name for cell in cells)
        return bool(cells) and all(map(is_bare_unit, cells))

    return list(filter(holds_units, texts))


def _distinct(cells: list[str]) -> list[str]:
    return [cell for cell in dict.fromkeys(cells) if cell.casefold() not in MISSING]


class UnitReader:
    """Finds and applies the units of one table's columns. `texts` are its columns without numbers or times."""

    def __init__(self, layout: Layout, texts: list[int], source: SeriesSource, notes: list[str]) -> None:
        self.layout, self.texts, self.source, self.notes = layout, texts, source, notes
        self.unit_columns = unit_columns(layout, texts)

    def convert(self, column: int, values: np.ndarray, lengths_s: np.ndarray) -> tuple[np.ndarray, StatedUnit]:
        """The values as rates, scaled, and their unit."""
        values, unit = self._as_rates(column, values, lengths_s)
        shared = [each for each, _ in self._shared_units]
        shared += [stated_unit(self._cell_of(index)[0]) for index in self.unit_columns]
        prices = list(dict.fromkeys(each.name for each in shared if each.kind == "price" and each.name))
        if not prices or (unit.kind == "price" and unit.name):
            return values, unit
        if unit.kind == "price" and len(prices) == 1:  # a header that says only "price"
            per = [f"/{each.name}" for each in shared if each.kind == "energy" and "/" not in prices[0]]
            return values, unit._replace(name=prices[0] + "".join(per[:1]))
        return values, unit._replace(currency=" or ".join(dict.fromkeys(name.partition("/")[0] for name in prices)))

    def _as_rates(self, column: int, values: np.ndarray, lengths_s: np.ndarray) -> tuple[np.ndarray, StatedUnit]:
        """For hourly rows, MWh and MW are the same number."""
        name, source = self.layout.label(column), self.source
        unit, origin = self._own_unit(column)
        if source.energy and unit.kind not in ("energy", ""):
            self.notes.append(f"{name!r} is no energy by {origin}, so it is not divided by the row's hours")
            return values * source.scale, unit.scaled(source.scale)
        if unit == UNSTATED:
            unit, origin = self._shared_unit()

        if source.energy:
            self.notes.append(f"{name!r} is energy per row, divided by the row's hours")
            values, stated = values * (3600 / lengths_s), unit
            unit = stated.per_hour() if stated.kind == "energy" else UNSTATED
            if stated.kind == "energy" and not stated.is_watt_hours and source.scale == 1:
                self.notes.append(f"{name!r} is turned from {stated.name} into MW")
                values, unit = values * stated.to_mega, MW
        elif source.energy is None and unit.kind == "energy":
            if (lengths_s != 3600).any() or not (unit.is_watt_hours or source.scale != 1):
                raise self._ask(name, unit, origin)
            unit = unit.per_hour()
        return values * source.scale, unit.scaled(source.scale)

    def _ask(self, name: str, unit: StatedUnit, origin: str) -> InputError:
        why = ", and its rows do not last an hour" if unit.is_watt_hours else ""
        scale = f" and scale = {unit.to_mega:g}" if unit.is_watt_hours and unit.to_mega != 1 else ""
        return InputError(
            f"{self.layout.sheet.path}, column {name!r}: is energy in {unit.name} by {origin}{why}; set energy = true "
            f"(--energy){scale} to turn energy per row into MW, or energy = false (--no-energy) to keep the numbers"
        )

    def _own_unit(self, column: int) -> tuple[StatedUnit, str]:
        """What is said of this column alone, and where."""
        layout = self.layout
        said = [(layout.label(column), "its header")]
        said += [(text, "the title") for text in layout.statements.own.get(layout.names[column], [])]
        if self.unit_columns:
            said.append(self._cell_of(self._unit_column_for(column)))
        found = [(unit, at) for text, at in said if (unit := stated_unit(text)) != UNSTATED] or [(UNSTATED, "")]
        if found[0][0].kind == "price":  # a header may say that it is a price, and leave the currency to another place
            return next((each for each in found if each[0].kind == "price" and each[0].name), found[0])
        return found[0]

    def _unit_column_for(self, column: int) -> int:
        """The one named after it, as `heat_unit`; or else the next on the side where the file puts its units."""
        own = set(words(self.layout.names[column]).split())
        for index in self.unit_columns:
            if own < set(words(self.layout.names[index]).split()):
                return index
        after = [index for index in self.unit_columns if index > column]
        before = [index for index in self.unit_columns if index < column]
        stands_before = self.unit_columns[-1] < len(self.layout.names) - 1 and self.unit_columns[0] < column
        is_led = stands_before and self.unit_columns[-1] + 1 not in self.texts
        return before[-1] if is_led or not after else after[0]

    def _cell_of(self, column: int) -> tuple[str, str]:
        return _distinct(self.layout.columns[column])[0], f"the column {self.layout.names[column]!r}"

    @cached_property
    def _shared_units(self) -> list[tuple[StatedUnit, str]]:
        """What titles and columns of one repeated text say of the whole table, and where."""
        said = [self._cell_of(index) for index in self.texts if len(_distinct(self.layout.columns[index])) == 1]
        said += [(clause, "the title") for clause in self.layout.statements.general]
        found = {}
        for text, origin in said:
            unit = stated_unit(text if re.match(r"(?i)\W*(total|sum)", text) else _AMOUNT.sub("", text))
            if unit.name:
                found[unit] = origin
        return list(found.items())

    def _shared_unit(self) -> tuple[StatedUnit, str]:
        """The one of those that counts. An energy is never passed over."""
        found = dict(self._shared_units)
        energies = [unit for unit in found if unit.kind == "energy"]
        if (
            len(energies) > 1
            and self.source.energy
            and self.source.scale == 1
            and not all(unit.is_watt_hours for unit in energies)
        ):
            raise InputError(
                f"{self.layout.sheet.path}: the title names energy in {' and '.join(unit.name for unit in energies)}; "
                "put each column's unit in its header, or set scale (--scale) to the factor that gives MWh"
            )
        if energies or len(found) == 1:
            unit = next(iter(energies or found))
            return unit, found[unit]
        return UNSTATED, ""
