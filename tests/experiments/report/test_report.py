"""The page as a whole: what it holds, and which files it may touch."""

import base64
import json
import shutil
from html.parser import HTMLParser

import pytest

from experiments import compare, load_result, run
from experiments.report.files import FIGURE_NAMES
from experiments.report.page import write_report
from tests.support import awkward
from tests.support.builders import ALL_MECHANISMS
from tests.support.command import heatbid


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def figures(folder):
    return {path.stem for path in (folder / "figures").glob("*.png")}


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    compare(awkward.write_scenario(folder), ALL_MECHANISMS, out=folder / "out")
    return write_report(load_result(folder / "out"), folder / "out")


@pytest.fixture(scope="module")
def power_only(tmp_path_factory):
    """The cheapest report to draw."""
    folder = tmp_path_factory.mktemp("power")
    scenario = awkward.write_scenario(folder, heat=False)
    assert heatbid("run", scenario, "--out", folder / "out")[0] == 0
    return folder / "out"


def test_hostile_names_stay_text(hostile):
    page = Page(hostile)
    assert not page.tags & {"script", "b"}
    for name in (awkward.SCRIPT, awkward.MATHS, awkward.FORMULA, awkward.HIDDEN, awkward.DANISH, awkward.HEAT_ZONE):
        assert name in page.text


def test_page_embeds_exactly_the_saved_figures_and_fetches_nothing(hostile):
    outside = [address for address in Page(hostile).addresses if not address.startswith("#")]
    embedded = {base64.b64decode(address.removeprefix("data:image/png;base64,")) for address in outside}
    assert embedded == {path.read_bytes() for path in (hostile.parent / "figures").iterdir()}
    assert {"costs", "losses", "one-loss", "heat-dispatch", "storage"} <= figures(hostile.parent) <= {*FIGURE_NAMES}


def test_data_that_are_not_marked_synthetic_are_not_called_so(hostile):
    assert "synthetic data" not in Page(hostile).text


def test_scenario_without_heat_has_no_heat_figures(power_only):
    assert figures(power_only) == {"costs", "power-prices", "curtailment"}
    assert "heat bids were taken" not in Page(power_only / "report.html").text


def test_scenario_without_power_has_no_power_figures_and_one_mechanism_reports_through_its_parent(tmp_path):
    compare(awkward.write_scenario(tmp_path, power=False), ["integrated"], out=tmp_path / "out")
    write_report(load_result(one := tmp_path / "out" / "integrated"), one)
    assert figures(tmp_path / "out" / "integrated") == {"costs", "week", "heat-dispatch", "heat-prices", "storage"}
    assert "integrated/report.html" in json.loads((tmp_path / "out" / "heatbid.json").read_text())["files"]


def test_rebuilding_elsewhere_gives_the_same_bytes_and_adds_vector_figures(power_only, tmp_path):
    copy = shutil.copytree(power_only, tmp_path / "copy", ignore=shutil.ignore_patterns("*.png", "*.html"))
    assert heatbid("report", copy, "--vector", "pdf")[0] == 0
    before, after = contents(power_only), contents(copy)
    assert {name for name in before if before[name] != after[name]} == {"heatbid.json"}
    assert str(power_only.parent).encode() not in before["report.html"]
    assert after["figures/costs.pdf"].startswith(b"%PDF") and b"CreationDate" not in after["figures/costs.pdf"]


def test_force_without_a_report_removes_the_old_one(power_only, tmp_path):
    copy = shutil.copytree(power_only, tmp_path / "copy")
    assert heatbid("run", "classroom", "--days", 1, "--out", copy, "--force", "--no-report")[0] == 0
    assert not (copy / "report.html").exists() and not (copy / "figures").exists()


@pytest.mark.parametrize("name", ["report.html", "figures/losses.png", "figures"])
def test_users_own_file_is_refused_before_the_run(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    status, _, error = heatbid("run", "classroom", "--out", tmp_path, "--force")
    assert status == 2 and name in error
    assert contents(tmp_path) == {name: b"mine"}


def test_rebuilding_never_replaces_a_users_own_page(tmp_path):
    run(awkward.write_scenario(tmp_path, heat=False), out=tmp_path / "out")
    (tmp_path / "out" / "report.html").write_text("mine")
    before = contents(tmp_path)
    assert heatbid("report", tmp_path / "out")[0] == 2
    assert contents(tmp_path) == before


def test_table_sorted_in_a_spreadsheet_is_refused_not_misdrawn(tmp_path):
    run("classroom", "decoupled", out=tmp_path)
    header, *rows = (tmp_path / "heat_units.csv").read_text().splitlines(keepends=True)
    (tmp_path / "heat_units.csv").write_text(header + "".join(sorted(rows, reverse=True)))
    status, _, error = heatbid("report", tmp_path)
    assert status == 2 and "heat_units.csv has lost rows or been sorted" in error
