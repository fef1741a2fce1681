"""A scenario as its user holds it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from agents.specs import Behaviour
from scenarios.building.contents import ScenarioContents
from scenarios.building.loading import load_contents
from scenarios.reading.document import Document, open_document
from scenarios.writing.saving import save
from simulator.support.errors import InputError
from simulator.world.system import System


class _Recipe(NamedTuple):
    """The keys and the series as they were read, and what was built from them."""

    document: Document
    system: System
    behaviour: Behaviour


@dataclass(frozen=True, eq=False)
class Scenario(ScenarioContents):
    """All that a run needs. It holds its own series, so it can be sent to a worker on another machine.

    Attributes:
        name: The built-in name, or that of the scenario's folder or file.
        system: The calendar, market rules, grids and plants, with a value for each step.
        behaviour: Each unit's forecast and strategy, and the selector's settings.
        settings: Every key with its resolved value, ready for JSON.
        fingerprint: A hash of the settings and the series values that are used.
        synthetic: Whether it is marked as made up, or uses generated series.
        notes: How each file was read, and anything that was filled in or assumed.
    """

    _recipe: _Recipe | None = field(default=None, repr=False)

    def save(self, folder: str | Path) -> Path:
        """Write scenario.toml and series.csv, which load with the same fingerprint. No file is overwritten."""
        save(self, Path(folder))
        return Path(folder)

    def _document(self) -> Document:
        recipe = self._recipe
        if recipe is None or recipe.system is not self.system or recipe.behaviour is not self.behaviour:
            raise InputError(
                "overrides would undo what was changed in this Scenario after it was loaded; give them to load first"
            )
        return recipe.document


def load(source: str | Path | Mapping[str, Any] | Scenario, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a built-in scenario, a folder with a scenario.toml, a TOML file, or a dict with the keys of one.

    `overrides` maps dotted keys to values, as in `{"days": 14, "forecast.method": "yesterday"}`.
    Both may hold Series, a DataFrame of units, Timestamps, and strategy and forecast objects.

    A `Scenario` that is already loaded gives a new one, as if its first load had ended with these overrides. Files
    that it has read are not read again, so they may have changed or gone.

    Raises InputError with every problem found.
    """
    if isinstance(source, Scenario) and not overrides:
        return source
    return load_document(open_document(source._document() if isinstance(source, Scenario) else source, overrides or {}))


def load_document(document: Document) -> Scenario:
    contents = load_contents(document)
    return Scenario(**vars(contents), _recipe=_Recipe(document.anchored(), contents.system, contents.behaviour))
