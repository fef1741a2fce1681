"""What a part of the benchmark reports."""

import math
from dataclasses import dataclass

ROUNDING_EUR = 0.01  # by which results that agree may differ


@dataclass(frozen=True)
class Measure:
    """A value, and what it is compared with."""

    what: str
    value: float
    against: str = ""
    reference: float = math.nan
    unit: str = "s"
    is_lower_bound: bool = False  # a time limit ended the work, so the value and the ratio are at least this
    note: str = ""
    agrees: bool | None = None  # whether both sides' results are consistent; None where nothing could be checked

    @property
    def ratio(self) -> float:
        return self.value / self.reference
