"""The Python reference's examples run, one after the other, and the report's names every figure."""

import re
import tomllib
from pathlib import Path

import pandas as pd

import heatbid
from experiments.report.figures import FIGURE_NAMES

DOCS = Path(__file__).parents[2] / "docs/reference"
PAGE = (DOCS / "python.md").read_text(encoding="utf-8")


def test_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "reference"}
    for code in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(code, names)
    assert heatbid.load("my-town").fingerprint == names["scenario"].fingerprint
    assert len(names["model"].datacollector.get_model_vars_dataframe()) == 2

    keys = tomllib.loads(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1])
    columns = pd.DataFrame({"temperature_c": 1, "spot_eur_mwh": 2}, index=names["hours"])
    assert len(heatbid.load("my-town", keys | {"series": columns}).system.public_series) == 2


def test_every_figure_is_listed():
    page = (DOCS / "report.md").read_text(encoding="utf-8")
    assert [name for name in FIGURE_NAMES if f"`{name}`" not in page] == []
