"""The report's sentences and the numbers in its figures."""

import numpy as np
import pytest

from experiments import Comparison, compare, run
from experiments.report import heat_figures, money_figures, price_figures, tables
from experiments.report.findings import cautions, findings
from experiments.report.gains import who_gains
from experiments.report.runs import Runs
from experiments.style import figure_style
from tests.support import awkward


@pytest.fixture(scope="module")
def classroom():
    return Runs(compare("classroom"))


@pytest.fixture(autouse=True)
def _style():
    with figure_style():
        yield


def test_classroom_findings_give_the_hand_worked_result(classroom):
    assert findings(classroom) == [
        "Electricity-aware clearing cost 6,000 EUR less than decoupled (0.76%), which is 50% of what integrated "
        "clearing saves.",
        "Integrated clearing cost 12,000 EUR less than decoupled (1.52%).",
        "Under decoupled, the system cost 792,000 EUR over 3 days.",
        "Under electricity-aware, heat consumers paid 12,000 EUR more and producers earned 18,000 EUR more.",
        "Under integrated, heat consumers paid 6,000 EUR more and producers earned 18,000 EUR more.",
        "Under electricity-aware, boilers made 25% of the heat, against 8.3% under decoupled.",
        "Under integrated, boilers made 16.7% of the heat, against 8.3% under decoupled.",
        "Under decoupled, chp lost 18,000 EUR by selling heat below its cost. Heat ran on invalid bids for 12 "
        "unit-hours.",
        "Under electricity-aware and integrated, no unit sold heat below its cost.",
        "Renewable power curtailed: 23.1% under decoupled; 15.4% under electricity-aware and integrated.",
    ]
    assert "synthetic" in cautions(classroom)[0] and "taken cogeneration-first" in cautions(classroom)[1]


def test_mechanism_that_loses_is_said_to_cost_more():
    overrides = {"days": 1, "units.gas.power_cost_eur_mwh": 61, "market.heat_ties": "heat-only-first"}
    runs = Runs(compare("classroom", overrides=overrides))
    assert findings(runs)[0].startswith("Electricity-aware clearing cost 23,400 EUR more than decoupled")
    assert "taken heat-only-first" in cautions(runs)[1]


def test_difference_within_the_solvers_uncertainty_is_not_called_a_saving():
    results = dict(compare("classroom"))
    results["decoupled"].days.loc[0, "gap_eur"] = 7000.0
    results["decoupled"].summary.update(solver_gap_eur=7000.0, days_by_status={"work-limit": 2, "optimal": 1})
    runs = Runs(Comparison(results))
    assert "cannot be told from decoupled" in findings(runs)[0] and "±7,000 EUR" in findings(runs)[0]
    assert "12,000 EUR less" in findings(runs)[1]
    assert any("on 2 of 3 days, the solver reached its work limit" in each for each in cautions(runs))
    band = money_figures.costs(runs).figure.axes[1].containers[-1][0]
    assert (band.get_x(), band.get_width()) == (-1000, 14000)


def test_loss_at_minimum_output_is_not_put_down_to_invalid_bids():
    overrides = {"days": 2, "units.chp.heat_max_mw": 90, "units.boiler.heat_min_mw": 40}
    told = " ".join(findings(Runs(run("classroom", "decoupled", overrides=overrides))))
    assert "2 units lost 30,000 EUR" in told  # the CHP 15 × 60 × 12, and the boiler 10 × 40 × 48
    assert "Of the loss, 19,200 EUR had other causes than invalid bids" in told


def test_unserved_heat_and_forced_hours_are_told():
    overrides = {"days": 2, "heat_zones.town.load_mw": 260}
    runs = Runs(run("classroom", overrides=overrides))
    assert "12 unit-hours, all of them forced" in " ".join(findings(runs))
    assert "480 MWh of heat went unserved, costed at the cap: 1,440,000 EUR" in " ".join(cautions(runs))
    assert money_figures.solver(runs).figure.axes[-1].lines[0].get_ydata()[:-1].tolist() == [0, 12]


def test_bars_show_each_mechanisms_own_numbers(classroom):
    def widths(axes):
        return [[bar.get_width() for bar in bars] for bars in axes.containers]

    costs, savings = money_figures.costs(classroom).figure.axes
    assert widths(costs) == [[792, -108, 900], [786, -114, 900], [780, -120, 900]] and "thousand" in costs.get_xlabel()
    assert widths(savings) == [[6000, 6000, 0], [12000, 12000, 0]]
    assert [widths(axes) for axes in money_figures.losses(classroom).figure.axes] == [
        [[18000], [0], [0]],
        [[12], [0], [0]],
    ]


def test_curtailment_is_drawn_in_the_windy_hours(classroom):
    decoupled = price_figures.curtailment(classroom).figure.axes[0].lines[0].get_ydata()[:-1]
    assert decoupled.tolist() == [0] * 30 + [150] * 12 + [0] * 30


def test_legend_keeps_a_name_that_starts_with_an_underscore(tmp_path):
    figure = heat_figures.dispatch(Runs(run(awkward.write_scenario(tmp_path), "ladder"))).figure
    assert {awkward.HIDDEN, awkward.MATHS} <= {text.get_text() for text in figure.legends[0].get_texts()}


def test_long_run_is_drawn_as_means_of_local_days(tmp_path):
    scenario = awkward.write_scenario(tmp_path, heat=False, start="2023-10-20", days=15, step_minutes=60)
    runs = Runs(run(scenario, "decoupled"))
    assert np.diff(runs.edges) * 24 == pytest.approx([24] * 9 + [25] + [24] * 5)
    assert runs.drawn(np.arange(361))[8:11].tolist() == [203.5, 228, 252.5]
    assert runs.curtailed_mw("decoupled") == pytest.approx([80] * 15)


def test_large_fleet_is_stacked_by_kind_and_listed_by_plant():
    boiler = {"kind": "boiler", "heat_zone": "town", "heat_max_mw": 10, "heat_cost_eur_mwh": 1}
    runs = Runs(run("classroom", "decoupled", overrides={"days": 1} | {f"units.b{n}": boiler for n in range(9)}))
    labels = [text.get_text() for text in heat_figures.dispatch(runs).figure.legends[0].get_texts()]
    assert labels == ["extraction CHP (1)", "boiler (9)", "heat load"]
    axes = heat_figures.by_plant(runs).figure.axes[0]
    shares = dict(
        zip([text.get_text() for text in axes.get_yticklabels()], axes.collections[0].get_array()[:, 0], strict=True)
    )
    assert shares == pytest.approx({"chp": 10} | {f"b{n}": 100 for n in range(9)})


def test_who_pays_adds_up_in_the_table_and_in_the_figure(classroom):
    *parts, total = tables.who_pays(classroom).rows
    assert [row[0] for row in parts] == ["Heat consumers pay", "Power consumers pay", "less producers' profit"]
    amounts = np.array([[float(cell.replace(",", "").replace("−", "-")) for cell in row[1:]] for row in parts])
    assert amounts.sum(axis=0).tolist() == [792_000, 786_000, 780_000] and total[1] == "792,000"
    axes = who_gains(classroom).figure.axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()][:2] == ["Heat consumers", "Producers"]
    widths = [[bar.get_width() for bar in bars] for bars in axes.containers]
    assert widths == [[-12_000, 18_000, 6_000], [-6_000, 18_000, 12_000]]
