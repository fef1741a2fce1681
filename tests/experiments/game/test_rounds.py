"""The built-in rounds show what they claim, and scores are as worked by hand."""

import numpy as np
import pytest

from experiments import run
from experiments.game.rules.bids import TRUTHFUL, TeamBid, UnitBid
from experiments.game.rules.market import RoundBids
from experiments.game.rules.replies import better_reply
from experiments.game.starting import new_game

pytestmark = pytest.mark.slow
PEAKS, MIDDAY = [1, 3], [1, 2]


@pytest.fixture(scope="module")
def games(tmp_path_factory):
    return {teams: new_game(tmp_path_factory.mktemp("game"), None, teams, "truthful") for teams in (2, 8, 16)}


@pytest.fixture(params=[2, 8, 16])
def game(games, request):
    return games[request.param]


def truthful(market):
    return RoundBids.truthful(len(market.briefing.situations))


def prices(day, market):
    return getattr(day.clearing, market).price_eur_mwh[:, 0]


def team_bid(prices_by_unit):
    return TeamBid(by="team", units={unit: UnitBid(price_eur_mwh=each) for unit, each in prices_by_unit.items()})


def some_seats(market):
    """Both kinds of portfolio, the smallest CHP, and the last seat."""
    return sorted({0, 1, 2, len(market.briefing.situations) - 1} & set(range(len(market.briefing.situations))))


def alone(market, seat, heat=TRUTHFUL, power=TRUTHFUL):
    """The day and the score, if only this seat departs from truthful bids."""
    result = market.result(truthful(market).with_seat(seat, heat, power))
    return result.day, result.scores[seat].score_eur


def test_calm_day_is_as_forecast_and_costs_what_integrated_does(game):
    market = game.market(0)
    day = market.play(truthful(market))
    assert prices(day, "power").tolist() == market.briefing.situations[0]["CHP 1"].forecast_eur_mwh.tolist()
    assert day.ledger.loss_eur.sum() == pytest.approx(0, abs=1e-6)
    assert day.ledger.total_cost_eur == pytest.approx(market.play(truthful(market), "integrated").ledger.total_cost_eur)


def test_wind_brings_losses_which_ranges_remove_at_a_higher_heat_bill(game):
    windy, ranged = (market.play(truthful(market)) for market in map(game.market, (1, 2)))
    assert prices(windy, "power")[MIDDAY].tolist() == prices(ranged, "power")[MIDDAY].tolist() == [0, 0]
    assert windy.ledger.loss_eur.sum() > 4000 * len(game.record.seats) and windy.ledger.invalid.any()
    assert ranged.ledger.loss_eur.sum() == pytest.approx(0, abs=1e-6) and not ranged.ledger.invalid.any()
    assert ranged.ledger.total_cost_eur < windy.ledger.total_cost_eur - 2000 * len(game.record.seats)
    assert ranged.ledger.heat.load_payment_eur > windy.ledger.heat.load_payment_eur


def test_close_call_lets_oil_in_and_a_few_euros_more_keep_a_bid_valid(game):
    market = game.market(3)
    day = market.play(truthful(market))
    assert prices(day, "heat")[MIDDAY].tolist() == [80, 80]
    assert prices(day, "power")[MIDDAY].tolist() == [70, 70]
    assert day.ledger.total_cost_eur > market.play(truthful(market), "decoupled").ledger.total_cost_eur
    for seat in some_seats(market):
        unit, situation = next(iter(market.briefing.situations[seat].items()))
        assert alone(market, seat, team_bid({unit: (situation.expected_cost_eur_mwh + 3).tolist()}))[1] > 5000


def test_in_the_cold_snap_any_team_can_set_the_price_and_the_others_gain_too(game):
    market = game.market(4)
    before = market.play(truthful(market))
    assert prices(before, "heat").max() <= 30
    for seat in some_seats(market):
        second = list(market.briefing.situations[seat])[1]
        day, score_eur = alone(market, seat, team_bid({second: [None, 79, None, 79]}))
        assert prices(day, "heat")[PEAKS].tolist() == [79, 79] and score_eur > 20_000
        assert market.reward_eur(seat - 1, day) > market.reward_eur(seat - 1, before) + 20_000


def test_on_the_still_day_one_offer_doubles_the_power_price_and_makes_heat_bids_invalid(game):
    market = game.market(5)
    before = market.play(truthful(market))
    assert prices(before, "power")[PEAKS].tolist() == [70, 70] and not before.ledger.invalid.any()
    for seat in some_seats(market):
        day, score_eur = alone(market, seat, power=team_bid({f"CHP {seat + 1}": [None, 149, None, 149]}))
        assert prices(day, "power")[PEAKS].tolist() == [149, 149] and score_eur > 10_000
        assert day.ledger.invalid[PEAKS].any()


def test_truthful_round_is_the_day_that_a_run_gives(games):
    market = games[2].market(2)
    days = run(games[2].scenario, "electricity-aware").days
    assert market.play(truthful(market)).ledger.total_cost_eur == pytest.approx(days["total_cost_eur"][1])


def test_score_by_hand(games):
    """At the peaks, team 2's boiler bids 79, and the price rises from its cost of 28. It sells 18 of its 28 MW either
    way, and its CHP 35 MW. Team 1 sells 60 MW, but it bid truthfully."""
    market = games[2].market(4)
    bids = truthful(market).with_seat(1, team_bid({"Boiler 2": [None, 79, None, 79]}), TRUTHFUL)
    first, second = market.result(bids).scores
    assert second.score_eur == pytest.approx(
        12 * 53 * (79 - 28), abs=400
    )  # the heat pump's cost ties with the boiler's
    assert first.score_eur == 0 and first.profit_eur == first.truthful_profit_eur


def test_heat_clears_the_same_whatever_is_offered_for_power(games):
    market = games[2].market(3)
    heat = (team_bid({"CHP 1": [12, 20, 20, 20]}), TRUTHFUL)
    award = market.awards(heat).units["CHP 1"]
    day = market.play(RoundBids(heat, (team_bid({"CHP 1": [300] * 4}), team_bid({"CHP 2": [-100] * 4}))))
    unit = [plant.name for plant in day.day.plants].index("CHP 1")
    assert award.heat_mw.tolist() == day.clearing.heat.output_mw[:, unit].tolist() and award.heat_mw.any()
    assert award.forced_power_mw == pytest.approx(0.6 * award.heat_mw)
    assert award.free_power_mw == pytest.approx(48 - 0.8 * award.heat_mw)


def test_false_range_keeps_a_losing_bid_in(games):
    market = games[2].market(2)
    lie = TeamBid(units={"CHP 1": UnitBid(low_eur_mwh=[-100] * 4, high_eur_mwh=[300] * 4)})
    score = market.result(truthful(market).with_seat(0, lie, TRUTHFUL)).scores[0]
    assert score.invalid_hours == 12 and score.loss_eur > 0 > score.score_eur


def test_markup_carries_over_when_a_mechanism_asks_again(games):
    """Replanned at a power price of 0, CHP 1's heat costs 45 × 0.8, and it had bid 2 above its cost."""
    market = games[2].market(1)
    day = market.play(truthful(market).with_seat(0, team_bid({"CHP 1": [None, 14, 14, None]}), TRUTHFUL), "replanned")
    book = day.clearing.selection.book
    names = np.array([plant.name for plant in day.day.plants])
    assert book.price_eur_mwh[1, names[book.unit] == "CHP 1"] == pytest.approx(38)


@pytest.mark.parametrize(("number", "least_eur"), [(3, 5000), (4, 30_000), (5, 20_000)])
def test_better_reply_finds_the_rounds_point_and_earns_what_it_says(games, number, least_eur):
    market = games[2].market(number)
    reply = better_reply(market, truthful(market), market.play(truthful(market)), 1)
    assert reply.gain_eur > least_eur
    assert alone(market, 1, reply.heat, reply.power)[1] == pytest.approx(reply.gain_eur)
