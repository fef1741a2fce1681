"""A user's mechanism in every command. Numbers are worked by hand from the classroom scenario."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from experiments import compare, load_result
from experiments.app.controls import Settings
from experiments.app.views import Classroom
from experiments.best_response import best_response
from experiments.sweep import run_sweep
from scenarios import load
from simulator.mechanisms import MECHANISMS, Mechanism, register_mechanism
from tests.support import command
from tests.support.runs import contents, heatbid, interrupted

PAY_AS_BID = Path(__file__).parents[3] / "examples/pay_as_bid.py"
MARKUP = "<script>[bold]$x$"
BROKEN = """
from dataclasses import replace
from heatbid import Mechanism, register_mechanism

@register_mechanism("generous")
class Generous(Mechanism):
    def run_day(self, market):
        clearing = super().run_day(market)
        return replace(clearing, heat=replace(clearing.heat, output_mw=clearing.heat.output_mw / 2))
"""


@pytest.fixture(autouse=True)
def forget_registered(monkeypatch):
    monkeypatch.setattr(MECHANISMS, "_classes", dict(MECHANISMS._classes))


@pytest.fixture
def live():
    @register_mechanism("007")
    class Counting(Mechanism):
        label = description = MARKUP
        colour = "#D55E00"  # that of decoupled
        days = 0

        def run_day(self, market):
            self.days += 1
            clearing = super().run_day(market)
            return clearing.paying(clearing.accepted_bid_eur_mwh + self.days)


def sweep_file(folder, *mechanisms):
    file = folder / "sweep.toml"
    file.write_text(f"format = 1\nscenario = 'classroom'\ndays = 2\nmechanisms = {json.dumps(mechanisms)}\n")
    return file


def test_pay_as_bid_shows_in_the_report_and_explain_without_its_plugin(tmp_path):
    keys = ["--set", "heat_zones.town.load_mw=120", "--days", 1, "--no-report", "--out", tmp_path]
    assert heatbid("compare", "classroom", "--mechanisms", "pay-as-bid,decoupled", "--plugin", PAY_AS_BID, *keys) == 0
    del MECHANISMS._classes["pay-as-bid"]
    assert heatbid("report", tmp_path) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Pay as bid cost the same as decoupled" in page and "each producer is paid its own bid" in page
    status, told, _ = command.heatbid("explain", tmp_path, "--unit", "chp", "--no-figure")
    told = " ".join(told.split())
    assert status == 0 and "The heat price in town was 25 EUR/MWh" in told
    assert "paid 15 EUR/MWh, as it bid" in told and "Its payment just covered the cost" in told


def test_plugin_and_live_class_run_in_a_two_worker_sweep(tmp_path, live):
    file = sweep_file(tmp_path, "decoupled", "pay-as-bid", "007")
    file.write_text(file.read_text() + "[set]\nheat_zones.town.load_mw = 120\n")
    result = run_sweep(file, workers=2, plugins=[PAY_AS_BID], out=tmp_path / "out")
    paid_eur = result.results.set_index("mechanism")["heat_payment_eur"]
    as_bid_eur = 48 * (100 * 15 + 20 * 25)
    assert paid_eur.to_dict() == pytest.approx(
        {"decoupled": 48 * 120 * 25, "pay-as-bid": as_bid_eur, "007": as_bid_eur + 24 * 120 * (1 + 2)}
    )
    assert (tmp_path / "out/differences.png").is_file()


def test_entry_point_runs_in_workers(tmp_path, monkeypatch):
    (info := tmp_path / "designs-1.0.dist-info").mkdir()
    (tmp_path / "designs.py").write_text("from heatbid import Mechanism\nclass Same(Mechanism): pass\n")
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: designs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[heatbid.mechanisms]\nsame = designs:Same\n")
    monkeypatch.syspath_prepend(tmp_path)
    results = run_sweep(sweep_file(tmp_path, "decoupled", "same"), workers=2).results
    assert results["total_cost_eur"].tolist() == [486_000, 486_000]


def test_best_response_to_pay_as_bid_is_to_bid_up_to_the_price():
    markup, overrides = {"name": "markup", "heat_eur_mwh": 9}, {"days": 1, "heat_zones.town.load_mw": 120}
    found = best_response(
        "classroom", ["chp"], [markup], mechanism="pay-as-bid", plugins=[PAY_AS_BID], overrides=overrides
    )
    assert found.players["gain_eur"][0] == pytest.approx(24 * 100 * 9)


def test_mechanism_resumes_with_its_memory(tmp_path, live):
    def run(folder, **keys):
        compare("classroom", ["007"], out=tmp_path / folder, **keys)

    run("whole")
    interrupted(lambda: run("broken"), after_days=2)
    run("broken", resume=True)
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")


def test_label_is_text_everywhere_and_the_colour_is_its_own(tmp_path, live):
    assert heatbid("compare", "classroom", "--mechanisms", "decoupled,007", "--days", 2, "--out", tmp_path) == 0
    results = load_result(tmp_path)
    app = Classroom({"classroom": load("classroom")}).view(Settings(right="007"))["html"]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for html in (report, app, results.explain(mechanism="007")._repr_html_()):
        assert "&lt;script&gt;[bold]$x$" in html and "<script" not in html
    assert len(set(re.findall(r"border-color: (#\w+)", app))) == 2
    assert MARKUP in [text.get_text() for text in results.plot("costs").legends[0].get_texts()]
    assert pd.read_csv(tmp_path / "comparison.csv", dtype=str)["mechanism"].tolist() == ["decoupled", "007"]


@pytest.mark.parametrize("kind", ["run", "sweep", "best-response"])
def test_breach_names_the_mechanism(kind, tmp_path, capsys):
    (plugin := tmp_path / "generous.py").write_text(BROKEN)
    arguments = {
        "run": ["classroom", "--mechanism", "generous"],
        "sweep": [sweep_file(tmp_path, "generous")],
        "best-response": ["classroom", "--mechanism", "generous", "--player", "chp", "--strategy", "misreport"],
    }
    assert heatbid(kind, *arguments[kind], "--plugin", plugin, "--out", tmp_path / "out") == 1
    assert "mechanism 'generous' broke this rule" in capsys.readouterr().err
