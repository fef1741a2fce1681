"""The comparison with ASSUME, which need not be installed."""

import sys
from importlib.util import find_spec

import pytest

from experiments.bench import small_days
from experiments.bench.sample import Bench
from simulator.support.errors import InputError


@pytest.fixture(autouse=True)
def few_days(monkeypatch):
    monkeypatch.setattr(small_days, "DAYS", 4)


def measured(python):
    (measure,) = small_days.against_assume(Bench("classroom", {}, 1, 1, 60, python))
    return measure


@pytest.mark.parametrize(("hours", "error_eur_mwh", "agrees"), [(72, 0, True), (72, 1, False), (5, 0, False)])
def test_prices_are_checked_against_the_merit_order_of_a_stand_in(monkeypatch, hours, error_eur_mwh, agrees):
    load_mw = small_days._load_mw(4).tz_localize("UTC")[:hours]
    prices = (load_mw // 1000).map({0: 12, 1: 25, 2: 45, 3: 60}) + error_eur_mwh
    monkeypatch.setattr(small_days, "in_assume", lambda *_: (2.0, prices))
    measure = measured("stand-in")
    assert (measure.value, measure.agrees) == (500, agrees) and measure.reference > 0


@pytest.mark.skipif(find_spec("assume") is not None, reason="ASSUME is installed")
def test_without_assume_it_times_heatbid_and_a_wrong_python_is_refused(tmp_path):
    assert "pip install assume-framework" in measured(None).note
    for python, message in ((sys.executable, "No module named 'assume'"), (str(tmp_path / "none"), "--assume-python")):
        with pytest.raises(InputError, match=message):
            measured(python)
