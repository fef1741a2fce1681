"""What happened to a heat store in one step."""

from collections.abc import Callable, Iterator
from typing import Any

from experiments.explain.heat_unit import NO_BIDS, HeatUnit
from experiments.explain.hour import SOME_MW, Hour
from experiments.explain.wording import listed, mw, number, per_mwh


def limits_of_store(hour: Hour, unit: str) -> Iterator[tuple[str, str]]:
    """Those that a scenario need not state."""
    keys, parts = hour.units[unit], []

    def stated(key: str, in_words: Callable[[float], str]) -> str:
        return f"what the series {keys[key]} gives" if isinstance(keys[key], str) else in_words(keys[key])

    if keys.get("charge_max_mw") is not None:
        parts.append(f"charges at no more than {stated('charge_max_mw', mw)}")
    if keys.get("min_mwh"):
        parts.append(f"keeps at least {number(keys['min_mwh'], 1)} MWh")
    if keys.get("final_mwh") is not None:
        parts.append(f"must end the run with {number(keys['final_mwh'], 1)} MWh")
    costs = [key for key in ("heat_cost_eur_mwh", "power_cost_eur_mwh") if keys.get(key)]
    parts += [f"bears a cost on what it sells: {stated(key, per_mwh)}" for key in costs]
    if parts:
        yield "Limits", f"It {listed(parts)}."


def level_in_words(hour: Hour, unit: str, level_mwh: float) -> str:
    keys = hour.units[unit]
    at_floor = bool(keys.get("min_mwh")) and level_mwh < keys["min_mwh"] + SOME_MW
    level = f"{number(level_mwh, 1)} of {number(keys['capacity_mwh'], 1)} MWh"
    return f"It ended the step with {level}{', the least that it may hold' * at_floor}."


class StoreStory(HeatUnit):
    def stages(self) -> Iterator[tuple[str, str]]:
        is_linked = self.hour.is_linked(self.unit)
        yield from limits_of_store(self.hour, self.unit)
        if not self.hour.has_bids:
            yield "No bids", NO_BIDS
        elif self.has_forecast:
            yield "Forecast", f"It expected a heat price of {per_mwh(self.row['forecast_eur_mwh'])}."
        yield from self.earlier_rounds()
        if is_linked:
            yield "Bid" if self.hour.has_bids else "Stored heat", self._linked_bid()
        elif self.hour.has_bids:
            yield "Bid", " ".join(map(self._bid, self.bids)) or "Its plan for the day had no trade in this step."
            if self.bids:
                yield "Selection", self.selection()
        trade = f"{'sold' if self.heat_mw > 0 else 'bought'} {mw(abs(self.heat_mw))}"
        trade = trade if abs(self.heat_mw) > SOME_MW else "did not trade"
        opening = "In the cheapest schedule for the whole day, the" if is_linked else "The"
        yield "Heat market", f"{self.heat_market()} {opening} store {trade}."
        yield from self.payment()
        yield "Outcome", level_in_words(self.hour, self.unit, self.row["level_mwh"])

    def _linked_bid(self) -> str:
        values = self.hour.closing_values_eur_mwh(self.unit)
        end = "the end of the look-ahead" if self.hour.settings["market"].get("look_ahead_h") else "midnight"
        worth = per_mwh(values[0])
        if number(values[0]) != number(values[-1]):
            worth += f" in an empty store, falling to {number(values[-1])} in a full one"
        if not self.hour.has_bids:
            return f"Heat left at {end} was valued at {worth}."
        text = (
            f"It bid the store as a whole, for the heat side to schedule. In this step it would sell up to "
            f"{mw(self.row['sell_mw'])} or buy up to {mw(self.row['buy_mw'])}. Heat left at {end} was worth {worth}."
        )
        if markup := self.row["markup_eur_mwh"]:
            text += f" It asked {per_mwh(abs(markup))} {'more' if markup > 0 else 'less'} for what it sold."
        return text

    @staticmethod
    def _bid(bid: Any) -> str:
        limit = "or less" if bid.side == "buy" else "or more"
        return f"It offered to {bid.side} {mw(bid.quantity_mw)} at {per_mwh(bid.price_eur_mwh)} {limit}."
