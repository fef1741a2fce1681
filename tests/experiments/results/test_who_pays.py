"""What consumers pay and producers earn adds up to the true cost, however a day is cleared and paid."""

from pathlib import Path

import pytest

import heatbid
from experiments.results.closing import closing
from experiments.results.who_pays import PARTIES, parts_before_format_3
from tests.support.builders import boiler, generator, load, seeds, town
from tests.support.more_plants import with_more_plants
from tests.support.random_systems import random_spec
from tests.support.real_costs import with_real_costs

ROOT = Path(__file__).parents[3]
MECHANISMS = ["decoupled", "replanned", "pay-as-bid", "integrated"]


def assert_adds_up(results):
    table = results.table
    cost_eur = sum(party.sign * table[key] for key, party in PARTIES.items())
    assert cost_eur.tolist() == pytest.approx(table["total_cost_eur"].tolist(), abs=0.01)
    assert results.gains.sum(axis=1).tolist() == pytest.approx(table["saving_eur"].tolist(), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(12))
def test_parts_add_up_on_random_systems(seed):
    scenario = load(with_more_plants(with_real_costs(random_spec(seed, days=2), seed), seed))
    results = heatbid.compare(scenario, MECHANISMS, plugins=[ROOT / "examples/pay_as_bid.py"])
    assert_adds_up(results)
    for result in results.values():
        assert parts_before_format_3(result.summary, result.agents) == pytest.approx(result.who_pays, abs=0.02)


@pytest.mark.parametrize("folder", ["format1", "released", "format2"])
def test_parts_add_up_in_the_folders_of_earlier_releases(folder):
    assert_adds_up(heatbid.load_result(ROOT / "tests/runs" / folder / "result"))


def test_each_party_by_hand():
    """Heat is 10 MW short after noon. 30 MW of power come from abroad at 10, and the rest cost 40."""
    abroad = {"kind": "neighbour", "power_zone": "grid", "price_eur_mwh": 10, "import_max_mw": 30, "export_max_mw": 0}
    units = {"boiler": boiler(100, 20, start_cost_eur=7), "gas": generator(100, 40), "abroad": abroad}
    results = heatbid.compare(load(town(units, [50, 110], 50, step_minutes=720)), ["decoupled"])
    assert results["decoupled"].who_pays == {
        "heat_payment_eur": 12 * (50 * 20 + 100 * 3000),
        "power_payment_eur": 24 * 50 * 40,
        "producer_profit_eur": 12 * 100 * 2980 - 7,
        "congestion_rent_eur": 24 * 30 * 30,
        "spill_cost_eur": 0,
        "unserved_cost_eur": 12 * 10 * 3000,
    }
    rows = closing(results).rows
    assert ["Power consumers pay, EUR", "48,000"] in rows and not any("spill" in label for label, _ in rows)


def test_mean_prices_are_weighted_by_load_and_by_hours_where_there_is_none():
    units = {"base": boiler(100, 20), "peak": boiler(100, 50), "gas": generator(100, 40)}
    result = heatbid.run(load(town(units, [50, 150, 0, 100], 0, days=2, step_minutes=720)), "decoupled")
    assert result.days["mean_heat_price_eur_mwh"].tolist() == [42.5, 20]
    assert result.summary["mean_heat_price_eur_mwh"] == 35
    assert (
        result.summary["mean_power_price_eur_mwh"] == result.prices.query("market == 'power'")["price_eur_mwh"].mean()
    )
