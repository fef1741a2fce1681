import importlib
import sys

import pytest
import tomli_w

from tests.support.builders import boiler, chp, generator, town, write_scenario

OWN_CODE = """
import os
from agents import Forecast, Strategy, register_forecast, register_strategy
from {helper} import MARKUP_EUR_MWH

@register_strategy("{name}")
class Own(Strategy):
    def __init__(self, fault=""):
        self._fault = fault

    def heat_bid(self, situation):
        if self._fault == "crash":
            os._exit(1)
        if self._fault == "raise":
            return 1 / 0
        markup = float("nan") if self._fault == "illegal" else MARKUP_EUR_MWH
        return situation.bid(situation.expected_cost_eur_mwh + markup)

@register_forecast("{name}")
class Shifted(Forecast):
    def predict(self, view):
        return view.given_eur_mwh + 1
"""


@pytest.fixture
def sweep_file(tmp_path):
    """Write a sweep over a CHP and a boiler, with six days of two steps each."""
    units = {
        "chp": chp(100, 200, 40, owner="firm"),
        "boiler": boiler(150, 25),
        "gas": generator(300, 60),
        "wind": generator([50, 400, 50, 50, 400, 400, 0, 200, 400, 50, 50, 50], 0, renewable=True),
    }
    write_scenario(tmp_path / "case", town(units, 100, 300, 60, days=6, step_minutes=720))

    def write(**keys):
        path = tmp_path / "sweep.toml"
        path.write_text(tomli_w.dumps({"format": 1, "scenario": "case", "days": 2} | keys), encoding="utf-8")
        return path

    return write


@pytest.fixture
def plugin(tmp_path):
    """Write a plugin with a strategy and a forecast called `mine`."""

    def write(markup_eur_mwh=3):
        source = OWN_CODE.replace("from {helper} import MARKUP_EUR_MWH", f"MARKUP_EUR_MWH = {markup_eur_mwh}")
        (tmp_path / "mine.py").write_text(source.format(name="mine"))
        return tmp_path / "mine.py"

    return write


@pytest.fixture
def registered_from_python(tmp_path):
    """The same classes as `live`, from two modules that no worker can import."""
    folder = tmp_path / "private"
    folder.mkdir()
    (folder / "live_helper.py").write_text("MARKUP_EUR_MWH = 3")
    (folder / "live_code.py").write_text(OWN_CODE.format(name="live", helper="live_helper"))
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        module = importlib.import_module("live_code")
    yield module
    del sys.modules["live_code"], sys.modules["live_helper"]
