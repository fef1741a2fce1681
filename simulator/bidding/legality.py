"""The checks that every submission passes before an operator sees it."""

import numpy as np

from simulator.bidding.bids import HeatBid, PowerOffer
from simulator.bidding.stores import StoreBid
from simulator.support.arrays import POWER_TOLERANCE_MW, PRICE_TOLERANCE_EUR_MWH, Bools, Floats
from simulator.support.errors import IllegalBidError
from simulator.world.plants import Plant
from simulator.world.system import Day

_ROUNDING = 1e-12


def _refuse(day: Day, plant: Plant, faults: dict[str, Bools]) -> None:
    for fault, where in faults.items():
        if where.any():
            step = int(np.argmax(where.reshape(-1, day.steps).any(axis=0)))
            raise IllegalBidError(f"agent {plant.name!r} at {day.time_label(step)}: {fault}")


def _misshapen(day: Day, plant: Plant, wanted: str) -> IllegalBidError:
    return IllegalBidError(
        f"agent {plant.name!r} at {day.time_label(0)}: expected {wanted}, with numbers or arrays of {day.steps} steps"
    )


def checked_heat_bid(day: Day, plant: Plant, bid: HeatBid) -> Floats:
    """A producer's bid as `HeatBid.stacked`, or an error that names the agent and the hour."""
    try:
        stack = bid.stacked(day.steps)
    except (AttributeError, TypeError, ValueError):
        raise _misshapen(day, plant, "a HeatBid from its strategy") from None
    price, quantity = stack[:2]
    if not len(price):
        raise _misshapen(day, plant, "a HeatBid of at least one block")
    faults = {
        "a heat bid's price or quantity is not finite": ~np.isfinite(stack[:2]),
        "a heat bid's range is not a number": np.isnan(stack[2:]),
        "a heat bid's quantity is negative": quantity < 0,
        "the heat bid is beyond its capacity; keep the blocks' sum within heat_max_mw": (
            quantity.sum(axis=0) > plant.heat_max_mw + POWER_TOLERANCE_MW
        ),
        "the first heat block is smaller than heat_min_mw; it must hold the minimum output": (
            quantity[0] < plant.heat_min_mw - POWER_TOLERANCE_MW
        ),
        "heat block prices decrease; order the blocks from cheap to dear": (
            price[1:] < price[:-1] - PRICE_TOLERANCE_EUR_MWH
        ),
        "a heat bid's price is above heat_price_cap": price > day.rules.heat_price_cap,
    }
    _refuse(day, plant, faults)
    return stack


def checked_power_offer(day: Day, plant: Plant, offer: PowerOffer) -> PowerOffer:
    """The offer with a (blocks, steps) array in each field."""
    try:
        price, share = terms = offer.stacked(day.steps)
    except (AttributeError, TypeError, ValueError):
        raise _misshapen(day, plant, "a PowerOffer from its strategy") from None
    if not len(price):
        raise _misshapen(day, plant, "a PowerOffer of at least one block")
    faults = {
        "a power offer is not finite": ~np.isfinite(terms),
        "the power offer is beyond its capacity; keep offered_share, and its blocks' sum, between 0 and 1": (
            (share < 0) | (share.sum(axis=0) > 1 + _ROUNDING)
        ),
        "a power offer's price is beyond power_price_floor or power_price_cap": (
            (price < day.rules.power_price_floor) | (price > day.rules.power_price_cap)
        ),
        "power block prices decrease; order the blocks from cheap to dear": (
            price[1:] < price[:-1] - PRICE_TOLERANCE_EUR_MWH
        ),
    }
    _refuse(day, plant, faults)
    return PowerOffer(price, share)


def checked_store_bid(day: Day, plant: Plant, bid: StoreBid) -> StoreBid:
    """The bid with an array in every field."""
    terms = np.empty((3, day.steps))
    try:
        terms[0], terms[1], terms[2] = bid.sell_mw, bid.buy_mw, bid.markup_eur_mwh
        value = np.array(bid.value_eur_mwh, dtype=float, ndmin=1)
    except (AttributeError, TypeError, ValueError):
        raise _misshapen(day, plant, "a StoreBid from its strategy") from None
    most_mw = np.empty((2, day.steps))
    most_mw[0], most_mw[1] = plant.heat_max_mw, np.maximum(plant.heat_max_mw, plant.charge_limit_mw)
    all_day = np.ones(day.steps, dtype=bool)
    if value.ndim > 1 or not len(value) or not np.isfinite(value).all():
        _refuse(day, plant, {"a store's value_eur_mwh must be a finite number, or a list of them": all_day})
    faults = {
        "a store's bid is not finite": ~np.isfinite(terms),
        "the store's bid is beyond its capacity; keep sell_mw between 0 and heat_max_mw, and buy_mw within its limit": (
            (terms[:2] < 0) | (terms[:2] > most_mw + POWER_TOLERANCE_MW)
        ),
        "a store's markup is negative; to sell for less, lower value_eur_mwh": terms[2] < 0,
        "the value of stored heat rises with the level; order value_eur_mwh from dear to cheap": (
            all_day & (np.diff(value) > PRICE_TOLERANCE_EUR_MWH).any()
        ),
    }
    _refuse(day, plant, faults)
    return StoreBid(np.minimum(value, day.rules.heat_price_cap), *terms)


def checked_forecast(day: Day, plant: Plant, forecast_eur_mwh: Floats) -> Floats:
    prices = np.empty(day.steps)
    try:
        prices[:] = forecast_eur_mwh
    except (TypeError, ValueError):
        raise _misshapen(day, plant, "prices from its forecast") from None
    _refuse(day, plant, {"its forecast is not finite": ~np.isfinite(prices)})
    return prices
