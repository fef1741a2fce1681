"""From either published folder to a scenario folder."""

import datetime as dt
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from scenarios.building.contents import ScenarioContents
from scenarios.language.schema import FORMAT
from scenarios.published import denmark, rts24
from scenarios.published.files import HOURS
from scenarios.writing.folder import write_folder
from simulator.support.errors import InputError

_HEADING = """\
# Written by `heatbid import` from the inputs of Mitridati, Kazempour and Van Hentenryck, which are under GPL-3.0.
# heatbid's docs/reference/data.md lists what is assumed where those inputs are silent.
"""


def import_published(
    source: Path, out: Path, renewables: Path | None = None, neighbours: bool = False, pipes: bool = False
) -> ScenarioContents:
    """Write the case study in `source` to `out`. The files in `source` tell which of the two it is."""
    if (source / "input_gen_data.csv").is_file():
        if renewables or neighbours or pipes:
            raise InputError(
                f"{source}: is the 24-bus case; --renewables, --neighbours and --pipes are for the Danish one only"
            )
        settings, series = rts24.convert(source)
    elif (source / "generators.csv").is_file():
        if renewables is None:
            raise InputError(
                f"{source}: the Danish case was published without wind and solar series; "
                "give them with --renewables FILE, whose columns docs/reference/data.md describes"
            )
        settings, series = denmark.convert(source, renewables, neighbours, pipes)
    else:
        raise InputError(
            f"{source}: holds neither input_gen_data.csv (the 24-bus case) nor generators.csv (the Danish case); "
            "name the folder with the authors' CSV files"
        )
    start = dt.date(2017, 1, 1)
    top = {"format": FORMAT, "start": start, "series": ["series.csv"], "forecast": {"method": "joint"}}
    times = pd.date_range(start, periods=HOURS, freq="h", name="time").strftime("%Y-%m-%dT%H:%MZ")
    return write_folder(
        out,
        {
            "scenario.toml": _HEADING + tomli_w.dumps(_rounded(top | settings)),
            "series.csv": pd.DataFrame(series, times).round(2).to_csv(lineterminator="\n"),
        },
    )


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    return round(value, 4) if isinstance(value, float) else value
