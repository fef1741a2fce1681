"""Heat left in store, shares, starts, outages, taxes and plans, against figures worked by hand."""

import numpy as np
import pytest

from experiments import InputError, compare, run
from experiments.best_response import best_response
from experiments.report.findings import findings
from experiments.report.runs import Runs
from experiments.results.closing import closing
from experiments.results.comparison import comparison_table, why_no_share
from experiments.results.traits import Traits
from experiments.sweep import run_sweep
from tests.support.builders import boiler, chp, generator, load, store, town, write_scenario
from tests.support.runs import interrupted


def told(results, *question):
    return " ".join(str(results.explain(*question)).split())


def two_towns():
    """The store's town pays 20, but for a step at the cap. The other town pays 900."""
    units = {
        "1": boiler(100, 20),
        "007": store(10, 1000, initial_mwh=500, strategy={"name": "withhold", "heat_share": 1}),
        "dear": boiler(100, 900, heat_zone="2"),
    }
    spec = town(units, [50, 500, 50, 50], 0, step_minutes=360)
    return spec | {"heat_zones": spec["heat_zones"] | {"2": {"load_mw": 10}}}


def test_heat_left_in_store_has_one_value_in_comparisons_and_sweeps(tmp_path):
    folder = write_scenario(tmp_path / "case", two_towns())
    results = compare(folder, ["decoupled", "integrated"])
    row, levels_mwh = results.table.loc["integrated"], results.table["stored_heat_mwh"]
    assert results["integrated"].prices["price_eur_mwh"].max() == 3000 and levels_mwh.nunique() == 2
    assert row["stored_heat_value_eur"] == pytest.approx(20 * (levels_mwh["integrated"] - levels_mwh["decoupled"]))
    (file := tmp_path / "sweep.toml").write_text(
        "format = 1\nscenario = 'case'\nmechanisms = ['decoupled', 'integrated']\nwatch = ['007', '1']\n"
    )
    swept = run_sweep(file, out=tmp_path / "out")
    assert swept.results["efficiency_loss_eur"][0] == pytest.approx(row["saving_eur"] + row["stored_heat_value_eur"])
    assert swept.owners["owner"].tolist() == ["007", "1"] * 2
    assert swept.owners["stored_heat_value_eur"].tolist() == pytest.approx([-row["stored_heat_value_eur"], 0, 0, 0])
    assert told(results, None, "007").startswith("007 (heat store)")


def test_absurd_share_gives_way_to_words():
    summary = run("classroom", "decoupled", overrides={"days": 1}).summary
    costs_eur = {"decoupled": 1000, "ladder": 9000, "replanned": 995, "integrated": 990}
    traits = {name: Traits.named(name) for name in costs_eur}
    table = comparison_table(
        {name: summary | {"total_cost_eur": eur, "traits": vars(traits[name])} for name, eur in costs_eur.items()}
    )
    np.testing.assert_equal(table["coordination_share"].to_numpy(), [0, np.nan, 0.5, 1])
    assert why_no_share(table, traits) == [
        "There is no meaningful share: against decoupled, ladder loses 8,000 EUR, and integrated saves 10 EUR."
    ]


def test_report_names_a_store_that_loses_money():
    """At one price all day, it can only lose a tenth of what it holds in each hour."""
    leaky = store(10, 100, initial_mwh=100, loss_per_h=0.1)
    spec = town({"boiler": boiler(200, 20), "007": leaky}, 100, 0)
    assert any("the store 007 lost" in sentence for sentence in findings(Runs(run(load(spec), "decoupled"))))
    spec["units"]["007"]["loss_per_h"] = 0
    assert not any("007" in sentence for sentence in findings(Runs(run(load(spec), "decoupled"))))


def test_heat_kept_in_store_is_worth_what_selling_it_earns():
    spec = town({"boiler": boiler(200, 20), "tank": store(10, 100, initial_mwh=100)}, 100, 0)
    found = best_response(load(spec), ["tank"], [{"name": "withhold", "heat_share": 1}], mechanism="decoupled")
    assert found.trials["profit_eur"].tolist() == pytest.approx([2000, 0])
    assert found.trials["stored_heat_value_eur"].tolist() == pytest.approx([0, 2000])
    assert found.players["gain_eur"][0] == pytest.approx(0, abs=1e-3)


def test_linked_store_is_logged_and_explained():
    """Heat bought at 20 in the night is sold at 20 / 0.8, a price at which nobody bids."""
    units = {"base": boiler(100, 20), "peak": boiler(100, 90), "tank": store(50, 1000, charge_efficiency=0.8)}
    result = run(load(town(units, [40, 40, 110, 100], 0, step_minutes=360)), "integrated")
    slices = result.store_bids
    assert slices["to_mwh"].iloc[-1] == 1000 and slices["value_eur_mwh"].is_monotonic_decreasing
    result = run(load(town(units, [40, 40, 110, 100], 0, step_minutes=360)), "decoupled")
    story = told(result, "2024-01-01T12:00", "tank")
    assert "bid the store as a whole" in story and "No producer stands at that price" in story
    assert "store, at the heat price" in [
        text.get_text() for text in result.explain("2024-01-01T12:00", "tank").figure.legends[0].get_texts()
    ]


def test_free_start_shows_when_heat_first_comes_and_a_paid_one_always(tmp_path):
    units = {
        "base": boiler(100, 20),
        "late": boiler(50, 30),
        "never": boiler(50, 90),
        "paid": boiler(10, 1, start_cost_eur=5),
    }
    scenario = load(town(units, [50, 50, 50, 150], 0, days=2, step_minutes=720))
    interrupted(lambda: run(scenario, "decoupled", out=tmp_path), after_days=1)
    result = run(scenario, "decoupled", out=tmp_path, resume=True)
    starts = result.agent_days.groupby("agent")["starts"].agg(list).to_dict()
    assert starts == {"base": [1, 0], "late": [0, 1], "never": [0, 0], "paid": [1, 0]}


def test_outage_is_a_bids_reason_and_is_told():
    spec = town({"a": boiler([100, 0], 20), "b": boiler(100, 30)}, 50, 0, step_minutes=720)
    result = run(load(spec), "decoupled")
    assert result.bids.query("unit == 'a'")["reason"].tolist() == ["in-merit", "outage"]
    assert "It was out of service" in told(result, "2024-01-01T12:00", "a")


def test_taxes_fuel_and_co2_are_reported_only_when_used():
    burner = boiler(200, 0, fuel="gas", efficiency=0.8, heat_tax_eur_mwh=5)
    fuels = {"gas": {"price_eur_mwh": 20, "co2_t_mwh": 0.2}}
    results = compare(load(town({"burner": burner}, 100, 0, fuels=fuels)), ["decoupled"])
    expected, result = {"tax_eur": 12_000, "fuel_mwh": 3000, "co2_t": 600}, results["decoupled"]
    for row in (result.summary, result.days.iloc[0], result.agents.loc["burner"], results.table.iloc[0]):
        assert {key: row[key] for key in expected} == pytest.approx(expected)
    assert ["CO2, t", "600"] in closing(results).rows and "<td>12,000</td>" in result._repr_html_()
    assert "burnt 125 MWh, emitted 25 t of CO2 and paid 500 EUR in tax" in told(results)
    assert "CO2" not in compare("classroom", ["decoupled"], overrides={"days": 1})._repr_html_()


@pytest.mark.parametrize(("forecast", "cost"), [(0, 37), (100, 32)])
def test_explained_cost_of_a_taxed_chp_holds_on_both_pieces(forecast, cost):
    units = {"chp": chp(100, 200, 40, heat_tax_eur_mwh=7), "gas": generator(300, 60)}
    assert f"would cost {cost} EUR/MWh" in told(run(load(town(units, 50, 100, forecast)), "decoupled"))


def test_replanned_logs_and_tells_both_plans():
    result = run("classroom", "replanned", overrides={"days": 2})
    plans = result.plans.query("unit == 'chp'").set_index("time").loc["2024-01-02 06:00Z"]
    columns = ["round", "bid_eur_mwh", "heat_mw", "heat_price_eur_mwh", "power_price_eur_mwh"]
    assert plans[columns].to_numpy().tolist() == [[1, 15, 100, 15, 0], [2, 30, 0, 25, 0]]
    story = told(result, "2024-01-02T06:00", "chp")
    assert "sold 100 MW at 15 day-ahead and bought 100 MW at 25 in round 2: -1,000 EUR" in story
    assert "lost nothing" not in story


def test_plot_gives_a_figure_or_says_why_not():
    results = compare("classroom", ["decoupled", "integrated"], overrides={"days": 2})
    assert results.plot("costs").axes[0].get_title("left") == "Cost by sector"
    assert results["decoupled"].plot("one-loss")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match=r"no figure 'cost'.*costs, saving, .*losses"):
        results.plot("cost")
    with pytest.raises(InputError, match="It needs a store"):
        results.plot("storage")


def test_a_town_without_renewables_is_not_shown_as_using_them_all():
    def labels(scenario):
        return [row[0] for row in closing(compare(scenario, ["decoupled"])).rows]

    assert "Renewable utilisation" in labels("classroom")
    assert "Renewable utilisation" not in labels(load(two_towns()))
