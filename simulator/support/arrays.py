"""Array types, and the tolerances that every rule shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Value = float | Floats
"""A constant, or one value per step."""

PRICE_TOLERANCE_EUR_MWH = 1e-6
POWER_TOLERANCE_MW = 1e-7
NEGLIGIBLE_MW = 1e-10  # left over by sums of flows, and so counted as none
ROUNDING_MW = 1e-5  # by which a solver's quantities may miss the markets' own
ROUNDING_EUR = 1e-3  # by which a proven cost may exceed its bound


def per_step(values: list[Value], steps: int) -> Floats:
    """Stack constants and series as the columns of a (steps, len(values)) array."""
    stacked = np.empty((steps, len(values)))
    for column, value in enumerate(values):
        stacked[:, column] = value
    return stacked


def sum_by_zone(values: Floats, zone: Ints, zones: int) -> Floats:
    """Add up the last axis by zone. Entries whose zone is −1 count nowhere."""
    return values @ (zone[:, None] == np.arange(zones)).astype(float)


def at_zone(values: Floats, zone: Ints) -> Floats:
    """Look up (steps, zones) values for each entry of `zone`; 0 where the zone is −1."""
    return np.column_stack([values, np.zeros(len(values))])[:, zone]
