"""What happened to a unit's power in one step: a generator's, a neighbour's, a battery's or a CHP's."""

from collections.abc import Iterable, Iterator

from experiments.explain.heat_unit import NO_BIDS, market_in_words, taxes_and_fuel
from experiments.explain.hour import SOME_MW, Hour, Offer
from experiments.explain.merit import sales_of
from experiments.explain.store_story import level_in_words, limits_of_store
from experiments.explain.wording import listed, mw, per_mwh

_MOST_BLOCKS = 6


def blocks_in_words(offers: Iterable[Offer], more: bool = False) -> str:
    """As in "40 MW at 20 EUR/MWh and 60 MW at 35 EUR/MWh"."""
    parts = [
        f"{mw(offer.offered_mw)}{' more' * (more and not place)} at {per_mwh(offer.price_eur_mwh)}"
        for place, offer in enumerate(offers)
    ]
    return listed(parts, _MOST_BLOCKS) or "no power"


def revision(hour: Hour, unit: str) -> Iterator[tuple[str, str]]:
    if unit in hour.revisers:
        declared, cleared = (blocks_in_words(hour.offer_of(unit, stage)) for stage in ("declared", "cleared"))
        yield "Revised offer", f"It had declared {declared}. Once heat had cleared, it offered {cleared}."


def _trade(power_mw: float) -> str:
    return f"It {'bought' if power_mw < 0 else 'sold'} {mw(abs(power_mw)) if abs(power_mw) > SOME_MW else 'nothing'}."


def _day_ahead(hour: Hour, unit: str) -> Iterator[tuple[str, str]]:
    if rounds := hour.rounds_of(unit):
        yield "Day-ahead", f"It was awarded {mw(rounds[0].power_mw)} at {per_mwh(rounds[0].power_price_eur_mwh)}."


def generator_stages(hour: Hour, unit: str) -> Iterator[tuple[str, str]]:
    row, offers = hour.dispatch.loc[unit].to_dict(), hour.offer_of(unit)
    must_run_mw, power_mw = row["must_run_mw"], row["power_mw"]
    if must_run_mw < -SOME_MW and offers:
        limits = f"sell up to {mw(must_run_mw + row['offered_mw'])} or buy up to {mw(-must_run_mw)}"
        yield "Offer", f"It would {limits} at {per_mwh(offers[0].price_eur_mwh)}."
    elif must_run_mw > SOME_MW:
        rest = f" It offered {blocks_in_words(offers, more=True)}." * bool(offers)
        yield "Offer", f"Its minimum of {mw(must_run_mw)} is sold at any price.{rest}"
    else:
        yield "Offer", f"It offered {blocks_in_words(offers)}."
    yield from revision(hour, unit)
    yield from _day_ahead(hour, unit)
    yield "Power market", market_in_words(hour, "power", unit)
    yield from taxes_and_fuel(hour.units[unit], {})
    text = _trade(power_mw)
    if hour.units[unit].get("renewable") and row["power_max_mw"] - power_mw > SOME_MW:
        text += f" {mw(row['power_max_mw'] - power_mw)} of its output was curtailed."
    yield "Outcome", text


def battery_stages(hour: Hour, unit: str) -> Iterator[tuple[str, str]]:
    row = hour.dispatch.loc[unit].to_dict()
    yield from limits_of_store(hour, unit)
    yield ("Offer", _battery_offer(hour, unit, -row["must_run_mw"])) if hour.has_bids else ("No bids", NO_BIDS)
    yield from _day_ahead(hour, unit)
    yield "Power market", market_in_words(hour, "power", unit)
    yield "Outcome", f"{_trade(row['power_mw'])} {level_in_words(hour, unit, row['battery_level_mwh'])}"


def _battery_offer(hour: Hour, unit: str, purchase_mw: float) -> str:
    cap, sales = hour.settings["market"]["power_price_cap"], sales_of(hour, unit)
    text = "Planning on its own forecast of the power price, it "
    if purchase_mw > SOME_MW:
        text += f"bid for {mw(purchase_mw)} at {per_mwh(hour.offer_of(unit)[0].price_eur_mwh)} or less."
    elif planned := [offer for offer in sales if offer.price_eur_mwh < cap]:
        text += f"offered {blocks_in_words(planned)}."
    else:
        text += "saw no trade for this step."
    if reserve_mw := sum(offer.offered_mw for offer in sales if offer.price_eur_mwh >= cap):
        text += f" It would sell {mw(reserve_mw)} at the price cap, to keep load from being shed."
    return text
