"""One day's rows of each results table, as columns that broadcast against each other."""

from typing import Any

import numpy as np

from experiments.results.bid_tables import BID_COLUMNS, BidTables
from experiments.results.csv_text import Columns, texts
from experiments.results.folder import FORMAT
from experiments.results.layout import ACCOUNTS, DAILY_TABLES, STEP_TABLES, only_columns_of
from experiments.results.shortages import shortages
from experiments.results.starts import shown_starts
from experiments.results.stored_heat import prices_off_the_cap
from experiments.results.who_pays import parts_of_day
from simulator.accounts.settlement import heat_paid_eur_mwh
from simulator.clearing.outcomes import Clearing
from simulator.protocols import DayResult
from simulator.support.arrays import Bools, Floats, Ints, at_zone
from simulator.world.system import System

__all__ = ["ACCOUNTS", "BID_COLUMNS", "DAILY_TABLES", "PLAN_COLUMNS", "STEP_TABLES", "Columns", "DayTables"]

PLAN_COLUMNS = (
    *("time", "round", "unit", "committed", "bid_eur_mwh", "heat_mw", "power_mw"),
    *("heat_price_eur_mwh", "power_price_eur_mwh", "paid_eur_mwh"),
)


class DayTables(BidTables):
    """`waiting_starts` is `waiting_at_midnight` of the day before. `system` tells an outage from a small plant."""

    def __init__(
        self,
        result: DayResult,
        waiting_starts: Bools | None = None,
        system: System | None = None,
        version: int = FORMAT,
    ) -> None:
        super().__init__(result)
        self.ledger = result.ledger
        self._waiting_starts, self._system = waiting_starts, system
        self._version = 1 if self.day.rules.as_in_format_1 else version
        self._day_ahead = (*self.clearing.earlier, self.clearing)[0]

    def columns(self, table: str) -> Columns:
        """One table as its file has it."""
        return only_columns_of(self._version, getattr(self, table)())

    def shortages(self) -> Columns:
        return shortages(self.result, self._system)

    def prices(self) -> Columns:
        heat, power, grids = self.clearing.heat, self.clearing.power, (self.day.heat, self.day.power)
        return {
            "time": self.time,
            "market": texts(["heat"] * len(grids[0].zones) + ["power"] * len(grids[1].zones)),
            "zone": texts(grids[0].zones + grids[1].zones),
            "price_eur_mwh": _side_by_side((heat, power), "price_eur_mwh"),
            "load_mw": _side_by_side(grids, "load_mw"),
            "shed_mw": _side_by_side((heat, power), "shed_mw"),
            "spill_mw": _side_by_side((heat, power), "spill_mw"),
            "day_ahead_eur_mwh": _side_by_side((self._day_ahead.heat, self._day_ahead.power), "price_eur_mwh"),
        }

    def flows(self) -> Columns:
        grids = self.day.heat, self.day.power
        return {
            "time": self.time,
            "market": texts(["heat"] * len(grids[0].links) + ["power"] * len(grids[1].links)),
            "link": texts(grids[0].links + grids[1].links),
            "from_zone": texts(grid.zones[zone] for grid in grids for zone in grid.link_from),
            "to_zone": texts(grid.zones[zone] for grid in grids for zone in grid.link_to),
            "flow_mw": _side_by_side((self.clearing.heat, self.clearing.power), "flow_mw"),
            "capacity_mw": _side_by_side(grids, "capacity_mw"),
            "reverse_capacity_mw": _side_by_side(grids, "reverse_capacity_mw"),
        }

    def dispatch(self) -> Columns:
        clearing, offers, first = self.clearing, self.clearing.offers, slice(len(self.names))
        must_run_mw, offered_mw = offers.around(clearing.heat.output_mw, clearing.committed)
        return {
            "time": self.time,
            "unit": self.names,
            "heat_mw": clearing.heat.output_mw,
            "power_mw": clearing.power.output_mw,
            "must_run_mw": must_run_mw,
            "offered_mw": offered_mw,
            "offer_eur_mwh": np.where(offers.flexible_mw[:, first] > 0, offers.price_eur_mwh[:, first], np.nan),
            "power_max_mw": self.day.table("power_max_mw"),
            "battery_level_mwh": np.where(self.day.stores_power, self.result.levels_mwh, np.nan),
        }

    def heat_units(self) -> Columns:
        day, ledger, store = self.day, self.ledger, self.day.stores_heat
        columns = {
            "committed": self.clearing.committed | store,
            "heat_mw": self.clearing.heat.output_mw,
            "heat_max_mw": day.table("heat_max_mw"),
            "level_mwh": np.where(store, self.result.levels_mwh, np.nan),
            "forecast_eur_mwh": self.result.forecast_eur_mwh,
            "marginal_cost_eur_mwh": np.where(day.makes_heat, ledger.marginal_heat_cost_eur_mwh, np.nan),
            "loss_eur": ledger.loss_eur,
            "bid_shortfall_eur": ledger.bid_shortfall_eur,
            "invalid": ledger.invalid,
            "forced": ledger.forced,
            **{key: day.table(key) for key in ("fuel_cost_eur_mwh", "power_per_heat", "power_loss_per_heat")},
            "heat_cost_eur_mwh": day.table("heat_cost_eur_mwh"),
            "paid_eur_mwh": heat_paid_eur_mwh(day, self.clearing),
            "outage": day.in_outage,
            **{key: getattr(ledger, key) for key in ACCOUNTS},
            **self.linked_offers(),
        }
        units = day.heat_zone >= 0
        return {"time": self.time, "unit": self.names[units], **{k: v[:, units] for k, v in columns.items()}}

    def plans(self) -> Columns:
        """Every round of a day that clears more than once, the last included. Round 1 is the day-ahead one."""
        if not self.clearing.earlier:
            return dict.fromkeys(PLAN_COLUMNS, ())
        day, rounds = self.day, (*self.clearing.earlier, self.clearing)

        def of_round(clearing: Clearing) -> tuple[np.ndarray, ...]:
            return (
                clearing.committed | ~day.makes_heat,
                _cheapest_bid_eur_mwh(clearing),
                clearing.heat.output_mw,
                clearing.power.output_mw,
                _own_zones(clearing.heat.price_eur_mwh, day.heat_zone),
                _own_zones(clearing.power.price_eur_mwh, day.power_zone),
                np.where(day.heat_zone >= 0, heat_paid_eur_mwh(day, clearing), np.nan),
            )

        keys = self.time[:, :, None], np.arange(len(rounds))[:, None] + 1, self.names
        values = (np.stack(each, axis=1) for each in zip(*map(of_round, rounds), strict=True))
        return dict(zip(PLAN_COLUMNS, (*keys, *values), strict=True))

    def store_days(self) -> Columns:
        """A battery has no heat zone, and the prices of its power zone."""
        day, stores, rules = self.day, np.flatnonzero(self.day.stores_heat | self.day.stores_power), self.day.rules
        of_heat = day.stores_heat[stores]
        prices_eur_mwh = np.where(
            of_heat,
            at_zone(self.clearing.heat.price_eur_mwh, day.heat_zone[stores]),
            at_zone(self.clearing.power.price_eur_mwh, day.power_zone[stores]),
        )
        caps_eur_mwh = np.where(of_heat, rules.heat_price_cap, rules.power_price_cap)
        return {
            "date": day.date.isoformat(),
            "unit": self.names[stores],
            "heat_zone": texts(day.plants[unit].heat_zone for unit in stores),
            "closing_mwh": self.result.levels_mwh[-1, stores],
            **prices_off_the_cap(prices_eur_mwh, caps_eur_mwh, day.step_h),
        }

    def agent_days(self) -> Columns:
        day, ledger, step_h = self.day, self.ledger, self.day.step_h
        forecast_error = self.result.forecast_eur_mwh - np.where(
            day.stores_heat,
            at_zone(self._day_ahead.heat.price_eur_mwh, day.heat_zone),
            at_zone(self._day_ahead.power.price_eur_mwh, day.power_zone),
        )
        by_step = {
            "heat_mwh": self.clearing.heat.output_mw * step_h,
            "power_mwh": self.clearing.power.output_mw * step_h,
            "heat_revenue_eur": ledger.heat_revenue_eur,
            "power_revenue_eur": ledger.power_revenue_eur,
            "true_cost_eur": ledger.true_cost_eur,
            "loss_eur": ledger.loss_eur,
            "bid_shortfall_eur": ledger.bid_shortfall_eur,
            "invalid_bid_hours": ledger.invalid * step_h,
            "forced_hours": ledger.forced * step_h,
        }
        sums = {key: values.sum(axis=0) for key, values in by_step.items()}
        return {
            "date": self.day.date.isoformat(),
            "agent": self.names,
            **sums,
            "rejected_bids": self.rejected,
            "starts": shown_starts(self.result, self._waiting_starts).sum(axis=0),
            "make_whole_eur": ledger.make_whole_eur,
            "revenue_eur": sums["heat_revenue_eur"] + sums["power_revenue_eur"] + ledger.make_whole_eur,
            "profit_eur": ledger.profit_eur,
            "forecast_bias_eur_mwh": forecast_error.sum(axis=0) / day.steps,
            "forecast_mae_eur_mwh": np.abs(forecast_error).sum(axis=0) / day.steps,
            "action": texts(self.result.actions),
            **{key: getattr(ledger, key).sum(axis=0) for key in ACCOUNTS},
        }

    def days(self) -> Columns:
        day, ledger, proof, step_h = self.day, self.ledger, self.clearing.proof, self.day.step_h
        heat, power, renewable = self.clearing.heat, self.clearing.power, day.table("renewable")
        # Before format 3, every step and zone counted alike in a mean price.
        heat_load_mw, power_load_mw = (
            np.maximum(grid.load_mw, 0) * (self._version >= 3) for grid in (day.heat, day.power)
        )
        row = {
            "date": day.date.isoformat(),
            "hours": day.steps * step_h,
            "total_cost_eur": ledger.total_cost_eur,
            "heat_cost_eur": ledger.heat_cost_eur,
            "power_cost_eur": ledger.total_cost_eur - ledger.heat_cost_eur,
            "heat_bid_cost_eur": ledger.bid_cost_eur.sum(),
            "invalid_bid_hours": ledger.invalid.sum() * step_h,
            "forced_hours": ledger.forced.sum() * step_h,
            "rejected_bids": int(self.rejected.sum()),
            "bid_shortfall_eur": ledger.bid_shortfall_eur.sum(),
            "loss_eur": ledger.loss_eur.sum(),
            "unserved_heat_mwh": heat.shed_mw.sum() * step_h,
            "unserved_power_mwh": power.shed_mw.sum() * step_h,
            "spilled_heat_mwh": heat.spill_mw.sum() * step_h,
            "spilled_power_mwh": power.spill_mw.sum() * step_h,
            "renewable_available_mwh": np.vdot(day.table("power_max_mw"), renewable) * step_h,
            "renewable_used_mwh": np.vdot(power.output_mw, renewable) * step_h,
            **{f"heat_{line}": eur for line, eur in vars(ledger.heat).items()},
            **{f"power_{line}": eur for line, eur in vars(ledger.power).items()},
            "make_whole_eur": ledger.make_whole_eur.sum(),
            "mean_heat_price_eur_mwh": _mean_price_eur_mwh(heat.price_eur_mwh, heat_load_mw),
            "mean_power_price_eur_mwh": _mean_price_eur_mwh(power.price_eur_mwh, power_load_mw),
            "stored_heat_mwh": self.result.levels_mwh[-1] @ day.stores_heat,
            "status": proof.status,
            "objective_eur": proof.objective_eur,
            "bound_eur": proof.bound_eur,
            "gap_eur": proof.gap_eur,
            "gap": proof.gap,
            **{key: getattr(ledger, key).sum() for key in ACCOUNTS},
            "heat_load_mwh": heat_load_mw.sum() * step_h,
            "power_load_mwh": power_load_mw.sum() * step_h,
        }
        return row | parts_of_day(self.result, row)


def _side_by_side(markets: tuple[Any, Any], field: str) -> Floats:
    return np.concatenate([getattr(market, field) for market in markets], axis=1)


def _mean_price_eur_mwh(price_eur_mwh: Floats, load_mw: Floats) -> float:
    if total_mw := load_mw.sum():
        return np.vdot(price_eur_mwh, load_mw) / total_mw
    return price_eur_mwh.mean() if price_eur_mwh.size else np.nan


def _cheapest_bid_eur_mwh(clearing: Clearing) -> Floats:
    cheapest = np.full(clearing.committed.shape, np.nan)
    if clearing.selection:
        book = clearing.selection.book
        offered = np.where((book.quantity_mw > 0) & ~book.buys, book.price_eur_mwh, np.nan)
        np.fmin.at(cheapest.T, book.unit, offered.T)
    return cheapest


def _own_zones(by_zone: Floats, zone: Ints) -> Floats:
    return np.where(zone >= 0, at_zone(by_zone, zone), np.nan)
