"""One day's rows of each results table, as columns that broadcast against each other."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simulator.arrays import POWER_TOLERANCE_MW, at_zone
from simulator.mechanisms import Mechanism
from simulator.protocols import DayResult

Columns = dict[str, Any]


def _text(values: Any) -> np.ndarray:
    return np.array(list(values), dtype=object)


class DayTables:
    def __init__(self, result: DayResult, mechanism: Mechanism) -> None:
        self.result, self.day, self.clearing, self.ledger = result, result.day, result.clearing, result.ledger
        self.mechanism = mechanism
        self.time = _text(map(self.day.time_label, range(self.day.steps)))[:, None]
        self.names = _text(plant.name for plant in self.day.plants)
        self.forecast_error = result.forecast_eur_mwh - np.where(
            self.day.is_kind("storage"),
            at_zone(self.clearing.heat.price_eur_mwh, self.day.heat_zone),
            at_zone(self.clearing.power.price_eur_mwh, self.day.power_zone),
        )
        self.rejected = np.zeros((self.day.steps, len(self.names)))
        if selection := self.clearing.selection:
            book = selection.book
            self.valid = book.valid_at(self.day, self.clearing.power.price_eur_mwh)
            self.out_of_range = ~self.valid & mechanism.reads_ranges
            turned_down = self.out_of_range | self.clearing.committed[:, book.unit]
            self.is_rejected = ~selection.selected & turned_down & (book.quantity_mw > 0)
            self.rejected = book.by_unit(self.day, self.is_rejected.astype(float))

    def _both_markets(self, of_grid: Callable[[Any], Any], of_result: dict[str, Callable[[Any, Any], Any]]) -> Columns:
        sides = [(self.day.heat, self.clearing.heat), (self.day.power, self.clearing.power)]
        market = ["heat"] * len(of_grid(self.day.heat)) + ["power"] * len(of_grid(self.day.power))
        columns = {name: np.hstack([get(*side) for side in sides]) for name, get in of_result.items()}
        return {"time": self.time, "market": _text(market), **columns}

    def prices(self) -> Columns:
        return self._both_markets(
            lambda grid: grid.zones,
            {
                "zone": lambda grid, _: _text(grid.zones),
                "price_eur_mwh": lambda _, result: result.price_eur_mwh,
                "load_mw": lambda grid, _: grid.load_mw,
                "shed_mw": lambda _, result: result.shed_mw,
                "spill_mw": lambda _, result: result.spill_mw,
            },
        )

    def flows(self) -> Columns:
        return self._both_markets(
            lambda grid: grid.links,
            {
                "link": lambda grid, _: _text(grid.links),
                "from_zone": lambda grid, _: _text(grid.zones)[grid.link_from],
                "to_zone": lambda grid, _: _text(grid.zones)[grid.link_to],
                "flow_mw": lambda _, result: result.flow_mw,
                "capacity_mw": lambda grid, _: grid.capacity_mw,
                "reverse_capacity_mw": lambda grid, _: grid.reverse_capacity_mw,
            },
        )

    def dispatch(self) -> Columns:
        clearing = self.clearing
        must_run_mw, offered_mw = clearing.offers.around(clearing.heat.output_mw, clearing.committed)
        return {
            "time": self.time,
            "unit": self.names,
            "heat_mw": clearing.heat.output_mw,
            "power_mw": clearing.power.output_mw,
            "must_run_mw": must_run_mw,
            "offered_mw": offered_mw,
            "offer_eur_mwh": np.where(clearing.offers.flexible_mw > 0, clearing.offers.price_eur_mwh, np.nan),
            "power_max_mw": self.day.table("power_max_mw"),
        }

    def heat_units(self) -> Columns:
        day, ledger, store = self.day, self.ledger, self.day.is_kind("storage")
        columns = {
            "committed": self.clearing.committed | store,
            "heat_mw": self.clearing.heat.output_mw,
            "heat_max_mw": day.table("heat_max_mw"),
            "level_mwh": np.where(store, self.result.levels_mwh, np.nan),
            "forecast_eur_mwh": self.result.forecast_eur_mwh,
            "marginal_cost_eur_mwh": np.where(store, np.nan, ledger.marginal_heat_cost_eur_mwh),
            "loss_eur": ledger.loss_eur,
            "bid_shortfall_eur": ledger.bid_shortfall_eur,
            "invalid": ledger.invalid,
            "forced": ledger.forced,
            **{key: day.table(key) for key in ("fuel_cost_eur_mwh", "power_per_heat", "power_loss_per_heat")},
        }
        units = day.heat_zone >= 0
        return {"time": self.time, "unit": self.names[units], **{k: v[:, units] for k, v in columns.items()}}

    def bids(self) -> Columns:
        if (selection := self.clearing.selection) is None:
            return dict.fromkeys(BID_COLUMNS, ())
        book, accepted_mw, selected = selection.book, self.clearing.heat.accepted_mw, selection.selected
        held = self.result.opening.held(self.day)[:, book.unit]
        on, idle = self.clearing.committed[:, book.unit], accepted_mw <= POWER_TOLERANCE_MW
        fate = _first_that_holds(
            (self.is_rejected, "rejected"),
            (~selected, "uncommitted"),
            (idle, "not-dispatched"),
            (accepted_mw < book.quantity_mw - POWER_TOLERANCE_MW, "partly-accepted"),
            otherwise="accepted",
        )
        reason = _first_that_holds(
            (selection.forced & held, "forced-minimum-run"),
            (selection.forced, "forced-last-resort"),
            (selected & idle, "out-of-merit"),
            (selected & self.out_of_range, "selector-misjudged"),
            (selected & ~self.valid, "range-ignored"),
            (selected, "in-merit"),
            (self.out_of_range, "out-of-range"),
            (on, "keeps-bids-valid"),
            (held, "minimum-down-time"),
            otherwise="not-worth-committing",
        )
        values = (
            self.time,
            self.names[book.unit],
            np.where(book.buys, "buy", "sell").astype(object),
            book.block + 1,
            np.nan if selection.rung is None else selection.rung,
            *(book.price_eur_mwh, book.quantity_mw, book.minimum_mw(self.day), book.low_eur_mwh, book.high_eur_mwh),
            *(selected, accepted_mw, self.valid, selection.forced, fate, reason),
        )
        made = book.quantity_mw > 0
        return {key: np.broadcast_to(value, made.shape)[made] for key, value in zip(BID_COLUMNS, values, strict=True)}

    def agent_days(self) -> Columns:
        ledger, step_h = self.ledger, self.day.step_h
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
            "rejected_bids": self.rejected.astype(int),
            "starts": self.result.opening.starts(self.clearing.committed) & ~self.day.is_kind("storage"),
        }
        sums = {key: values.sum(axis=0) for key, values in by_step.items()}
        return {
            "date": self.day.date.isoformat(),
            "agent": self.names,
            **sums,
            "make_whole_eur": ledger.make_whole_eur,
            "revenue_eur": sums["heat_revenue_eur"] + sums["power_revenue_eur"] + ledger.make_whole_eur,
            "profit_eur": ledger.profit_eur,
            "forecast_bias_eur_mwh": self.forecast_error.mean(axis=0),
            "forecast_mae_eur_mwh": np.abs(self.forecast_error).mean(axis=0),
            "action": _text(self.result.actions),
        }

    def days(self) -> Columns:
        day, ledger, proof, step_h = self.day, self.ledger, self.clearing.proof, self.day.step_h
        heat, power, renewable = self.clearing.heat, self.clearing.power, day.table("renewable")
        return {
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
            "renewable_available_mwh": np.sum(day.table("power_max_mw") * renewable) * step_h,
            "renewable_used_mwh": np.sum(power.output_mw * renewable) * step_h,
            **{f"heat_{line}": eur for line, eur in vars(ledger.heat).items()},
            **{f"power_{line}": eur for line, eur in vars(ledger.power).items()},
            "make_whole_eur": ledger.make_whole_eur.sum(),
            "mean_heat_price_eur_mwh": heat.price_eur_mwh.mean() if day.heat.zones else np.nan,
            "mean_power_price_eur_mwh": power.price_eur_mwh.mean() if day.power.zones else np.nan,
            "stored_heat_mwh": self.result.levels_mwh[-1].sum(),
            "status": proof.status,
            "objective_eur": proof.objective_eur,
            "bound_eur": proof.bound_eur,
            "gap_eur": proof.gap_eur,
            "gap": proof.gap,
        }


def _first_that_holds(*cases: tuple[np.ndarray, str], otherwise: str) -> np.ndarray:
    labels = _text([*(label for _, label in cases), otherwise])
    return labels[np.select([holds for holds, _ in cases], list(range(len(cases))), len(cases))]


BID_COLUMNS = (
    *("time", "unit", "side", "block", "rung", "price_eur_mwh", "quantity_mw", "minimum_mw"),
    *("low_eur_mwh", "high_eur_mwh", "selected", "accepted_mw", "valid", "forced", "fate", "reason"),
)
DAILY_TABLES = ("days", "agent_days")
STEP_TABLES = ("prices", "flows", "dispatch", "heat_units", "bids")
