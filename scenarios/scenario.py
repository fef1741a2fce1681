"""A scenario as its user holds it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenarios.building.contents import ScenarioContents
from scenarios.building.loading import Source, load_contents
from scenarios.writing.saving import save


class Scenario(ScenarioContents):
    """All that a run needs. It refers to no file, so it can be sent to a worker on another machine."""

    def save(self, folder: str | Path) -> Path:
        """Write scenario.toml and series.csv, which load with the same fingerprint. No file is overwritten."""
        save(self, Path(folder))
        return Path(folder)


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a built-in scenario, a folder with a scenario.toml, a TOML file, or a dict with the keys of one.

    `overrides` maps dotted keys to values, as in `{"days": 14, "forecast.method": "yesterday"}`.
    Both may hold Series, a DataFrame of units, Timestamps, and strategy and forecast objects.
    Raises InputError with every problem found.
    """
    return Scenario(**vars(load_contents(source, overrides)))
