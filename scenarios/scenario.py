"""A scenario once loaded."""

from dataclasses import dataclass, field
from typing import Any

from agents.specs import Behaviour
from simulator.system import System


@dataclass(frozen=True, eq=False)
class Scenario:
    """All that a run needs. It refers to no file, so it can be sent to a worker on another machine."""

    name: str
    system: System = field(repr=False)
    behaviour: Behaviour = field(repr=False)
    settings: dict[str, Any] = field(repr=False)  # every key with its resolved value, ready for JSON
    input_hashes: dict[str, str] = field(repr=False)  # file name -> SHA-256
    fingerprint: str  # of the settings and the series values used
    synthetic: bool = False
    notes: tuple[str, ...] = ()
