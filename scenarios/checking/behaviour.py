"""Each unit's forecast and strategy, with the scenario's defaults filled in."""

from typing import Any

from agents.specs import Behaviour, ForecastSpec, Instances, StrategySpec, UnitBehaviour
from scenarios.checking.validation import Tables, names_in, validate
from scenarios.language import schema
from scenarios.language.keys import Key, dotted, suggestion
from scenarios.reading.document import Document
from simulator.world.kinds import KINDS


def resolve_behaviour(document: Document, tables: Tables) -> Behaviour:
    """A unit's own strategy outranks its owner's, which outranks `[bidding]`."""
    default = _strategy(document, ("bidding",), tables.bidding)
    strategies = {name: _strategy(document, ("owners", name), owner) for name, owner in tables.owners.items()}
    owners = {name: strategy for name, strategy in strategies.items() if strategy is not None}
    units = {}
    for name, unit in tables.units.items():
        strategy = _strategy(document, ("units", name), unit)
        if strategy is None and unit.owner not in owners and KINDS[unit.kind].is_coupled:
            strategy = default
        units[name] = UnitBehaviour(forecast=_forecast(document, tables, name), strategy=strategy, owner=unit.owner)
    _check_owners(document, tables)
    _check_given_forecasts(document, tables, units)
    in_use = [*owners.values(), *(unit.strategy for unit in units.values())]
    names = {spec.name for spec in in_use if spec} | {unit.forecast.method for unit in units.values()}
    instances = Instances({name: instance for name, instance in document.instances.items() if name in names})
    return Behaviour(units=units, owners=owners, selector=tables.selector or Behaviour().selector, instances=instances)


def _strategy(document: Document, key: Key, bidder: schema.Bidder | None) -> StrategySpec | None:
    if bidder is None or bidder.strategy is None:
        return None
    for name, value in bidder.strategy.items():
        if not _is_plain(value):
            document.complain((*key, "strategy", name), "must be finite numbers, text, true or false")
            return None
    return validate(document, StrategySpec, bidder.strategy, (*key, "strategy"))


def _is_plain(value: Any) -> bool:
    """Whether JSON can hold the value, as the record of a run must."""
    if isinstance(value, list | dict):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return value is None or isinstance(value, str | int) or (isinstance(value, float) and abs(value) < float("inf"))


def _forecast(document: Document, tables: Tables, unit: str) -> ForecastSpec:
    default, own = tables.forecast or UnitBehaviour().forecast, tables.units[unit].forecast
    if KINDS[tables.units[unit].kind].stores_heat:
        # The default bias and error describe power prices; a store forecasts heat prices.
        default = ForecastSpec(**default.model_dump(include={"method", "load_error_sd", "renewable_error_sd"}))
    if own is None:
        return default
    return validate(document, ForecastSpec, default.model_dump() | own, ("units", unit, "forecast")) or default


def _check_owners(document: Document, tables: Tables) -> None:
    units = [document.data["units"][name] for name in names_in(document, "units")]
    named = sorted({str(unit["owner"]) for unit in units if isinstance(unit, dict) and "owner" in unit})
    for owner in sorted(tables.owners.keys() - named):
        document.complain(("owners", owner), f"no unit has this owner; {suggestion(owner, named, 'owners of units')}")


def _check_given_forecasts(document: Document, tables: Tables, units: dict[str, UnitBehaviour]) -> None:
    first_user: dict[str, str] = {}
    for name, unit in tables.units.items():
        kind = KINDS[unit.kind]
        if (kind.is_coupled or kind.stores_power) and units[name].forecast.method == "given":
            first_user.setdefault(vars(unit)["power_zone"], name)
    for zone, name in first_user.items():
        if zone in tables.power_zones and tables.power_zones[zone].forecast_eur_mwh is None:
            document.complain(
                ("power_zones", zone, "forecast_eur_mwh"),
                f"is missing, but {dotted(('units', name))} has forecast method 'given'; add it or change the method",
            )
