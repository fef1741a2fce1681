"""What the search reads and writes.

An island is a set of heat zones that pipes with some capacity join. A column is one block of a group of identical
units. Columns are sorted by island, and within it in merit order. They are not the columns of the master problem.
"""

from typing import NamedTuple

from simulator.support.arrays import Bools, Floats, Ints

NO_COLUMN = -1
SHED, SPILL = 0, 1
POOL_SLOTS = 32


class Links(NamedTuple):
    """Pipes or power links. Arc 2k is link k forwards, and arc 2k + 1 is it backwards."""

    first_exit: Ints  # zone z's arcs are exits[first_exit[z]] to exits[first_exit[z + 1]]
    exits: Ints
    head: Ints  # the zone that each arc leads to
    capacity_mw: Floats


class Heat(NamedTuple):
    """One step's heat bids. Quantities are for one unit of the group."""

    first_column: Ints  # by island, with one more entry at the end
    first_zone: Ints
    first_arc: Ints
    pipes: Links
    load_mw: Floats  # by zone, with all that stores offer to buy
    least_short_mw: Floats  # (islands, 2): shed and spilled heat
    most_short_mw: Floats
    zone: Ints  # by column, from here on
    units: Ints
    minimum_mw: Floats
    room_mw: Floats
    useful_mw: Floats  # the part of the room that could reach a load
    buys: Bools
    opens: Bools  # the group's first column, which carries its commitment
    previous: Ints  # the block before
    following: Ints
    tie: Ints  # equal for bids that share pro rata but differ in their ranges; otherwise NO_COLUMN


class Power(NamedTuple):
    """One step's open thresholds, in rising order. A zone's band is the number of them that its price is above."""

    links: Links
    base_mw: Floats  # (thresholds, zones): the deficit with no heat
    least_mw: Floats
    most_mw: Floats
    per_heat: Floats  # (thresholds, columns)
    per_unit_on_mw: Floats
    zone: Ints  # by column; −1 for none
    first_band: Ints  # a column is valid from this band to the last
    last_band: Ints


class Costs(NamedTuple):
    """A linear objective."""

    per_heat: Floats  # (columns,)
    by_count: Floats  # (columns, units on), in a group's first column; infinite where that count is ruled out
    per_unit_on: Floats
    per_short: Floats  # (islands, 2)


class Entries(NamedTuple):
    """Selections and their heat. Each island uses its own columns of a slot, apart from the other islands."""

    on: Ints  # (slots, columns)
    chosen: Ints
    heat_mw: Floats
    short_mw: Floats  # (slots, islands, 2)


class Pool(NamedTuple):
    """Selections found earlier. The heat market's result depends on neither regime nor costs, so they stay true."""

    entries: Entries
    size: Ints  # (islands,)
    used: Ints  # (islands, slots): when each was last of use
    clock: Ints


class Rows(NamedTuple):
    """per_heat·Q + per_unit_on·on ≤ limit, for the first size[0] rows."""

    size: Ints
    per_heat: Floats  # (rows, columns)
    per_unit_on_mw: Floats
    limit_mw: Floats
    touches: Bools  # (rows, islands)


class Walk(NamedTuple):
    """Scratch space for searching an island. The first axis is the depth, unless stated."""

    taken_mw: Floats  # of each earlier column's room
    need_mw: Floats  # unserved, by zone
    free_mw: Floats  # by arc
    spill_mw: Floats
    fixed: Floats  # the objective, but for heat above minimums
    later_minimum_mw: Floats  # by zone
    later_most_mw: Floats
    weight: Floats
    room_weight: Floats
    fewest: Ints
    most: Ints
    on: Ints
    chosen: Ints
    option: Ints
    direction: Ints
    at_price: Ints
    price: Floats  # the heat prices at which bounds are tried, in rising order
    is_ready: Bools  # by price
    gain: Floats  # (prices, depths)
    later: Floats
    break_even: Floats  # the heat price at which a bid pays for its commitment
    by_break_even: Ints
    zone_gain: Floats
    zone_price: Floats  # by zone
    at_risk_mw: Floats
    came_by: Ints
    queue: Ints


class BestSelection(NamedTuple):
    """The best selection so far, as both markets would find it."""

    entry: Entries  # one slot
    band: Ints  # by power zone
    score: Floats  # [objective, MW on invalid bids]
