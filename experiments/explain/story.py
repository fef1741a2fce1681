"""What happened to one unit in one step, in the order in which it happened."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from experiments.explain.hour import COUPLED_KINDS, SAME_PRICE_EUR_MWH, SOME_MW, Hour
from experiments.explain.wording import KIND_NAMES, eur, mw, number, per_mwh

_VISIBLE_EUR_MWH = 0.005  # prices are shown to the cent
_SELECTION = {
    "forced-minimum-run": "Forced in: the unit's minimum run time from yesterday kept it on, valid or not.",
    "forced-last-resort": "Forced in as a last resort: the selector found no way to serve the heat load with valid "
    "bids alone.",
    "selector-misjudged": "Selected, as the selector expected a power price within its range. The published price "
    "fell outside.",
    "out-of-range": "Rejected: the power price that follows is outside its range.",
    "keeps-bids-valid": "Rejected, although it is valid at the published price. The selector leaves a bid out when "
    "taking it would push the power price out of a selected bid's range, its own included, or would save nothing.",
    "minimum-down-time": "Not selected: the unit's minimum down time from yesterday kept it off.",
}


@dataclass(frozen=True)
class Story:
    title: str
    stages: list[tuple[str, str]]  # a heading and its sentences


def tell(hour: Hour, unit: str) -> Story:
    kind = hour.units[unit]["kind"]
    if kind == "storage":
        stages = _Store(hour, unit).stages()
    elif "heat_zone" in hour.units[unit]:
        stages = _Producer(hour, unit).stages()
    else:
        stages = _generator_stages(hour, unit)
    name = unit if unit == KIND_NAMES[kind] else f"{unit} ({KIND_NAMES[kind]})"
    return Story(f"{name} under {hour.mechanism}, {hour.label}", list(stages))


def in_brief(hour: Hour, unit: str) -> str:
    """The same step in one sentence, to set beside another mechanism's story."""
    row, settings = hour.dispatch.loc[unit].to_dict(), hour.units[unit]
    if "heat_zone" not in settings:
        return f"{mw(row['power_mw'])} of power at {per_mwh(hour.price('power', unit))}."
    loss_eur = hour.heat_units["loss_eur"].loc[unit]
    parts = ["bid rejected"] * bool((hour.bids_of(unit)["fate"] == "rejected").any())
    parts.append(f"{mw(row['heat_mw'])} of heat" if abs(row["heat_mw"]) > SOME_MW else "no heat")
    parts.append(f"heat price {per_mwh(hour.price('heat', unit))}")
    if "power_zone" in settings:
        parts.append(f"power price {per_mwh(hour.price('power', unit))}")
    text = ", ".join([*parts, f"a loss of {eur(loss_eur)}." if loss_eur > 0 else "no loss."])
    return text[0].upper() + text[1:]


def _market(hour: Hour, market: str, unit: str) -> str:
    zone = hour.units[unit][f"{market}_zone"]
    shed_mw, spill_mw = (hour.prices[key].loc[market, zone] for key in ("shed_mw", "spill_mw"))
    text = f"The {market} price in {zone} was {per_mwh(hour.price(market, unit))}"
    if shed_mw > SOME_MW:
        return f"{text}, with {mw(shed_mw)} of load unserved."
    return f"{text}, with {mw(spill_mw)} spilled." if spill_mw > SOME_MW else f"{text}."


class _HeatUnit:
    def __init__(self, hour: Hour, unit: str) -> None:
        self.hour, self.unit, self.kind = hour, unit, hour.units[unit]["kind"]
        self.row: dict[Any, Any] = hour.heat_units.loc[unit].to_dict()
        self.bids: list[Any] = list(hour.bids_of(unit).itertuples())
        self.heat_mw, self.heat_price = self.row["heat_mw"], hour.price("heat", unit)

    def selection(self) -> str:
        verdicts = [self._verdict(bid) for bid in self.bids]
        if len(set(verdicts)) == 1:
            return verdicts[0]
        return " ".join(f"Block {bid.block}: {verdict}" for bid, verdict in zip(self.bids, verdicts, strict=True))

    def _verdict(self, bid: Any) -> str:
        mechanism = self.hour.mechanism
        if bid.reason in _SELECTION:
            return _SELECTION[bid.reason]
        if not bid.selected:
            aim = {"decoupled": "", "ladder": " for heat and power together"}.get(mechanism, " with valid bids")
            return (
                f"Not selected: the unit is off in the cheapest schedule that the selector found{aim}, counting "
                "minimum outputs, run times, and no-load and start costs."
            )
        if self.kind not in COUPLED_KINDS:
            return "Selected."
        if mechanism == "decoupled":
            return "Selected. A decoupled market never looks at the range."
        return "Selected: the power price that follows is within its range." if bid.valid else "Selected."


class _Producer(_HeatUnit):
    def stages(self) -> Iterator[tuple[str, str]]:
        coupled = self.kind in COUPLED_KINDS
        if not self.hour.has_bids:
            yield "No bids", "Heat and power clear together at true cost, so nobody forecasts or bids."
        else:
            if coupled:
                yield "Forecast", self._forecast()
            yield "Bid", " ".join(map(self._bid, self.bids)) or "It offered no heat."
            if self.bids:
                yield "Selection", self.selection()
        yield "Heat market", f"{_market(self.hour, 'heat', self.unit)} {self._award()}"
        if coupled:
            yield "Power market", self._power()
        yield "Outcome", self._outcome()

    def _expected_cost(self) -> float:
        forecast = self.row["forecast_eur_mwh"] if self.kind in COUPLED_KINDS else 0.0
        return float(self.hour.marginal_cost(self.unit, forecast))

    def _forecast(self) -> str:
        return (
            f"It expected a power price of {per_mwh(self.row['forecast_eur_mwh'])}, at which its heat would cost "
            f"{per_mwh(self._expected_cost())}."
        )

    def _bid(self, bid: Any) -> str:
        text = f"Block {bid.block} offered" if len(self.bids) > 1 else "It offered"
        text += f" {mw(bid.quantity_mw)} at {per_mwh(bid.price_eur_mwh)}"
        above = bid.price_eur_mwh - self._expected_cost()
        coupled = self.kind in COUPLED_KINDS
        if coupled and bid.rung >= 1:
            text += f" (rung {number(bid.rung)} of its ladder, counted from the cheapest)"
        elif abs(above) > _VISIBLE_EUR_MWH:
            text += f" ({number(abs(above))} {'above' if above > 0 else 'below'} {'that' if coupled else 'its'} cost)"
        return f"{text}, {self._range(bid.low_eur_mwh, bid.high_eur_mwh)}." if coupled else f"{text}."

    def _range(self, low: float, high: float) -> str:
        rules = self.hour.settings["market"]
        has_low, has_high = low > rules["power_price_floor"], high < rules["power_price_cap"]
        if low > high:
            return "valid at no power price"
        if has_low and has_high:
            if number(low) == number(high):
                return f"valid only at a power price of {per_mwh(low)}"
            return f"valid for power prices from {number(low)} to {per_mwh(high)}"
        if has_low:
            return f"valid for power prices of {per_mwh(low)} or more"
        return f"valid for power prices up to {per_mwh(high)}" if has_high else "valid at any power price"

    def _is_held_at_minimum(self) -> bool:
        return any(
            bid.accepted_mw > SOME_MW and bid.price_eur_mwh > self.heat_price + SAME_PRICE_EUR_MWH for bid in self.bids
        )

    def _award(self) -> str:
        selected = [bid for bid in self.bids if bid.selected]
        if self.heat_mw > SOME_MW:
            if self._is_held_at_minimum():
                return f"That is below its bid, but a unit that is on must give its minimum: {mw(self.heat_mw)}."
            return f"The unit was awarded {mw(self.heat_mw)} of heat."
        if not selected:
            return "The unit gave no heat."
        if selected[0].price_eur_mwh > self.heat_price + SAME_PRICE_EUR_MWH:
            return "Cheaper bids covered the load, so the unit gave no heat."
        ties = self.hour.settings["market"]["heat_ties"]
        return f"Other bids covered the load first (ties go {ties}), so the unit gave no heat."

    def _power(self) -> str:
        row, parts = self.hour.dispatch.loc[self.unit].to_dict(), []
        if row["must_run_mw"] > SOME_MW:
            parts.append(f"That heat comes with {mw(row['must_run_mw'])} of must-run power, sold at any price.")
        elif row["must_run_mw"] < -SOME_MW:
            parts.append(f"That heat needs {mw(-row['must_run_mw'])} of power, bought at any price.")
        if row["offered_mw"] > SOME_MW:
            sold_mw = row["power_mw"] - row["must_run_mw"]
            sold = "none" if sold_mw <= SOME_MW else "all" if sold_mw > row["offered_mw"] - SOME_MW else mw(sold_mw)
            offer = f"{mw(row['offered_mw'])}{' more' if parts else ''} at {per_mwh(row['offer_eur_mwh'])}"
            parts.append(f"It {'offered' if self.hour.has_bids else 'had'} {offer}, and sold {sold} of that.")
        parts.append(_market(self.hour, "power", self.unit))
        error = self.hour.price("power", self.unit) - self.row["forecast_eur_mwh"]
        if self.hour.has_bids and abs(error) > _VISIBLE_EUR_MWH:
            parts.append(f"That is {number(abs(error))} {'above' if error > 0 else 'below'} the forecast.")
        return " ".join(parts)

    def _outcome(self) -> str:
        cost, loss_eur = self.row["marginal_cost_eur_mwh"], self.row["loss_eur"]
        opening = "At that power price its" if self.kind in COUPLED_KINDS else "Its"
        if self.heat_mw <= SOME_MW:
            text = f"{opening} heat would have cost {per_mwh(cost)}. It sold none, so it lost nothing."
            if cost < self.heat_price - _VISIBLE_EUR_MWH and any(bid.price_eur_mwh > cost for bid in self.bids):
                text += " That cost is below both its bid and the heat price, so cheaper heat stood idle."
            return text
        heat_mwh = self.heat_mw * self.hour.settings["step_minutes"] / 60
        text = f"{opening} heat cost {per_mwh(cost)}"
        text += ", more than it bid, so the bid was invalid." if self.row["invalid"] else "."
        if loss_eur > 0:
            return (
                f"{text} Paid {per_mwh(self.heat_price)}, it lost {number(cost - self.heat_price)} on each of "
                f"{number(heat_mwh)} MWh: {eur(loss_eur)}, before any make-whole payment."
            )
        if self.heat_price - cost > _VISIBLE_EUR_MWH:
            gain = eur((self.heat_price - cost) * heat_mwh)
            return f"{text} The heat price covered the cost, and left {gain} towards fixed costs and profit."
        return f"{text} The heat price just covered the cost, so it lost nothing."


class _Store(_HeatUnit):
    def stages(self) -> Iterator[tuple[str, str]]:
        if self.hour.has_bids:
            yield "Forecast", f"It expected a heat price of {per_mwh(self.row['forecast_eur_mwh'])}."
            yield "Bid", " ".join(map(self._bid, self.bids)) or "Its plan for the day had no trade in this step."
            if self.bids:
                yield "Selection", self.selection()
        trade = f"{'sold' if self.heat_mw > 0 else 'bought'} {mw(abs(self.heat_mw))}"
        trade = trade if abs(self.heat_mw) > SOME_MW else "did not trade"
        yield "Heat market", f"{_market(self.hour, 'heat', self.unit)} The store {trade}."
        capacity = number(self.hour.units[self.unit]["capacity_mwh"], 1)
        yield "Outcome", f"It ended the step with {number(self.row['level_mwh'], 1)} of {capacity} MWh."

    @staticmethod
    def _bid(bid: Any) -> str:
        limit = "or less" if bid.side == "buy" else "or more"
        return f"It offered to {bid.side} {mw(bid.quantity_mw)} at {per_mwh(bid.price_eur_mwh)} {limit}."


def _generator_stages(hour: Hour, unit: str) -> Iterator[tuple[str, str]]:
    row = hour.dispatch.loc[unit].to_dict()
    top_mw, power_mw = row["must_run_mw"] + row["offered_mw"], row["power_mw"]
    if row["offered_mw"] <= SOME_MW:
        yield "Offer", "It offered no power."
    elif row["must_run_mw"] < -SOME_MW:
        limits = f"sell up to {mw(top_mw)} or buy up to {mw(-row['must_run_mw'])}"
        yield "Offer", f"It would {limits} at {per_mwh(row['offer_eur_mwh'])}."
    else:
        yield "Offer", f"It offered {mw(top_mw)} at {per_mwh(row['offer_eur_mwh'])}."
    yield "Power market", _market(hour, "power", unit)
    text = f"It {'bought' if power_mw < 0 else 'sold'} {mw(abs(power_mw)) if abs(power_mw) > SOME_MW else 'nothing'}."
    if hour.units[unit].get("renewable") and row["power_max_mw"] - power_mw > SOME_MW:
        text += f" {mw(row['power_max_mw'] - power_mw)} of its output was curtailed."
    yield "Outcome", text
