"""What a loaded scenario holds."""

from dataclasses import dataclass, field
from typing import Any

from agents.specs import Behaviour
from simulator.support.arrays import Floats
from simulator.world.system import System


@dataclass(frozen=True, eq=False)
class ScenarioContents:
    name: str
    system: System = field(repr=False)
    behaviour: Behaviour = field(repr=False)
    settings: dict[str, Any] = field(repr=False)  # every key with its resolved value, ready for JSON
    input_hashes: dict[str, str] = field(repr=False)  # file name -> SHA-256
    fingerprint: str  # of the settings and the series values used
    synthetic: bool = False
    notes: tuple[str, ...] = ()
    stated: dict[str, Any] = field(default_factory=dict, repr=False)  # the keys as written, with overrides merged in
    columns: dict[str, Floats] = field(default_factory=dict, repr=False)  # over the system's steps and its sequel's
    season_columns: dict[str, Floats] = field(default_factory=dict, repr=False)  # the same, over `system.seasons`
    # Of what only stores make count: the days around the horizon, and a look-ahead that is not stated. It stands
    # beside the fingerprint, which must stay that of older runs.
    foresight_digest: str = ""
