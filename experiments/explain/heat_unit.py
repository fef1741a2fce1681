"""The parts of a story that producers and stores share."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from experiments.explain.hour import SOME_MW, Hour
from experiments.explain.merit import merit_order
from experiments.explain.wording import eur, listed, mw, number, per_mwh
from simulator.world.kinds import COUPLED_KINDS

VISIBLE_EUR_MWH = 0.005  # prices are shown to the cent
NO_BIDS = "The mechanism dispatches at true cost, so nobody forecasts or bids."
_SELECTION = {
    "forced-minimum-run": "Forced in: the unit's minimum run time from yesterday kept it on, valid or not.",
    "forced-must-run": "Forced in: the unit must run whenever it is not out, valid or not.",
    "forced-last-resort": "Forced in as a last resort: the selector found no way to serve the heat load with valid "
    "bids alone.",
    "selector-misjudged": "Selected, as the selector expected a power price within its range. The published price "
    "fell outside.",
    "no-power": "Selected, but the power market could not supply all the power that its heat needs, so heat cleared "
    "again with less from this unit.",
    "out-of-range": "Rejected: the power price that follows is outside its range.",
    "keeps-bids-valid": "Rejected, although it is valid at the published price. The selector leaves a bid out when "
    "taking it would push the power price out of a selected bid's range, its own included, or would save nothing.",
    "minimum-down-time": "Not selected: the unit's minimum down time from yesterday kept it off.",
}


def market_in_words(hour: Hour, market: str, unit: str) -> str:
    zone = hour.units[unit][f"{market}_zone"]
    shed_mw, spill_mw = (hour.prices[key].loc[market, zone] for key in ("shed_mw", "spill_mw"))
    text = f"The {market} price in {zone} was {per_mwh(hour.price(market, unit))}"
    if shed_mw > SOME_MW:
        return f"{text}, with {mw(shed_mw)} of load unserved."
    return f"{text}, with {mw(spill_mw)} spilled." if spill_mw > SOME_MW else f"{text}."


class HeatUnit:
    def __init__(self, hour: Hour, unit: str) -> None:
        self.hour, self.unit, self.kind = hour, unit, hour.units[unit]["kind"]
        self.row: dict[Any, Any] = hour.heat_units.loc[unit].to_dict()
        self.bids: list[Any] = list(hour.bids_of(unit).itertuples())
        self.heat_mw, self.heat_price = self.row["heat_mw"], hour.price("heat", unit)
        self.paid, self.rounds = hour.paid_eur_mwh(unit), hour.rounds_of(unit)
        self.has_forecast = not math.isnan(self.row["forecast_eur_mwh"])
        self.step_h = hour.settings["step_minutes"] / 60

    def selection(self) -> str:
        verdicts = [self._verdict(bid) for bid in self.bids]
        if len(set(verdicts)) == 1:
            return verdicts[0]
        return " ".join(f"Block {bid.block}: {verdict}" for bid, verdict in zip(self.bids, verdicts, strict=True))

    def _verdict(self, bid: Any) -> str:
        traits, settings = self.hour.result.traits, self.hour.units[self.unit]
        if bid.reason == "offer-revised":
            revisers = listed("the unit itself" if name == self.unit else name for name in self.hour.revisers)
            return (
                "Selected: on the power offers as declared, the power price was within its range. "
                f"Then {revisers or 'a unit'} revised an offer, and the published price fell outside."
            )
        if bid.reason in _SELECTION:
            return _SELECTION[bid.reason]
        if settings.get("must_run") and bid.selected and bid.block == 1:
            return "Selected: the unit must run whenever it is not out, whatever it bids."
        if not bid.selected:
            is_slow = settings.get("min_up_h") or settings.get("min_down_h")
            if is_slow and self.rounds and not self.rounds[0].committed:
                return "Not selected: it has a minimum run or down time, and stayed off as in the day-ahead plan."
            return (
                f"Not selected: the unit is off in the schedule that the selector found for {traits.commits_for}, "
                "counting minimum outputs, run times, and no-load and start costs."
            )
        if self.kind not in COUPLED_KINDS:
            return "Selected."
        if not traits.reads_ranges:
            return "Selected. This mechanism never looks at the range."
        return "Selected: the power price that follows is within its range." if bid.valid else "Selected."

    def heat_market(self) -> str:
        text, order = market_in_words(self.hour, "heat", self.unit), merit_order(self.hour, "heat", self.unit)
        assert order
        units, rows = self.hour.units, self.hour.prices.xs("heat").loc[order.zones]
        stores = [name for name in self.hour.heat_units.index if units[name]["heat_zone"] in order.zones]
        stores = [name for name in stores if self.hour.is_linked(name)]
        bids = [block for block in order.blocks if block.unit not in stores and block.state != "left out"]
        is_explained = any(abs(block.price_eur_mwh - self.heat_price) < VISIBLE_EUR_MWH for block in bids)
        if not is_explained and (coolers := self._coolers_at_the_price(order.zones)):
            text += f" That is what {listed(coolers)} asked for dumping heat."
        elif stores and not is_explained and rows[["shed_mw", "spill_mw"]].to_numpy().max() <= SOME_MW:
            text += (
                f" No producer stands at that price in this step. Through {listed(stores)}, it can come from another "
                "step, or from the worth of heat left in store."
            )
        return text

    def _coolers_at_the_price(self, zones: list[str]) -> list[str]:
        hour = self.hour

        def asked_eur_mwh(cooler: str) -> float:
            bids = hour.bids_of(cooler)["price_eur_mwh"]
            return -bids.iloc[0] if len(bids) else hour.heat_units["heat_cost_eur_mwh"].loc[cooler]

        coolers = [
            name for name in hour.units if hour.traits(name).dumps_heat and hour.units[name]["heat_zone"] in zones
        ]
        return [name for name in coolers if abs(asked_eur_mwh(name) + self.heat_price) < VISIBLE_EUR_MWH]

    def earlier_rounds(self) -> Iterator[tuple[str, str]]:
        for plan in self.rounds[:-1]:
            text = "" if math.isnan(plan.bid_eur_mwh) else f"Its cheapest bid was {per_mwh(plan.bid_eur_mwh)}. "
            award = f"{mw(abs(plan.heat_mw))} of heat" if abs(plan.heat_mw) > SOME_MW else "no heat"
            text += f"It was to {'take' if plan.heat_mw < -SOME_MW else 'give'} {award}, at a heat price of "
            text += f"{per_mwh(plan.heat_price_eur_mwh)}."
            if self.kind in COUPLED_KINDS:
                cost = self.hour.marginal_cost(self.unit, plan.power_price_eur_mwh)
                text += f" Power then cleared at {per_mwh(plan.power_price_eur_mwh)}, where its heat costs "
                text += f"{per_mwh(cost)}."
            yield "Day-ahead" if plan.round == 1 else f"Round {plan.round}", f"{text} The markets then cleared again."

    def payment(self) -> Iterator[tuple[str, str]]:
        """Only where it is not simply the zone's price for what was delivered."""
        if self.rounds:
            text = self._settled("heat", "paid_eur_mwh")
            text += self._settled("power", "power_price_eur_mwh") if self.kind in COUPLED_KINDS else ""
            if text:
                yield "Settlement", text.strip()
        elif abs(self.heat_mw) > SOME_MW and abs(self.paid - self.heat_price) > VISIBLE_EUR_MWH:
            asked_eur_h = sum(bid.price_eur_mwh * bid.accepted_mw for bid in self.bids)
            as_bid = ", as it bid" * (abs(asked_eur_h / self.heat_mw - self.paid) < VISIBLE_EUR_MWH)
            yield "Payment", f"Its heat was paid {per_mwh(self.paid)}{as_bid}, and not the zone's price."

    def _settled(self, market: str, price: str) -> str:
        planned_mw = [0.0, *(getattr(plan, f"{market}_mw") for plan in self.rounds)]
        changes = zip(self.rounds, pairwise(planned_mw), strict=True)
        trades = [(plan, now - before) for plan, (before, now) in changes if abs(now - before) > SOME_MW]
        parts = [
            f"{'sold' if traded_mw > 0 else 'bought'} {mw(abs(traded_mw))} at {number(getattr(plan, price))} "
            + ("day-ahead" if plan.round == 1 else f"in round {plan.round}")
            for plan, traded_mw in trades
        ]
        net_eur = sum(traded_mw * getattr(plan, price) for plan, traded_mw in trades) * self.step_h
        return f"Of {market}, it {listed(parts)}: {eur(net_eur)} in all. " if trades else ""


def taxes_and_fuel(settings: Mapping[str, Any], row: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """From a unit's keys, and from its row of heat_units.csv if it has one."""
    parts = [f"its fuel ({settings['fuel']})"] if settings.get("fuel") else []
    for market in ("heat", "power"):
        if isinstance(rate := settings.get(f"{market}_tax_eur_mwh", 0), str):
            parts.append(f"a tax on {market} from the series {rate}")
        elif rate:
            parts.append(f"a {'tax' if rate > 0 else 'subsidy'} of {per_mwh(abs(rate))} on {market}")
    if not parts:
        return
    done = [f"burnt {number(row['fuel_mwh'], 1)} MWh"] if row.get("fuel_mwh") else []
    done += [f"emitted {number(row['co2_t'])} t of CO2"] if row.get("co2_t") else []
    if tax_eur := row.get("tax_eur"):
        done.append(f"paid {eur(tax_eur)} in tax" if tax_eur > 0 else f"got {eur(-tax_eur)} in subsidy")
    yield "Taxes and fuel", f"Its costs include {listed(parts)}." + f" In this step it {listed(done)}." * bool(done)
