import pytest

from agents.strategies.menu import NAMED_MENUS, checked_menu, label
from experiments.equilibrium.stances import Repertoire
from experiments.play.periods import Periods
from experiments.play.strategy_game import StrategyGame
from tests.support.builders import boiler, chp, generator, load, store, town


def repertoire(unit, strategies, **keys):
    units = {
        "chp": chp(100, 200, 40),
        "boiler": boiler(150, 25),
        "gas": generator(300, 60),
        "tank": store(20, 100),
        "cooler": {"kind": "cooler", "heat_zone": "town", "heat_max_mw": 10},
        "battery": {"kind": "battery", "power_zone": "grid", "power_max_mw": 10, "capacity_mwh": 20},
    }
    scenario = load(town(units, **keys))
    game = StrategyGame(Periods(scenario, [scenario]), {unit: (unit,)}, checked_menu(strategies))
    return Repertoire(game, unit), game.menu


@pytest.mark.parametrize(
    ("unit", "mechanism", "ranges", "count"),
    [
        ("gas", "ladder", "trust", 3),
        ("battery", "ladder", "trust", 3),
        ("tank", "ladder", "trust", 3),
        ("cooler", "decoupled", "trust", 3),
        ("boiler", "electricity-aware", "trust", 3),
        ("chp", "electricity-aware", "trust", 11),
        ("chp", "electricity-aware", "audit", 9),
        ("chp", "decoupled", "trust", 9),
    ],
)
def test_actions_that_give_the_same_bids_are_tried_once(unit, mechanism, ranges, count):
    own, _ = repertoire(unit, NAMED_MENUS["free-heat"], selector={"ranges": ranges})
    assert len(own.distinct(mechanism)) == count


def test_action_that_reacts_to_the_day_is_never_taken_for_truthful():
    own, _ = repertoire("chp", ["stay-on", "second-move"])
    assert own.distinct("decoupled") == [0, 1, 2]


def test_most_aggressive_action_goes_furthest_wherever_it_is_listed():
    own, menu = repertoire("chp", NAMED_MENUS["free-heat"][::-1])
    action = own.most_aggressive(own.distinct("ladder"))
    assert label(menu[action]) == "markup heat_eur_mwh=20 power_eur_mwh=20"
    assert list(own.edges(action)) == ["heat markup", "power markup"]


def test_bid_at_the_price_cap_is_at_no_edge_of_the_list():
    own, _ = repertoire("boiler", [{"name": "markup", "heat_eur_mwh": 5000}])
    assert own.edges(1) == {}
