"""Unix times, bare rows, and JSON that holds no records."""

import json

import pandas as pd
import pytest

SECONDS, VALUES = [1704067200, 1704070800, 1704074400], [10.5, 12, -8.5]
PAIRS = list(zip(SECONDS, VALUES, strict=True))
SERIES = pd.Series(VALUES, pd.to_datetime(SECONDS, unit="s", utc=True), name="price")


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize(
    ("content", "column"),
    [
        ([f"{time}000;{value}" for time, value in PAIRS], "value"),
        ([f"{time};{value}".replace(".", ",") for time, value in PAIRS], "value"),
        (["Prices", *(f"{time}.0,{value}" for time, value in reversed(PAIRS))], "value"),
        ([f"{time}\t{value}\t7" for time, value in PAIRS], "column 2"),
        (["t,price", *(f"{time}000000000,{value}" for time, value in PAIRS)], "price"),
        (SERIES.to_csv(header=False), "value"),
        (json.dumps({"meta": {"created": 1704700000000}, "series": [[1000 * t, v] for t, v in PAIRS]}), "value"),
        (json.dumps(PAIRS, indent=2), "value"),
        (json.dumps({"unix_seconds": SECONDS, "price": VALUES, "deprecated": False}), "price"),
        (json.dumps({"unix_seconds": SECONDS, "production_types": [{"name": "Wind", "data": VALUES}]}), "Wind"),
        (json.dumps([{"x": time, "y": value} for time, value in PAIRS]), "y"),
        (SERIES.to_json(date_format="iso"), "value"),
        (SERIES.to_frame().to_json(date_format="iso"), "price"),
        (SERIES.to_frame().to_json(date_format="iso", orient="split"), "price"),
    ],
)
def test_times_and_values_are_found(read, content, column):
    table = read(content)
    assert (table.starts_s.tolist(), table.values[column].tolist()) == (SECONDS, VALUES)


def test_a_null_in_a_pair_is_a_gap(read):
    assert pd.isna(read(json.dumps({"series": [*PAIRS, [1704078000, None]]})).values["value"][-1])


@pytest.mark.parametrize("cell", ["", "n/a"])
def test_a_first_row_without_a_value_is_no_header(read, cell):
    assert read([f"{SECONDS[0]};{cell}", *(f"{time};1" for time in SECONDS[1:])]).starts_s.tolist() == SECONDS


def test_large_values_beside_dates_stay_values(read):
    table = read(["time,meter", "2024-01-01T00:00Z,1704067200", "2024-01-01T01:00Z,1704070800"])
    assert table.values["meter"].tolist() == SECONDS[:2]


def test_a_list_of_coordinates_is_no_second_table(read):
    rows = [{"time": time, "price": value} for time, value in PAIRS]
    assert read(json.dumps({"area": [[55.1, 12.2], [55.3, 12.4]], "rows": rows})).columns == ["price"]
