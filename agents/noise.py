"""Random draws that depend only on the seed, their purpose and the date, so that mechanisms share them."""

import copy
import datetime as dt
import hashlib

import numpy as np

from simulator.support.arrays import Floats
from simulator.world.system import Day


def stream(seed: int, purpose: str, date: dt.date) -> np.random.Generator:
    digest = hashlib.sha256(f"{seed}|{date.isoformat()}|{purpose}".encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16]))


class Drift:
    """An AR(1) series with unit variance that runs on across midnight."""

    def __init__(
        self, seed: int, purpose: str, autocorrelation_per_h: float, common_share: float = 0.0, common: str = "common"
    ) -> None:
        self._seed, self._streams = seed, (purpose, common)
        self._autocorrelation_per_h, self._common_share = autocorrelation_per_h, common_share
        self.last: float | None = None
        self._drawn: tuple[dt.date, Floats] | None = None

    def resume(self, last: float | None) -> None:
        self.last, self._drawn = last, None

    def branch(self) -> "Drift":
        """A series that goes on from here with draws of its own."""
        branch = copy.copy(self)
        branch._streams = (f"{self._streams[0]} ahead", f"{self._streams[1]} ahead")
        return branch

    def draw(self, day: Day) -> Floats:
        """The same values, however often a day is tried."""
        if self._drawn and self._drawn[0] == day.date:
            return self._drawn[1]
        own, common = (stream(self._seed, p, day.date).standard_normal(day.steps) for p in self._streams)
        shocks = np.sqrt(self._common_share) * common + np.sqrt(1 - self._common_share) * own
        kept = self._autocorrelation_per_h**day.step_h
        values = np.empty(day.steps)
        for step, shock in enumerate(shocks.tolist()):
            values[step] = self.last = shock if self.last is None else kept * self.last + (1 - kept**2) ** 0.5 * shock
        self._drawn = day.date, values
        return values
