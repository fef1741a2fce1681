"""The unit that a text states: energy, power, a price or something else."""

import math
import re
from typing import Literal, NamedTuple

from scenarios.tables.sheet import words


class StatedUnit(NamedTuple):
    """`to_mega` turns an energy into MWh and a power into MW. Any amount per energy counts as a price."""

    name: str
    kind: Literal["energy", "power", "price", "other", ""]
    to_mega: float = 1.0
    scale: float = 1.0  # a factor on the values that is no conversion
    currency: str = ""  # what the file says of all its money, where this is no unit of money

    @property
    def is_watt_hours(self) -> bool:
        return self.kind == "energy" and "Wh" in self.name

    def per_hour(self) -> "StatedUnit":
        """The power of this much energy in an hour."""
        name = self.name.replace("Wh", "W") if self.is_watt_hours else f"{self.name}/h"
        return StatedUnit(name, "power", self.to_mega)

    def scaled(self, scale: float) -> "StatedUnit":
        """The unit of the values once multiplied: MW or MWh, if this is the factor that gives it."""
        if self.kind in ("energy", "power") and math.isclose(abs(scale), self.to_mega, rel_tol=0.01):
            return MW if self.kind == "power" else StatedUnit("MWh", "energy")
        return self._replace(scale=scale)

    def __str__(self) -> str:
        if not self.name:
            return "no stated unit"
        return self.name if self.scale == 1 else f"{self.name} times {self.scale:g}"


UNSTATED, MW = StatedUnit("", ""), StatedUnit("MW", "power")

_PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6, "P": 1e9}
_MWH_IN = {
    **{f"{prefix}Wh": factor for prefix, factor in _PREFIXES.items()},
    **{f"{prefix}J": factor / 3600 for prefix, factor in _PREFIXES.items() if prefix},
    "Gcal": 1.163,
    "Mcal": 1.163e-3,
    "MMBtu": 0.29307107,
}
_SPELLED_OUT = re.compile(r"(?i)(kilo|mega|giga|tera)[ -]?(joule|watt)s?([ -]?(?:hours?|timer|stunden))?")
_CURRENCIES = {"€": "EUR", "EURO": "EUR", "$": "USD", "£": "GBP", "ØRE": "øre", "KR": "kr"}
_CURRENCY = re.compile(
    r"[€£$]|\b(eur|euro|dkk|sek|nok|gbp|usd|chf|pln|czk|huf|bgn|jpy|cny|øre)\b|\bkr(?= [kmg]wh)"
    r"|\b(ron|isk|cad|aud)(?= ?/ ?[kmg]wh)"  # these are also words
)
_COIN = re.compile(r"(?i)\b(p|c|ct|cents?|öre)/kwh")
_PRICE = re.compile(r"price|(?<!enter)pris|preis|cost")
_QUANTITY = r"(?i:energy|energi|energie|consumption|forbrug|verbrauch|heat|varme|wärme|load|demand|production)"
_PER_ENERGY = re.compile(
    rf"({_QUANTITY}\w* ?)?(?:/ ?|(?i:(?<![a-z])(?:per|kg|g|t|tons?|tonnes?))[ _])(?i:([kmg]wh|[mg]j|mmbtu))"
)
_MEASURE = re.compile(
    r"(?P<unit>(?i:[kmgt]w[ ·]?h)|(?<![^\W\d_])(?:(?i:wh|[kmgtp]j|[gm]cal|mmbtu|[kmg]w)|W(?=[\])/]|$)(?<!^W))"
    r"|(?<=[a-z])(?:[MGT]J|[MG]W|kW|Wh))(?i:_?(?:th|el)|e|s)?(?:(?![^\W\d_])|(?=[A-Z][a-z]))"
    r"(?P<rate>(?: ?/ ?|_|(?i:[ _(]+per[ _]))(?i:(?P<hour>h|hr|hour)|(?P<second>s)|(?P<area>m[2²])|kg|t|n?m[3³])\b)?"
)
_OTHER = re.compile(r"°[CF]|%|\bm/s\b|\bkm/h\b|\bhPa\b|\bm[3³](?:/h)?\b|(?<=[\[(])(?:bar|mm|K|V|Hz)(?=[\])])")


def stated_unit(text: str) -> StatedUnit:
    """The unit in a header or a cell. Of several, one in brackets counts, or else the last."""
    text = _SPELLED_OUT.sub(lambda unit: f"{unit[1][0]}{unit[2][0]}{'h' if unit[3] else ''}".upper(), text)
    per_energy = next((per for per in _PER_ENERGY.finditer(text) if not per[1]), None)  # "Heat / kWh" is in kWh
    currency = _CURRENCY.search(f"{words(text)} {text.lower()}")
    if currency or per_energy or _PRICE.search(text.lower()):
        if currency:
            money = _CURRENCIES.get(currency[0].upper(), currency[0].upper())
        elif coin := _COIN.search(text):
            money = coin[1]
        else:
            return StatedUnit("", "price")
        energy = _last_measure(text)
        return StatedUnit(f"{money}/{energy.name}" if energy.name else money, "price")
    for part in [*re.findall(r"[\[(][^\[(]*", text)[::-1], text]:
        if (unit := _last_measure(part)) != UNSTATED:
            return unit
    other = _OTHER.search(text) or re.search(r"\bper (hour|second|cent|unit)\b", words(text))
    return StatedUnit(other[0], "other") if other else UNSTATED


def mismatch(unit: StatedUnit, key: str) -> str | None:
    """Why values in this unit do not fit a key such as `load_mw`. A `scale` is taken to have seen to it."""
    if unit.scale != 1:
        return None
    if "_eur" in key and unit.currency not in ("", "EUR"):
        return f"stands in a file of {unit.currency}, but is used as EUR; set scale to convert it"
    if not unit.name:
        return None
    if key.endswith("_mw") and unit.kind == "power" and not math.isclose(unit.to_mega, 1):
        return f"is in {unit}, but is used as MW; set scale = {unit.to_mega:g} to convert it"
    if key.endswith("_mw") and unit.kind == "price":
        return f"is in {unit}, but is used as MW; check that it is the right column"
    if key.endswith("_eur_mwh") and unit.name not in ("EUR", "EUR/MWh") and unit.kind == "price":
        return f"is in {unit}, but is used as EUR/MWh; set scale to convert it"
    if "_eur" in key and unit.kind == "price" and not unit.name.startswith("EUR"):
        return f"is in {unit}, but is used as EUR; set scale to convert it"
    return None


def is_bare_unit(text: str) -> bool:
    """Whether the text is an energy or a power and nothing else."""
    return bool(_MEASURE.fullmatch(text.strip("[]()")))


def renamed(header: str, unit: StatedUnit) -> str:
    """The header with `unit` in place of the energy that it states."""
    for found in reversed(list(_MEASURE.finditer(header))):
        if _measure(found).kind == "energy":
            name = unit.name.partition("/m")[0]
            name = name.lower() if found["unit"].islower() else name.upper() if found["unit"].isupper() else name
            return header[: found.start()] + name + header[found.end("unit") :]
    return header


def _last_measure(text: str) -> StatedUnit:
    return [UNSTATED, *map(_measure, _MEASURE.finditer(text))][-1]


def _measure(found: re.Match[str]) -> StatedUnit:
    written = re.sub("[ ·]", "", found["unit"]).lower()
    is_power = written.endswith("w")
    name = next(name for name in _MWH_IN if name.lower() == written + "h" * is_power)
    unit = StatedUnit(name, "energy", _MWH_IN[name])
    if found["area"]:
        return StatedUnit(f"{name[:-1]}/m²", "other") if is_power else unit._replace(name=f"{name}/m²")
    if is_power or found["hour"]:
        return unit.per_hour()
    if found["second"]:
        return StatedUnit(f"{name}/s", "power", 3600 * unit.to_mega)
    return StatedUnit(found[0], "other") if found["rate"] and not found["rate"].startswith("_") else unit
