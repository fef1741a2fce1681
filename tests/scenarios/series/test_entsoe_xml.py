"""Synthetic answers in the shape of ENTSO-E's."""

import numpy as np
import pytest

from scenarios.series.table import utc_text
from simulator.support.errors import InputError

PRICE = "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"


def series(points, start="2024-01-01T00:00", end="2024-01-01T04:00", step="PT60M", curve="A03", about=PRICE):
    field = "price.amount" if "currency" in about else "quantity"
    text = "".join(f"<Point><position>{at}</position><{field}>{value}</{field}></Point>" for at, value in points)
    return (
        f"<TimeSeries><mRID>{start}</mRID>{about}<curveType>{curve}</curveType><Period><timeInterval><start>{start}Z"
        f"</start><end>{end}Z</end></timeInterval><resolution>{step}</resolution>{text}</Period></TimeSeries>"
    )


def document(*parts, root="Publication_MarketDocument", head=""):
    return f'<?xml version="1.0" encoding="utf-8"?>\n{head}<{root} xmlns="urn:test">{"".join(parts)}</{root}>'


def test_left_out_points_repeat_only_where_the_curve_type_says_so(read):
    points = [(1, 1.234), (3, -2)]
    assert read(document(series(points))).values["price"].tolist() == [1.234, 1.234, -2, -2]
    np.testing.assert_equal(read(document(series(points, curve="A01"))).values["price"], [1.234, np.nan, -2, np.nan])


def test_days_follow_each_other_through_a_change_of_step(read):
    later = series([(1, 7)], "2024-01-01T04:00", "2024-01-01T05:00", "PT15M")
    table = read(document(later, series([(1, 5)])))
    assert ((table.ends_s - table.starts_s) // 60).tolist() == [60] * 4 + [15] * 4
    assert table.values["price"].tolist() == [5] * 4 + [7] * 4


@pytest.mark.parametrize(
    ("about", "unit"),
    [
        (PRICE, "EUR/MWh"),
        (PRICE.replace("EUR", "RON"), "RON/MWh"),
        ("<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>", "MW"),
    ],
)
def test_the_unit_is_read(read, about, unit):
    assert [str(each) for each in read(document(series([(1, 5)], about=about))).units.values()] == [unit]


@pytest.mark.parametrize(
    ("first", "second", "where"),
    [
        ({}, {"step": "PT15M"}, {"resolution": "PT15M"}),
        (*({"about": f"{PRICE}<{SEQUENCE}>{n}</{SEQUENCE}>"} for n in (1, 2)), {"sequence": "2"}),
        (*({"about": f"<MktPSRType><psrType>B{n}</psrType></MktPSRType>"} for n in (16, 19)), {"psrType": "B19"}),
    ],
)
def test_series_for_the_same_hours_need_where(read, first, second, where):
    text = document(series([(1, 5)], **first), series([(1, 7)], **second))
    with pytest.raises(InputError, match=f"'{next(iter(where))}' tells them apart"):
        read(text)
    (values,) = read(text, where=where).values.values()
    assert set(values) == {7}


def test_days_and_months_follow_the_market_clock(read):
    days = read(document(series([(1, 5)], "2024-03-29T23:00", "2024-04-01T22:00", "P1D")))
    assert ((days.ends_s - days.starts_s) // 3600).tolist() == [24, 23, 24]
    months = read(document(series([(1, 5)], "2024-01-31T23:00", "2024-03-31T22:00", "P1M")))
    assert utc_text(months.starts_s[1]) == "2024-02-29T23:00Z"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_document_saved_from_a_browser_or_editor(read, encoding):
    text = "This XML file has no style.\r\n" + document(series([(1, " 5\r\n")])).replace("><", ">\r\n\t<")
    assert read(text.encode(encoding)).values["price"].tolist() == [5] * 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(series([(1, "&v;")]), head='<!DOCTYPE d [<!ENTITY v "5">]>'), "DOCTYPE"),
        (document(series([(1, 5)]))[:-30], "cut short"),
        (document("<Reason><text>No data</text></Reason>", root="Acknowledgement_MarketDocument"), "'No data'"),
        (document(), "no TimeSeries"),
        (document(series([(5, 5)])), "TimeSeries 1: the position '5'"),
        (document(series([(1, 5), (1, 6)])), "stands twice"),
        (document(series([(1, 5)], curve="A05")), "curve type"),
        (document(series([(1, 5)], step="PT0M")), "resolution"),
        (document(series([(1, 5)], step="PT7H")), "no whole number"),
        (document(series([(1, 5)], start="soon")), "not a time"),
        (document(series([(1, 5)], end="2100-01-01T00:00", step="PT1M")), "rows is more than the limit"),
    ],
)
def test_a_broken_document_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(text)
