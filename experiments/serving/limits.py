"""How often something may be asked."""

import time
from collections import defaultdict, deque
from collections.abc import Callable

from experiments.serving.site import RefusedError


class RateLimit:
    """Counts by seat, not by address, as a whole class may share one address."""

    def __init__(self, most_a_minute: int, what: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._most, self._what, self._clock = most_a_minute, what, clock
        self._times: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=most_a_minute))

    def check(self, seat: int) -> None:
        times = self._times[seat]
        if len(times) == self._most and (wait_s := times[0] + 60 - self._clock()) > 0:
            raise RefusedError(429, f"Too many {self._what} for this seat. Try again in {wait_s + 1:.0f} seconds.")

    def count(self, seat: int) -> None:
        self._times[seat].append(self._clock())
