"""What happened to a heat producer in one step."""

from collections.abc import Iterator
from typing import Any

from experiments.explain.heat_unit import NO_BIDS, VISIBLE_EUR_MWH, HeatUnit, market_in_words, taxes_and_fuel
from experiments.explain.hour import SAME_PRICE_EUR_MWH, SOME_MW
from experiments.explain.power_story import blocks_in_words, revision
from experiments.explain.wording import eur, mw, number, per_mwh
from simulator.world.kinds import COUPLED_KINDS


class ProducerStory(HeatUnit):
    def stages(self) -> Iterator[tuple[str, str]]:
        coupled = self.kind in COUPLED_KINDS
        if is_out := self.row.get("outage"):
            yield "Outage", "It was out of service: it could offer no heat, whatever its minimum run time."
        elif self.hour.traits(self.unit).follows_weather and self.row["heat_max_mw"] <= SOME_MW:
            yield "Weather", "It had no heat to offer in this step."
        elif not self.hour.has_bids:
            yield "No bids", NO_BIDS
        else:
            if coupled and self.has_forecast:
                yield "Forecast", self._forecast()
            yield from self.earlier_rounds()
            yield "Last bid" if self.rounds else "Bid", " ".join(map(self._bid, self.bids)) or "It offered no heat."
            if self.bids:
                yield "Selection", self.selection()
        yield "Heat market", f"{self.heat_market()} {self._award()}"
        if coupled:
            yield from revision(self.hour, self.unit)
            yield "Power market", self._power()
        yield from self.payment()
        yield from taxes_and_fuel(self.hour.units[self.unit], self.row)
        if not is_out:
            yield "Outcome", self._outcome()

    def _expected_cost(self) -> float:
        """At the last power price that it knew."""
        known = self.rounds[-2].power_price_eur_mwh if self.rounds else self.row["forecast_eur_mwh"]
        return float(self.hour.marginal_cost(self.unit, known if self.kind in COUPLED_KINDS else 0.0))

    def _forecast(self) -> str:
        forecast = self.row["forecast_eur_mwh"]
        cost = self.hour.marginal_cost(self.unit, forecast)
        return f"It expected a power price of {per_mwh(forecast)}, at which its heat would cost {per_mwh(cost)}."

    def _bid(self, bid: Any) -> str:
        text = f"Block {bid.block} offered" if len(self.bids) > 1 else "It offered"
        text += f" {mw(bid.quantity_mw)} at {per_mwh(bid.price_eur_mwh)}"
        above = bid.price_eur_mwh - self._expected_cost()
        coupled = self.kind in COUPLED_KINDS
        if coupled and bid.rung >= 1:
            text += f" (rung {number(bid.rung)} of its ladder, counted from the cheapest)"
        elif abs(above) > VISIBLE_EUR_MWH:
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
                return f"The price is below its bid, but a unit that is on must give its minimum: {mw(self.heat_mw)}."
            unused_mw = (self.row["heat_max_mw"] - self.heat_mw) * self.hour.traits(self.unit).follows_weather
            unused = f" Another {mw(unused_mw)} went unused." * (unused_mw > SOME_MW)
            return f"The unit was awarded {mw(self.heat_mw)} of heat.{unused}"
        if not selected or selected[0].reason == "no-power":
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
            offer = blocks_in_words(self.hour.offer_of(self.unit), more=bool(parts))
            parts.append(f"It {'offered' if self.hour.has_bids else 'had'} {offer}, and sold {sold} of that.")
        parts.append(market_in_words(self.hour, "power", self.unit))
        error = self.hour.price("power", self.unit) - self.row["forecast_eur_mwh"]
        if self.hour.has_bids and abs(error) > VISIBLE_EUR_MWH:
            parts.append(f"That is {number(abs(error))} {'above' if error > 0 else 'below'} the forecast.")
        return " ".join(parts)

    def _outcome(self) -> str:
        cost, loss_eur = self.row["marginal_cost_eur_mwh"], self.row["loss_eur"]
        opening = "At that power price its" if self.kind in COUPLED_KINDS else "Its"
        if self.heat_mw <= SOME_MW:
            text = f"{opening} heat would have cost {per_mwh(cost)}. "
            if any(plan.heat_mw > SOME_MW for plan in self.rounds):
                return f"{text}It delivered none, so no loss on heat is counted. The settlement counts in its profit."
            text += "It sold none, so it lost nothing."
            if cost < self.heat_price - VISIBLE_EUR_MWH and any(bid.price_eur_mwh > cost for bid in self.bids):
                text += " That cost is below both its bid and the heat price, so cheaper heat stood idle."
            return text
        heat_mwh = self.heat_mw * self.step_h
        text = f"{opening} heat cost {per_mwh(cost)}"
        text += ", more than it bid, so the bid was invalid." if self.row["invalid"] else "."
        paid, price = "Paid", "The heat price" if self.paid == self.heat_price else "Its payment"
        if self.rounds:
            paid, price = "At the last round's", "The last round's price"
        if loss_eur > 0:
            return (
                f"{text} {paid} {per_mwh(self.paid)}, it lost {number(cost - self.paid)} on each of "
                f"{number(heat_mwh)} MWh: {eur(loss_eur)}, before any make-whole payment."
            )
        if self.paid - cost > VISIBLE_EUR_MWH:
            gain = eur((self.paid - cost) * heat_mwh)
            return f"{text} {price} covered the cost, and left {gain} towards fixed costs and profit."
        return f"{text} {price} just covered the cost, so it lost nothing."
