"""Measures of a run, and of the market power of portfolios within it. Costs are always true costs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from experiments.results.csv_text import Columns
from experiments.results.shortages import least_shortage_mw
from experiments.results.stored_heat import Stores, worth_eur
from experiments.results.tables import ACCOUNTS, DayTables
from experiments.results.totals import RunningTotals, stores_of_days
from experiments.results.who_pays import PARTIES
from simulator.bidding.bids import PowerBook
from simulator.protocols import DayResult
from simulator.support.arrays import Bools, Floats, at_zone, sum_by_zone
from simulator.world.grid import Grid
from simulator.world.system import System

_FROM_SUMMARY = (
    *("total_cost_eur", "heat_cost_eur", "power_cost_eur", "loss_eur", "bid_shortfall_eur", "invalid_bid_hours"),
    *("forced_hours", "unserved_heat_mwh", "unserved_power_mwh", "renewable_utilisation"),
    *("mean_heat_price_eur_mwh", "mean_power_price_eur_mwh", "stored_heat_mwh"),
)
_BILLS = ("heat_payment_eur", "power_payment_eur")
_STORED_HEAT = ("net_cost_eur", "stored_heat_change_eur")
_SINCE_FORMAT_3 = (*(key for key in PARTIES if key not in _BILLS), *_STORED_HEAT)
OWNER_MEASURES = (
    *("profit_eur", "heat_mwh", "power_mwh", "heat_lerner", "power_lerner"),
    *("heat_pivotal_hours", "power_pivotal_hours"),
)
STORED = "stored_heat_value_eur"
"""Of a portfolio, beside `OWNER_MEASURES`: see `stored_gain_eur`."""
_NEGLIGIBLE = 1e-6


def system_measures(version: int) -> list[str]:
    """The measures of a whole run, as a folder that was begun in this format shows them."""
    return [*_FROM_SUMMARY, *_BILLS, "efficiency_loss_eur", *(*ACCOUNTS, *_SINCE_FORMAT_3) * (version > 1)]


class _Market:
    """One market's day, without its stores and coolers.

    Arrays are (steps, units); a capacity is negative for a unit that must consume.
    """

    def __init__(self, grid: Grid, zone: np.ndarray, capacity_mw: Floats, revenue_eur: Floats, cost_eur: Floats):
        self._grid, self._zone, self._capacity_mw = grid, zone, capacity_mw
        self.revenue_eur, self.margin_eur = revenue_eur.sum(axis=0), (revenue_eur - cost_eur).sum(axis=0)
        self._shortage_mw = self._shortage(capacity_mw)

    def _shortage(self, capacity_mw: Floats) -> Floats:
        supply_mw = sum_by_zone(capacity_mw, self._zone, len(self._grid.zones))
        return least_shortage_mw(self._grid, supply_mw - self._grid.load_mw)

    def pivotal_steps(self, units: Bools) -> int:
        """Steps in which more load would go unserved without these units, whatever the others did."""
        without_mw = np.where(units, np.minimum(self._capacity_mw, 0), self._capacity_mw)
        return int(np.sum(self._shortage(without_mw) > self._shortage_mw + _NEGLIGIBLE))


def _markets(result: DayResult) -> dict[str, _Market]:
    day, clearing, ledger = result.day, result.clearing, result.ledger
    produces = day.makes_heat
    heat_mwh = clearing.heat.output_mw * day.step_h * produces
    must_run_mw, flexible_mw = PowerBook.collect(day, {}).around(clearing.heat.output_mw, clearing.committed)
    # The power that comes with heat is a by-product whose cost the heat side carries, so it has no margin of its own.
    by_product_mw = must_run_mw * (produces | day.having("is_external"))
    flexible_mwh = (clearing.power.output_mw - by_product_mw) * day.step_h * ~day.stores_power
    return {
        "heat": _Market(
            day.heat,
            day.heat_zone,
            day.table("heat_max_mw") * produces,
            ledger.heat_revenue_eur * produces,
            ledger.marginal_heat_cost_eur_mwh * heat_mwh,
        ),
        "power": _Market(
            day.power,
            day.power_zone,
            (must_run_mw + flexible_mw) * ~day.stores_power,
            at_zone(clearing.power.price_eur_mwh, day.power_zone) * flexible_mwh,
            day.table("power_cost_eur_mwh") * flexible_mwh,
        ),
    }


class _Portfolio:
    def __init__(self, units: Bools) -> None:
        self._units, self._sums = units, Counter[str]()
        self._days: list[dict[str, Any]] = []

    def add(self, result: DayResult, markets: Mapping[str, _Market]) -> None:
        units, step_h = self._units, result.day.step_h
        profit_eur = float(result.ledger.profit_eur[units].sum())
        sums: dict[str, Any] = {"profit_eur": profit_eur}
        for name, market in markets.items():
            sums[f"{name}_mwh"] = getattr(result.clearing, name).output_mw[:, units].sum() * step_h
            sums[f"{name}_revenue"] = market.revenue_eur[units].sum()
            sums[f"{name}_margin"] = market.margin_eur[units].sum()
            sums[f"{name}_pivotal_hours"] = market.pivotal_steps(units) * step_h
        self._sums.update(sums)
        action = "; ".join(dict.fromkeys(filter(None, (result.actions[unit] for unit in np.flatnonzero(units)))))
        if action:
            self._days.append({"date": result.day.date.isoformat(), "action": action, "profit_eur": profit_eur})

    def totals(self) -> dict[str, Any]:
        sums: dict[str, Any] = {key: float(value) for key, value in self._sums.items()}
        for market in ("heat", "power"):
            revenue_eur = sums[f"{market}_revenue"]
            sums[f"{market}_lerner"] = sums[f"{market}_margin"] / revenue_eur if revenue_eur > _NEGLIGIBLE else None
        return {**{key: sums[key] for key in OWNER_MEASURES}, "choices": self._days}


class Tally:
    """Takes a run day by day, and gives its measures as plain data."""

    def __init__(self, system: System, portfolios: Mapping[str, Sequence[str]]) -> None:
        self._totals = RunningTotals()
        names = [plant.name for plant in system.plants]
        self._portfolios = {name: _Portfolio(np.isin(names, list(units))) for name, units in portfolios.items()}
        stores = {plant.name for plant in system.plants if plant.traits.is_store}
        self._held_stores = {name: sorted(stores.intersection(units)) for name, units in portfolios.items()}
        self._opening_mwh = {plant.name: plant.initial_mwh for plant in system.plants if plant.name in stores}
        self._store_days: list[Columns] = []
        self._in_format_1 = system.rules.as_in_format_1
        self._store_prices_eur_mwh: list[Floats] = []

    def pass_over(self, result: DayResult) -> None:
        """A day of warm-up: all that counts of it is the heat that it leaves in store."""
        stores = DayTables(result).store_days()
        self._opening_mwh = dict(zip(map(str, stores["unit"]), map(float, stores["closing_mwh"]), strict=True))

    def add(self, result: DayResult) -> None:
        tables, day = DayTables(result), result.day
        self._totals.add(tables.days())
        if self._opening_mwh or self._in_format_1:
            self._store_days.append(tables.store_days())
        if self._in_format_1:
            zones = day.heat_zone[day.stores_heat]
            self._store_prices_eur_mwh.append(at_zone(result.clearing.heat.price_eur_mwh, zones))
        markets = _markets(result) if self._portfolios else {}
        for portfolio in self._portfolios.values():
            portfolio.add(result, markets)

    def totals(self) -> dict[str, Any]:
        summary = self._totals.summary()
        record = {
            "system": {
                **{key: summary[key] for key in ("status", "hours", *_FROM_SUMMARY, *ACCOUNTS, *PARTIES)},
                "solver_gap_eur": summary["solver_gap_eur"],
            },
            "owners": {name: portfolio.totals() for name, portfolio in self._portfolios.items()},
            **self._stores(),
        }
        record["system"] |= net_of_stored_heat(record, record)
        return record

    def _stores(self) -> dict[str, Any]:
        if self._in_format_1:
            return {
                "store_levels_mwh": self._store_days[-1]["closing_mwh"].tolist(),
                "store_prices_eur_mwh": np.median(np.vstack(self._store_prices_eur_mwh), axis=0).tolist(),
            }
        return {
            "stores": stores_of_days(self._store_days),
            "held_stores": self._held_stores,
            "opening_mwh": self._opening_mwh,
        }


def net_of_stored_heat(run: Mapping[str, Any], priced_by: Mapping[str, Any]) -> dict[str, float]:
    """What the heat that a run added to its stores is worth, and its true cost less that. Both are `Tally.totals`.

    Without it, a larger tank looks dearer for ending a period fuller. Runs kept in format 1 have neither.
    """
    if "opening_mwh" not in run or "stores" not in priced_by:
        return {}
    opening = {name: run["stores"][name] | {"closing_mwh": mwh} for name, mwh in run["opening_mwh"].items()}
    change_eur = worth_eur(run["stores"], priced_by["stores"]) - worth_eur(opening, priced_by["stores"])
    return {"net_cost_eur": run["system"]["total_cost_eur"] - change_eur, "stored_heat_change_eur": change_eur}


def _head_start_eur(run: Mapping[str, Any], other: Mapping[str, Any], stores: Stores) -> float:
    """The worth of the heat with which a run began beyond the other. Only a warm-up makes them differ."""
    if "opening_mwh" not in run or "opening_mwh" not in other:
        return 0.0
    more = {name: {"closing_mwh": run["opening_mwh"][name] - other["opening_mwh"][name]} for name in stores}
    return worth_eur(more, stores)


def efficiency_loss_eur(run: Mapping[str, Any], integrated: Mapping[str, Any]) -> float:
    """True cost above `integrated`, less the worth of any extra heat left in store. Both are `Tally.totals`.

    Runs kept in format 1 hold only the median price of each store's zone, so their sweep goes on with that.
    """
    extra_cost_eur = run["system"]["total_cost_eur"] - integrated["system"]["total_cost_eur"]
    if (stores := integrated.get("stores")) is not None:
        extra_cost_eur += _head_start_eur(run, integrated, stores)
        return extra_cost_eur - worth_eur(run["stores"], stores) + worth_eur(stores, stores)
    extra_mwh = np.subtract(run["store_levels_mwh"], integrated["store_levels_mwh"])
    return float(extra_cost_eur - extra_mwh @ np.array(integrated["store_prices_eur_mwh"]))


def stored_gain_eur(run: Mapping[str, Any], owner: str, reference: Mapping[str, Any]) -> float:
    """The worth of the heat that a portfolio leaves in store, beyond what it does in the reference run.

    Without it, emptying a store would pass for profit. NaN for a portfolio with a store if there is no reference.
    """
    held = run.get("held_stores", {}).get(owner, ())
    if held and "stores" not in reference:
        return np.nan
    own, usual = ({name: each["stores"][name] for name in held} for each in (run, reference))
    return worth_eur(own, usual) - worth_eur(usual, usual) - _head_start_eur(run, reference, usual)
