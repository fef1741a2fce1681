"""The auction's tie rules between heat zones, for a dispatch that a program chose among many of equal cost."""

from dataclasses import replace

import numpy as np

from simulator.clearing.auction import Offers, run_auction
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import HeatResult
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools, Floats, Ints
from simulator.world.grid import Grid


def shared_between_zones(bids: Bids, committed: Bools, heat: HeatResult) -> HeatResult:
    """Alike units share pro rata, and so do loads in a shortage, as far as the pipes allow. No cost changes."""
    day, book, grid = bids.day, bids.book, bids.day.heat
    if not grid.links:
        return heat
    running, zones = committed[:, book.unit], np.arange(len(grid.zones))
    minimum_mw = np.minimum(book.minimum_mw(day), book.quantity_mw) * running
    # Shedding is one more pool, with a member in each zone.
    zone = np.concatenate([day.heat_zone[book.unit], zones])
    room_mw = np.hstack([book.quantity_mw * running - minimum_mw, np.maximum(grid.load_mw, 0)])
    # As in the auction, a bid to buy counts as an offer to do without.
    start_mw = np.where(book.buys, book.quantity_mw * running, minimum_mw)
    used_mw = np.hstack([(heat.accepted_mw - start_mw) * book.sign, heat.shed_mw])
    pool = np.hstack([bids.rank, np.full(grid.load_mw.shape, -1)]) * grid.networks + grid.network[zone]
    flow_mw = heat.flow_mw.copy()
    for step in range(day.steps):
        has_room = room_mw[step] > POWER_TOLERANCE_MW
        for each in np.unique(pool[step, has_room & (used_mw[step] > POWER_TOLERANCE_MW)]):
            members = np.flatnonzero(has_room & (pool[step] == each))
            if len(members) > 1 and np.ptp(used_mw[step, members] / room_mw[step, members]) > POWER_TOLERANCE_MW:
                terms = zone[members], room_mw[step, members], used_mw[step, members]
                used_mw[step, members], flow_mw[step] = _shared(grid, step, *terms, flow_mw[step])
    accepted_mw = start_mw + used_mw[:, : len(book.unit)] * book.sign
    output_mw = heat.output_mw + book.by_unit(day, (accepted_mw - heat.accepted_mw) * book.sign)
    shed_mw = used_mw[:, len(book.unit) :]
    return replace(heat, output_mw=output_mw, accepted_mw=accepted_mw, shed_mw=shed_mw, flow_mw=flow_mw)


def _shared(
    grid: Grid, step: int, zone: Ints, room_mw: Floats, used_mw: Floats, flow_mw: Floats
) -> tuple[Floats, Floats]:
    """One pool's output and the flows, with everything else in its network held."""
    zones, network = len(grid.zones), int(grid.network[zone[0]])
    demand_mw = np.bincount(zone, used_mw, zones) + grid.net_import_mw(flow_mw)
    quantity_mw = np.concatenate([room_mw, np.zeros(zones)])[None]  # the auction needs an offer in every zone
    offers = Offers(np.concatenate([zone, np.arange(zones)]), quantity_mw, 0 * quantity_mw, 0 * quantity_mw)
    auction = run_auction(grid, np.array([step]), demand_mw[None], offers, [network])
    is_inside = grid.network[grid.link_from] == network
    return auction.accepted_mw[0, : len(zone)], np.where(is_inside, auction.flow_mw[0], flow_mw)
