"""A better reply, with hindsight: bids that would have earned a team more against the same rivals' bids."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from agents.strategies.base import Situation
from experiments.game.rules.bids import TRUTHFUL, Market, TeamBid, UnitBid, bids_in, cost_eur_mwh, priced
from experiments.game.rules.market import RoundBids, RoundMarket, is_proven
from simulator.protocols import DayResult
from simulator.support.arrays import Bools, Floats, Value

_UNDER_EUR_MWH = 0.1
_WORTH_TELLING_EUR = 1.0
_RIVALS_UNDERCUT = (0.0, 0.5, 1.0)  # as quantiles of the rivals' prices that stood above the market's


@dataclass(frozen=True)
class Reply:
    """The best of a few tries, so still better ones may exist. Its gain is from clearing the day again."""

    heat: TeamBid
    power: TeamBid
    gain_eur: float


def _prices_to_undercut(market: Market, day: DayResult, is_own: Bools) -> Iterator[Floats]:
    clearing = day.clearing
    if market == "power":
        unit, prices, sizes_mw = clearing.offers.unit, clearing.offers.price_eur_mwh, clearing.offers.flexible_mw
    elif clearing.selection:
        book = clearing.selection.book
        unit, prices, sizes_mw = book.unit, book.price_eur_mwh, book.quantity_mw * ~book.buys
    else:
        return
    cleared = getattr(clearing, market).price_eur_mwh.min(axis=1)
    above = [
        np.unique(np.r_[row[(row > price) & (mw > 0) & ~is_own[unit]], price])
        for row, mw, price in zip(prices, sizes_mw, cleared, strict=True)
    ]
    yield cleared - _UNDER_EUR_MWH
    for share in _RIVALS_UNDERCUT:
        yield np.array([np.quantile(each[len(each) > 1 :], share, method="lower") for each in above]) - _UNDER_EUR_MWH


def _candidates(market: Market, situations: Mapping[str, Situation], day: DayResult, is_own: Bools) -> list[TeamBid]:
    """Truthful bids, bids at the cost that came, and bids just under rivals' prices but never under that cost."""
    costs = {
        unit: cost_eur_mwh(market, situation)
        for unit, situation in situations.items()
        if bids_in(market, situation.plant)
    }
    if not costs:
        return []
    if market == "heat":
        came = dict(zip((plant.name for plant in day.day.plants), day.ledger.marginal_heat_cost_eur_mwh.T, strict=True))
        costs = {unit: np.ceil(100 * came[unit] - 1e-6) / 100 for unit in costs}
    levels: list[Value] = [-np.inf, *_prices_to_undercut(market, day, is_own)]
    return [
        TRUTHFUL,
        *(
            TeamBid(
                units={unit: priced(market, situations[unit], np.maximum(cost, level)) for unit, cost in costs.items()}
            )
            for level in levels
        ),
    ]


def _spliced(bids: list[TeamBid], choice: list[int]) -> TeamBid:
    """In each step, the numbers of the bid chosen for it."""

    def numbers(unit: str, term: str) -> list[float | None]:
        lists = [getattr(bid.units.get(unit, UnitBid()), term) for bid in bids]
        return [lists[index][step] if lists[index] else None for step, index in enumerate(choice)]

    units = dict.fromkeys(unit for bid in bids for unit in bid.units)
    return TeamBid(
        units={unit: UnitBid(**{term: numbers(unit, term) for term in UnitBid.model_fields}) for unit in units}
    )


def better_reply(market: RoundMarket, bids: RoundBids, day: DayResult, seat: int) -> Reply:
    """Improves the heat bid and then the power offer, taking each step from the try that did best in it."""
    situations = market.briefing.situations[seat]
    is_own = np.array([plant.name in situations for plant in day.day.plants])
    best, best_day = {"heat": bids.heat[seat], "power": bids.power[seat]}, day

    def by_step_eur(result: DayResult) -> Floats:
        ledger = result.ledger
        return (ledger.heat_revenue_eur + ledger.power_revenue_eur - ledger.true_cost_eur) @ is_own

    for stage in ("heat", "power"):
        tries = [best[stage]]
        for candidate in _candidates(stage, situations, best_day, is_own):
            if candidate not in tries and not (candidate.is_truthful and any(each.is_truthful for each in tries)):
                tries.append(candidate)
        days = [best_day, *(market.play(bids.with_seat(seat, **best | {stage: bid})) for bid in tries[1:])]
        choice = np.argmax([by_step_eur(each).round() for each in days], axis=0).tolist()
        if any(choice):  # starts and stores link the steps, so the splice is cleared too
            tries.insert(1, _spliced(tries, choice))
            days.insert(1, market.play(bids.with_seat(seat, **best | {stage: tries[1]})))
        for bid, tried in zip(tries, days, strict=True):
            if (
                is_proven(tried)
                and market.reward_eur(seat, tried) > market.reward_eur(seat, best_day) + _WORTH_TELLING_EUR
            ):
                best[stage], best_day = bid, tried
    return Reply(best["heat"], best["power"], market.reward_eur(seat, best_day) - market.reward_eur(seat, day))
