"""The power market's side: which band each zone's price falls in, and what it takes to keep it in a regime.

A regime gives each zone a lowest and a highest band. At threshold t, the zones with low > t must be above it, those
with high ≤ t must not, and the others are free.
"""

from typing import NamedTuple

import numpy as np

from simulator.mechanisms.electricity_aware.search.flows import UNSEEN, mark_short
from simulator.mechanisms.electricity_aware.search.records import Power, Rows
from simulator.solvers.compiling import inner
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools, Floats, Ints

_ENDLESS_MW = 1e9
_SAME_MW = 1e-9


class PowerNetwork(NamedTuple):
    """Scratch space, by zone unless stated."""

    deficit_mw: Floats  # (thresholds, zones)
    left_mw: Floats
    free_mw: Floats  # by arc
    short: Bools
    failing: Bools
    inside: Bools
    came_by: Ints
    queue: Ints


@inner
def find_deficits(power: Power, heat_mw: Floats, on: Floats, grid: PowerNetwork) -> None:
    for threshold in range(len(power.base_mw)):
        for zone in range(len(grid.short)):
            grid.deficit_mw[threshold, zone] = power.base_mw[threshold, zone]
        for column in range(len(heat_mw)):
            if power.zone[column] >= 0:
                added_mw = power.per_heat[threshold, column] * heat_mw[column]
                added_mw += power.per_unit_on_mw[threshold, column] * on[column]
                grid.deficit_mw[threshold, power.zone[column]] += added_mw


@inner
def find_bands(power: Power, grid: PowerNetwork, band: Ints) -> None:
    """The bands that follow from the deficits in `grid`."""
    for zone in range(len(band)):
        band[zone] = 0
    for threshold in range(len(power.base_mw)):
        for zone in range(len(band)):
            grid.left_mw[zone] = grid.deficit_mw[threshold, zone]
        mark_short(power.links, grid.left_mw, grid.free_mw, grid.came_by, grid.queue, grid.short)
        any_above = False
        for zone in range(len(band)):
            band[zone] += grid.short[zone]
            any_above |= grid.short[zone]
        if not any_above:
            return


@inner
def _mark_failing(
    power: Power, deficit_mw: Floats, low: Ints, high: Ints, threshold: int, sign: int, grid: PowerNetwork
) -> bool:
    """Mark the zones that must be above (sign −1) or must not (+1), and fail even with the others' utmost help."""
    for zone in range(len(low)):
        is_tested = high[zone] <= threshold if sign > 0 else low[zone] > threshold
        is_above = low[zone] > threshold if sign > 0 else high[zone] > threshold
        grid.failing[zone] = is_tested
        grid.left_mw[zone] = deficit_mw[zone] if is_tested else _ENDLESS_MW if is_above else -_ENDLESS_MW
    mark_short(power.links, grid.left_mw, grid.free_mw, grid.came_by, grid.queue, grid.short)
    fails = False
    for zone in range(len(low)):
        grid.failing[zone] &= grid.short[zone] == (sign > 0)
        fails |= grid.failing[zone]
    return fails


@inner
def _gather(power: Power, start: int, grid: PowerNetwork) -> None:
    """Move the failing zones that are linked to `start` into `grid.inside`."""
    for zone in range(len(grid.inside)):
        grid.inside[zone] = zone == start
    grid.failing[start], grid.queue[0], size = False, start, 1
    while size:
        size -= 1
        zone = grid.queue[size]
        for place in range(power.links.first_exit[zone], power.links.first_exit[zone + 1]):
            other = power.links.head[power.links.exits[place]]
            if grid.failing[other]:
                grid.failing[other], grid.inside[other], grid.queue[size] = False, True, other
                size += 1


@inner
def _add_row(
    power: Power, low: Ints, high: Ints, threshold: int, sign: int, grid: PowerNetwork, first_column: Ints, rows: Rows
) -> None:
    """sign·d(T) ≤ sign·(what T can import from zones not above, less what it must export to those above)"""
    row, links = rows.size[0], power.links
    if row == len(rows.limit_mw):
        return
    limit_mw = 0.0
    for zone in range(len(low)):
        if grid.inside[zone]:
            limit_mw -= power.base_mw[threshold, zone]
            for place in range(links.first_exit[zone], links.first_exit[zone + 1]):
                arc = links.exits[place]
                other = links.head[arc]
                if not grid.inside[other]:
                    is_above = (low[other] if sign > 0 else high[other]) > threshold
                    limit_mw += -links.capacity_mw[arc] if is_above else links.capacity_mw[arc ^ 1]
    rows.limit_mw[row] = sign * (limit_mw + POWER_TOLERANCE_MW)
    for island in range(len(first_column) - 1):
        rows.touches[row, island] = False
        for column in range(first_column[island], first_column[island + 1]):
            factor = sign * (power.zone[column] >= 0 and grid.inside[power.zone[column]])
            rows.per_heat[row, column] = factor * power.per_heat[threshold, column]
            rows.per_unit_on_mw[row, column] = factor * power.per_unit_on_mw[threshold, column]
            rows.touches[row, island] |= rows.per_heat[row, column] != 0 or rows.per_unit_on_mw[row, column] != 0
    for other in range(row):
        is_known = abs(rows.limit_mw[other] - rows.limit_mw[row]) <= _SAME_MW
        for column in range(len(power.zone) if is_known else 0):
            is_known &= rows.per_heat[other, column] == rows.per_heat[row, column]
            is_known &= rows.per_unit_on_mw[other, column] == rows.per_unit_on_mw[row, column]
        if is_known:
            return
    rows.size[0] += 1


@inner
def add_broken_rows(power: Power, low: Ints, high: Ints, grid: PowerNetwork, first_column: Ints, rows: Rows) -> bool:
    """State the conditions of the regime that the deficits in `grid` break. True if any is new.

    There is one for every set of zones, so they are found by maximum flow instead of being listed.
    """
    before = rows.size[0]
    for threshold in range(len(power.base_mw)):
        for sign in range(-1, 2, 2):
            edge, is_edge = high if sign > 0 else low, False
            for zone in range(len(low)):
                is_edge |= edge[zone] == threshold + (sign < 0)
            if is_edge and _mark_failing(power, grid.deficit_mw[threshold], low, high, threshold, sign, grid):
                for zone in range(len(low)):
                    if grid.failing[zone] and edge[zone] == threshold + (sign < 0):
                        _gather(power, zone, grid)
                        _add_row(power, low, high, threshold, sign, grid, first_column, rows)
    return rows.size[0] > before


@inner
def narrow(power: Power, low: Ints, high: Ints, grid: PowerNetwork) -> bool:
    """Tighten a regime by the least and greatest deficits that heat can cause. False if it is impossible."""
    changed = True
    while changed:
        changed = False
        for threshold in range(len(power.base_mw)):
            is_open, is_edge = False, False
            for zone in range(len(low)):
                is_open |= low[zone] <= threshold < high[zone]
                is_edge |= high[zone] == threshold or low[zone] == threshold + 1
            for sign in range(-1, 2 if is_open or is_edge else -1, 2):
                utmost_mw = power.least_mw[threshold] if sign > 0 else power.most_mw[threshold]
                if is_edge and _mark_failing(power, utmost_mw, low, high, threshold, sign, grid):
                    return False
                for zone in range(len(low)):
                    settled_mw = _ENDLESS_MW if low[zone] > threshold else -_ENDLESS_MW
                    grid.left_mw[zone] = utmost_mw[zone] if low[zone] <= threshold < high[zone] else settled_mw
                mark_short(power.links, grid.left_mw, grid.free_mw, grid.came_by, grid.queue, grid.short)
                for zone in range(len(low)):
                    if low[zone] <= threshold < high[zone] and grid.short[zone] == (sign > 0):
                        changed = True
                        if sign > 0:
                            low[zone] = threshold + 1
                        else:
                            high[zone] = threshold
    return True


@inner
def is_valid(power: Power, column: int, low: Ints, high: Ints) -> bool:
    """Whether a column is valid in any of its zone's bands."""
    zone, first, last = power.zone[column], power.first_band[column], power.last_band[column]
    return first <= last and (zone < 0 or (first <= high[zone] and low[zone] <= last))


@inner
def find_doubt(power: Power, heat_mw: Floats, band: Ints, low: Ints, high: Ints, stake: Floats) -> tuple[int, int]:
    """The free (zone, threshold) that makes most of this heat invalid, though the regime counts it as valid; or −1."""
    for place in range(len(stake)):
        stake[place] = 0.0
    thresholds, most, doubt = len(power.base_mw), POWER_TOLERANCE_MW, (-1, -1)
    for column in range(len(heat_mw)):
        zone = power.zone[column]
        if is_valid(power, column, low, high) and not is_valid(power, column, band, band):
            threshold = (
                power.first_band[column] - 1 if band[zone] < power.first_band[column] else power.last_band[column]
            )
            if low[zone] <= threshold < high[zone]:
                stake[zone * thresholds + threshold] += heat_mw[column]
                if stake[zone * thresholds + threshold] > most:
                    most, doubt = stake[zone * thresholds + threshold], (zone, threshold)
    return doubt


@inner
def find_escape(power: Power, band: Ints, low: Ints, high: Ints, grid: PowerNetwork) -> tuple[int, int]:
    """Where a price has left the regime without breaking a row: the nearest free zone whose help was counted on."""
    for zone in range(len(band)):
        if low[zone] <= band[zone] <= high[zone]:
            continue
        threshold = low[zone] - 1 if band[zone] < low[zone] else high[zone]
        for other in range(len(band)):
            grid.inside[other] = other == zone
        grid.queue[0], done, size = zone, 0, 1
        while done < size:
            here = grid.queue[done]
            if low[here] <= threshold < high[here]:
                return here, threshold
            for place in range(power.links.first_exit[here], power.links.first_exit[here + 1]):
                other = power.links.head[power.links.exits[place]]
                if not grid.inside[other] and (band[other] > threshold) == (band[zone] > threshold):
                    grid.inside[other], grid.queue[size] = True, other
                    size += 1
            done += 1
    return -1, -1


def new_grid(thresholds: int, zones: int, arcs: int) -> PowerNetwork:
    short, failing, inside = (np.zeros(zones, dtype=bool) for _ in range(3))
    came_by, queue = np.full(zones, UNSEEN), np.zeros(zones, dtype=np.int64)
    return PowerNetwork(
        np.zeros((thresholds, zones)), np.zeros(zones), np.zeros(arcs), short, failing, inside, came_by, queue
    )
