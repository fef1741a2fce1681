"""Finished runs as a user holds them: tables, figures and explanations."""

import datetime as dt
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from experiments.results.closing import closing
from experiments.results.comparison import comparison_of
from experiments.results.folder import OutputFolder
from experiments.results.stored import StoredResult, read_table
from experiments.results.who_pays import PARTIES, gains_eur
from simulator.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from experiments.explain.explanation import Explanation

__all__ = ["Comparison", "Result", "load_result", "read_table"]


class _Shown:
    """Matplotlib is slow to import, so it is left until something is drawn."""

    def _by_mechanism(self) -> Mapping[str, StoredResult]:
        raise NotImplementedError

    def plot(
        self, name: str = "costs", start: str | dt.date | None = None, end: str | dt.date | None = None
    ) -> "Figure":
        """One of the report's figures, such as "costs", "who-gains", "week", "heat-dispatch" or "power-prices".

        `start` and `end` are the first and last day to draw, as in `plot("week", "2024-01-08", "2024-01-14")`.
        Up to 14 days are drawn step by step, and more as daily means.
        """
        from experiments.report.figures import figure
        from experiments.report.runs import Runs

        return figure(Runs(self._by_mechanism()), name, start, end)

    def explain(
        self, time: str | dt.date | None = None, unit: str | None = None, mechanism: str | None = None
    ) -> "Explanation":
        """What happened to one unit in one step; by default, the worst loss under the first mechanism."""
        from experiments.explain.telling import explain

        return explain(self._by_mechanism(), time, unit, mechanism)

    def _repr_html_(self) -> str:
        return closing(self._by_mechanism()).html()


class Result(StoredResult, _Shown):
    """One mechanism's run. Each table is read when it is first used."""

    def _by_mechanism(self) -> Mapping[str, StoredResult]:
        return {self.summary["mechanism"]: self}


class Comparison(Mapping[str, Result], _Shown):
    """Results by mechanism, and a `table` with one row for each."""

    def __init__(self, results: Mapping[str, Result], path: Path | None = None) -> None:
        self._results, self.path = dict(results), path

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each mechanism: its costs, its saving on the baseline, who pays, and its invalid bids."""
        return comparison_of(self)

    @cached_property
    def gains(self) -> pd.DataFrame:
        """How many EUR better off each party is than under the baseline. A row adds up to that mechanism's saving."""
        return gains_eur(self.table).rename(columns={key: party.label for key, party in PARTIES.items()})

    def _by_mechanism(self) -> Mapping[str, StoredResult]:
        return self

    def __getitem__(self, mechanism: str) -> Result:
        return self._results[mechanism]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"<Comparison: {', '.join(self)}>"


def load_result(folder: str | Path) -> Result | Comparison:
    """Open what `run` or `compare` wrote, or one mechanism's folder within a comparison."""
    path = Path(folder)
    manifest = OutputFolder(path).manifest
    is_comparison = manifest.get("kind") == "compare"
    folders = {name: path / name for name in manifest["mechanisms"]} if is_comparison else {"": path}
    if not all((each / "summary.json").is_file() for each in folders.values()):
        if "fingerprint" in manifest:
            raise InputError(f"{path}: the run is not finished; repeat its command with --resume")
        raise InputError(f"{path}: holds no results; give the --out folder of `heatbid run` or `heatbid compare`")
    results = {name: Result(each) for name, each in folders.items()}
    for result in results.values():
        _ = result.summary  # refuses a later format now, not on first use
    return Comparison(results, path) if is_comparison else results[""]
