"""A round beside its yardsticks: everybody truthful, and the integrated ideal."""

from dataclasses import dataclass
from typing import Any

from experiments.game.rules.bots import bot_bid, habit_of
from experiments.game.rules.market import Briefing, RoundBids, RoundMarket, RoundResult, is_proven
from experiments.game.rules.replies import Reply
from simulator.mechanisms import BENCHMARK
from simulator.protocols import DayResult


@dataclass(frozen=True)
class DayTotals:
    """The keys of `totals` are those of summary.json."""

    day: DayResult
    totals: dict[str, Any]

    @classmethod
    def of(cls, market: RoundMarket, day: DayResult, mechanism: str | None = None) -> "DayTotals":
        return cls(day, market.tables(day, mechanism).summary)


@dataclass(frozen=True)
class Yardsticks:
    truthful: DayTotals
    integrated: DayTotals


@dataclass(frozen=True)
class RoundReview:
    briefing: Briefing
    result: RoundResult
    days: dict[str, DayTotals]  # by who bid
    replies: list[Reply]  # by seat

    @property
    def is_proven(self) -> bool:
        return self.result.is_proven and all(is_proven(each.day) for each in self.days.values())


def yardsticks(market: RoundMarket) -> Yardsticks:
    """It also clears some untidy bids, as truthful ones may never reach the code that must be compiled."""
    situations = market.briefing.situations
    truthful = RoundBids.truthful(len(situations))
    market.awards(tuple(bot_bid(habit_of(seat, True), "heat", own, [seat]) for seat, own in enumerate(situations)))
    return Yardsticks(*(DayTotals.of(market, market.play(truthful, name), name) for name in (None, BENCHMARK)))


def review(
    market: RoundMarket,
    bids: RoundBids,
    result: RoundResult,
    found: Yardsticks,
    replies: list[Reply],
    first_under: str | None,
) -> RoundReview:
    """`first_under` is the mechanism under which a replayed round was first played."""
    days = {"class": DayTotals.of(market, result.day)}
    if first_under:
        days["as first played"] = DayTotals.of(market, market.play(bids, first_under), first_under)
    days |= {"truthful": found.truthful, BENCHMARK: found.integrated}
    return RoundReview(market.briefing, result, days, replies)
