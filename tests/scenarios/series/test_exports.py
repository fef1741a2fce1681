"""Real downloads, against pandas told each file's layout. Their rows are unbroken, so counting gives the times."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from scenarios.series import SeriesSource, read_series

DATA = Path(__file__).parents[4] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the third-party data folder is absent")


def energinet(path):
    return pd.read_csv(path, sep=";", decimal=",")[::-1]


def entsoe(path):
    frame = pd.read_csv(path, na_values="-")
    return frame[~frame.iloc[:, 0].str.startswith("26.03.2023 02:00")]


def workbook(path):
    return pd.read_excel(path, engine="openpyxl")


def nord_pool(path):
    return pd.read_csv(path, skiprows=2, decimal=",").dropna(subset="SYS")


@pytest.mark.parametrize(
    ("file", "area", "reference", "start", "steps", "minutes"),
    [
        ("exports/eds_DayAheadPrices_15min.csv", None, energinet, "2025-09-30 22:00", 18_624, 15),
        ("exports/eds_Elspotprices_2024_7areas.csv", "DK1", energinet, "2023-12-31 23:00", 8784, 60),
        ("exports/eds_elspotprices_DK1_2021.xlsx", None, workbook, "2021-01-01 00:00", 8760, 60),
        ("exports/entsoe_DayAheadPrices_DK1_2023.csv", None, entsoe, "2022-12-31 23:00", 8760, 60),
        ("exports/entsoe_GUI_ENERGY_PRICES_FI_2025_15min.csv", None, entsoe, "2024-12-31 23:00", 35_040, 15),
        ("exports/nordpool_elspot-prices_2017_hourly_eur.csv", None, nord_pool, "2016-12-31 23:00", 8760, 60),
        ("denmark-2019/hourly.csv", None, entsoe, "2019-01-01 00:00", 8760, 60),
    ],
)
def test_a_download_has_the_right_times_and_values(file, area, reference, start, steps, minutes):
    table = read_series(DATA / file, SeriesSource(file=file, where={"PriceArea": area} if area else {}))
    frame = reference(DATA / file)
    frame = (frame[frame["PriceArea"] == area] if area else frame).select_dtypes("number").dropna(axis=1, how="all")
    assert table.times.tolist() == pd.date_range(start, periods=steps, freq=f"{minutes}min", tz="UTC").tolist()
    assert set(table.ends_s - table.starts_s) == {60 * minutes}
    assert table.columns == list(frame)
    for name in table.columns:
        np.testing.assert_allclose(table.values[name], frame[name], rtol=1e-14)
