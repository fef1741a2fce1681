"""Weeks and months dated by their last day, in files and in pandas."""

import pandas as pd
import pytest

from scenarios import load
from scenarios.series.clean import clean_csv
from simulator.support.errors import InputError

ZONE = "Europe/Copenhagen"
DAYS = pd.date_range("2024-01-01", "2025-12-31", tz=ZONE)
DAILY = pd.Series(range(len(DAYS)), DAYS, dtype=float, name="gas")
RULES = {"ME": "M", "BME": "M", "QE": "Q", "YE": "Y", "W": "W", "W-FRI": "W-FRI"}
CHECKED = pd.date_range("2024-03-25", "2024-04-08", tz=ZONE)  # over a month's end, Easter and a clock change


def means(rule):
    """Each period's mean as pandas dates it, and the same on each of the checked days."""
    periods = DAILY.groupby(DAYS.tz_localize(None).to_period(RULES[rule]))
    dates = DAILY.resample(rule).mean().index[: len(periods)]
    return pd.Series(periods.mean().to_numpy(), dates, name="gas"), periods.transform("mean")[CHECKED].tolist()


def costs(series):
    boiler = {"kind": "boiler", "heat_zone": "town", "heat_max_mw": 5, "heat_cost_eur_mwh": series}
    keys = {"start": "2024-03-25", "days": len(CHECKED), "timezone": ZONE, "heat_zones": {"town": {"load_mw": 1}}}
    system = load(keys | {"units": {"gas": boiler}}).system
    return [float(system.day(day).plants[0].heat_cost_eur_mwh.mean()) for day in range(len(CHECKED))]


def on_checked_days(table):
    return table.on_grid("gas", CHECKED.tz_convert("UTC"), 60)[0].tolist()


SPELLINGS = {
    "date": lambda dates: dates.strftime("%d.%m.%Y"),
    "offset": lambda dates: dates.astype(str),
    "utc": lambda dates: dates.tz_convert("UTC").astype(str),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("rule", RULES)
def test_a_file_of_last_days_is_refused_until_they_are_marked(read, rule, spelling):
    series, expected = means(rule)
    lines = ["date,gas", *map("{},{}".format, SPELLINGS[spelling](series.index), series)]
    with pytest.raises(InputError, match=r"may mark the end.*time_marks"):
        read(lines, timezone=ZONE)
    table = read(lines, timezone=ZONE, time_marks="end")
    assert (table.starts_s[1:] == table.ends_s[:-1]).all()
    if spelling == "date":  # an offset does not show that the clock changes later that day
        assert on_checked_days(table) == pytest.approx(expected)
    assert table.on_grid("gas", CHECKED.tz_convert("UTC") + pd.Timedelta(hours=12), 60)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "dates", "options", "first", "last"),
    [
        ("month_end", ["2024-01-31", "2024-02-29"], {}, "2024-01-01", "2024-03-01"),
        ("Week ending", ["2024-01-06", "2024-01-13"], {}, "2023-12-31", "2024-01-14"),
        ("week_start", ["2024-01-07", "2024-01-14"], {}, "2024-01-07", "2024-01-21"),
        ("date", ["2024-01-01", "2024-01-08"], {}, "2024-01-01", "2024-01-15"),
        ("date", ["2024-01-31 23:59:59", "2024-02-29 23:59:59"], {}, "2024-01-01", "2024-03-01"),
        ("date", ["2024-01-07 23:59", "2024-01-14 23:59"], {}, "2024-01-01", "2024-01-15"),
        ("date", ["2024-02-01", "2024-03-01", "2024-04-01"], {"time_marks": "end"}, "2024-01-01", "2024-04-01"),
        ("date", ["2024-01-08 00:00", "2024-01-15 00:00"], {"time_marks": "end"}, "2024-01-01", "2024-01-15"),
        ("date", ["2024-01-31", "2024-02-29", "2024-03-31"], {"time_marks": "start"}, "2024-01-31", "2024-04-30"),
    ],
)
def test_what_settles_the_edge(read, header, dates, options, first, last):
    table = read([f"{header},gas", *(f"{date},1" for date in dates)], timezone="UTC", **options)
    assert (table.starts_s[1:] == table.ends_s[:-1]).all()
    assert [table.starts_s[0], table.ends_s[-1]] == [pd.Timestamp(edge).timestamp() for edge in (first, last)]


def test_the_clean_form_of_weeks_that_start_on_a_saturday_needs_no_options(read):
    table = read(["date,gas", "2024-01-05,1", "2024-01-12,2"], timezone="UTC", time_marks="end")
    assert read(clean_csv(table)[0]).starts_s.tolist() == table.starts_s.tolist()


@pytest.mark.parametrize("rule", ["ME", "BME", "QE", "YE"])
def test_a_resampled_series_holds_for_the_months_that_it_ends(rule):
    series, expected = means(rule)
    assert costs(series) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:Converting to Period")
@pytest.mark.parametrize(("rule", "period"), [("W", "W-SUN"), ("W-FRI", "W-FRI")])
def test_resampled_weeks_are_refused_with_advice_that_works(rule, period):
    series, expected = means(rule)
    with pytest.raises(InputError, match=rf'to_period\("{period}"\) for ends'):
        costs(series)
    assert costs(series.to_period(period)) == pytest.approx(expected)
