import pandas as pd
import pytest

from experiments.running.result import read_table


@pytest.mark.parametrize("names", [["1", "2"], ["007", "7"], ["1.50", "1e3"], ["True", "False"], ["NA", "nan"]])
@pytest.mark.parametrize("column", ["unit", "owner", "power_zone", "mechanism"])
def test_names_that_look_like_values_stay_text(column, names):
    table = read_table("\n".join([f"{column},x", *(f"{name},1" for name in names), ",1"]).encode())
    assert table[column][:2].tolist() == names
    assert pd.isna(table[column][2])
