"""The week figure, and figures of a range of dates."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from experiments import InputError, compare, run
from experiments.report.dates import days_between
from experiments.report.figures import drawing
from experiments.report.runs import Runs
from experiments.style import png_bytes
from scenarios import load
from simulator.world.system import Calendar
from tests.support.command import heatbid

HOURS = pd.date_range("2024-01-01", periods=20 * 24, freq="h")


def town(price, **units):
    """A pump whose heat costs half the power price, and a boiler at 25. It forecasts yesterday's prices."""
    pump = {"kind": "heat_pump", "heat_zone": "town", "power_zone": "grid", "heat_max_mw": 10, "cop": 2}
    spot = {"kind": "neighbour", "power_zone": "grid", "import_max_mw": 99, "export_max_mw": 99}
    boiler = {"kind": "boiler", "heat_zone": "town", "heat_max_mw": 20, "heat_cost_eur_mwh": 25}
    units |= {"pump": pump, "boiler": boiler, "spot": spot | {"price_eur_mwh": pd.Series(price, HOURS)}}
    keys = {"start": "2024-01-01", "days": 20, "forecast": {"method": "yesterday"}, "units": units}
    return load(keys | {"heat_zones": {"town": {"load_mw": 8}}, "power_zones": {"grid": {"load_mw": 0}}})


@pytest.fixture(scope="module")
def dear_day(tmp_path_factory):
    """Power costs 20, but 80 on 12 January. The pump heats at 40 on that day, and stands idle on the next."""
    out = tmp_path_factory.mktemp("dear") / "out"
    return compare(town(np.where(HOURS.day == 12, 80.0, 20.0)), ["decoupled", "integrated"], out=out)


def widths(axes):
    return [[bar.get_width() for bar in bars] for bars in axes.containers]


def test_week_is_the_one_in_which_mechanisms_differ_and_is_drawn_by_the_hour(dear_day):
    made = drawing(Runs(dear_day), "week")
    assert "costs differ most" in made.caption and "7 days from 2024-01-10" in made.figure.texts[-1].get_text()
    *heat, prices = made.figure.axes
    assert [axes.get_title("left") for axes in heat] == ["decoupled", "integrated"]
    assert prices.lines[0].get_ydata()[:-1].tolist() == [20] * 48 + [80] * 24 + [20] * 96
    assert {axes.get_xlim() for axes in heat} == {prices.get_xlim()}


def test_one_mechanism_shows_its_losses_or_else_its_widest_prices(dear_day):
    assert "largest losses" in drawing(Runs(dear_day["decoupled"]), "week").caption
    swing = run(town(np.where((HOURS.day == 19) & (HOURS.hour == 8), 30.0, 20.0)), "integrated")
    made = drawing(Runs(swing), "week")
    assert "swings most" in made.caption and made.runs.calendar.date(6) == dt.date(2024, 1, 20)


def test_level_of_a_later_range_starts_where_the_day_before_ended():
    tank = {"kind": "storage", "heat_zone": "town", "heat_max_mw": 2, "capacity_mwh": 90}
    result = run(town(np.where(HOURS.hour >= 12, 10.0, 45.0), tank=tank), "integrated")
    levels = result.heat_units.query("unit == 'tank'")["level_mwh"].to_numpy()
    drawn = result.plot("week", "2024-01-05", "2024-01-14").axes[-1].lines[0].get_ydata()
    assert drawn[0] > 0 and drawn.tolist() == levels[4 * 24 - 1 : 14 * 24].tolist()


def test_totals_are_those_of_the_range(dear_day):
    day = ("2024-01-13", dt.date(2024, 1, 13))
    assert widths(dear_day.plot("costs", *day).axes[1]) == [[15 * 8 * 24]]
    assert widths(dear_day.plot("who-gains", *day).axes[0]) == [[15 * 8 * 24, 0, 15 * 8 * 24]]
    assert widths(dear_day.plot("losses", end="2024-01-12").axes[0]) == [[30 * 8 * 24], [0]]
    with pytest.raises(InputError, match="no figure 'one-loss'"):
        dear_day.plot("one-loss", start="2024-01-13")


def test_duration_curve_keeps_the_hours_that_daily_means_hide(dear_day):
    share, price = dear_day.plot("price-duration").axes[0].lines[0].get_data()
    assert share[price == 20].min() == pytest.approx(5)


@pytest.mark.slow
def test_report_on_a_range_leaves_the_whole_one(dear_day):
    assert heatbid("report", dear_day.path, "--start", "2024-01-11", "--end", "2024-01-13")[0] == 0
    page = (dear_day.path / "report-2024-01-11-to-2024-01-13.html").read_text(encoding="utf-8")
    assert "The figures show 2024-01-11 to 2024-01-13" in page and "over 20 days" in page
    assert (dear_day.path / "figures-2024-01-11-to-2024-01-13/week.png").exists()
    assert not (dear_day.path / "report.html").exists()


def test_dates_are_local_days_and_may_reach_beyond_the_run():
    calendar = Calendar(dt.date(2024, 1, 1), 20, "Europe/Copenhagen")
    assert days_between(calendar, pd.Timestamp("2024-01-04T23:30Z"), "2024-03-01") == range(4, 20)
    assert days_between(calendar, None, "2024-01-01 18:00") == range(1)


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        ("5 Jan", None, "write it like 2024-01-01"),
        ("2024-01-09", "2024-01-08", "before the start"),
        ("2024-01-21", None, "from 2024-01-01 to 2024-01-20"),
        (None, "2023-12-31", "outside the run"),
    ],
)
def test_bad_dates_are_refused(start, end, words):
    with pytest.raises(InputError, match=words):
        days_between(Calendar(dt.date(2024, 1, 1), 20), start, end)


def test_png_holds_the_pixels_that_were_drawn(dear_day):
    figure = dear_day.plot("saving")
    image = Image.open(io.BytesIO(png_bytes(figure, dpi=50)))
    assert image.size == (450, 150) and image.info["dpi"] == pytest.approx((50, 50), abs=0.1)
    assert np.array_equal(image, figure.canvas.buffer_rgba())
