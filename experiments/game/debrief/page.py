"""debrief.html, which is one file and fetches nothing."""

import base64
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from experiments.game.debrief import figures
from experiments.game.debrief.review import RoundReview
from experiments.game.debrief.scores import ranking
from experiments.game.record import DEBRIEF, GameRecord, Played
from experiments.game.rules.bids import Market, TeamBid, UnitBid, cost_eur_mwh, filled
from experiments.game.rules.bots import habit_of
from experiments.game.rules.entry import bidders
from experiments.results.folder import write_whole
from experiments.results.who_pays import PARTIES
from experiments.serving.templates import PAGES
from experiments.style import figure_style, png_bytes
from scenarios import Scenario
from simulator.support.arrays import Floats

_LINES = {
    "total_cost_eur": "True cost, EUR",
    **{key: f"{party.label}, EUR {'paid' if party.sign > 0 else 'earned'}" for key, party in PARTIES.items()},
    "loss_eur": "Losses on heat, EUR",
    "invalid_bid_hours": "Hours on invalid bids",
}


def _changes(played: Played, review: RoundReview, seat: int) -> Iterator[tuple[str, Market, Floats, Floats]]:
    """Each unit and market in which the better reply differs, with the prices bid and the better ones."""
    reply, markets = review.replies[seat], dict[Market, tuple[TeamBid, TeamBid]]()
    markets["heat"], markets["power"] = (played.heat[seat], reply.heat), (played.power[seat], reply.power)
    for market, bids in markets.items():
        for _, situation in bidders(market, review.briefing.situations[seat]):
            own, better = (bid.units.get(situation.plant.name, UnitBid()) for bid in bids)
            prices = [filled(each.price_eur_mwh, cost_eur_mwh(market, situation)) for each in (own, better)]
            ranges = [
                np.r_[filled(each.low_eur_mwh, np.nan), filled(each.high_eur_mwh, np.nan)] for each in (own, better)
            ]
            if not np.array_equal(prices[0], prices[1]) or len({np.isfinite(each).sum() for each in ranges}) > 1:
                yield situation.plant.name, market, prices[0], prices[1]


def write_debrief(folder: Path, record: GameRecord, scenario: Scenario, reviews: Sequence[RoundReview]) -> bytes:
    standings = ranking(record, [review.result for review in reviews])
    with figure_style():
        drawn = {
            each.__name__: each(reviews) for each in (figures.costs, figures.who_paid, figures.losses, figures.prices)
        }
        drawn["teams"] = figures.teams(reviews, standings)
    page = PAGES.get_template("game/debrief/debrief.html.j2").render(
        record=record,
        scenario=scenario,
        reviews=reviews,
        standings=standings,
        parties=PARTIES,
        lines=_LINES,
        totals={
            name: {key: sum(review.days[name].totals[key] for review in reviews) for key in _LINES}
            for name in reviews[0].days
        },
        changes=_changes,
        habit_of=habit_of,
        images={name: base64.b64encode(png_bytes(figure, dpi=120)).decode() for name, figure in drawn.items()},
    )
    write_whole(folder / DEBRIEF, data := page.encode())
    return data
