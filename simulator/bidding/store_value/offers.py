"""A day's published heat offers, which are all that a store knows of what heat costs."""

from dataclasses import dataclass, replace

import numpy as np

from simulator.bidding.bids import HeatBid, HeatBook
from simulator.support.arrays import Bools, Floats, Ints, at_zone
from simulator.world.system import Day


def book_at_cost(day: Day, power_price_eur_mwh: Floats) -> HeatBook:
    """Where nobody bids: every unit's capacity at its true cost, at these power prices by step and zone."""
    cost_eur_mwh = day.marginal_heat_cost_eur_mwh(at_zone(power_price_eur_mwh, day.power_zone))
    price_eur_mwh = np.where(day.dumps_heat, -day.table("heat_cost_eur_mwh"), cost_eur_mwh)
    bids = {
        unit: HeatBid(price_eur_mwh[:, unit], day.plants[unit].heat_max_mw).stacked(day.steps)
        for unit in np.flatnonzero(day.makes_heat | day.dumps_heat).tolist()
    }
    return HeatBook.collect(day, bids)


@dataclass(frozen=True, eq=False)
class PublishedOffers:
    """Those in networks with a store, without the stores' own. Arrays are (steps, offers) or (offers,).

    A quantity is kept as a share of its unit's capacity, so that it can be laid on a day of another season.
    """

    unit: Ints
    buys: Bools
    price_eur_mwh: Floats
    share: Floats

    @classmethod
    def of(cls, day: Day, book: HeatBook, usable: Bools | bool = True) -> "PublishedOffers":
        """A unit that had no capacity in a step is expected to offer all of it when it has some.

        The minimum output of a unit that must run comes at any price, so it is an offer of its own, below all others.
        """
        network = day.heat.network[day.heat_zone]
        kept = (np.isin(network, network[day.stores_heat]) & ~day.stores_heat)[book.unit]
        book, offered_mw = book.only(kept), (book.quantity_mw * usable)[:, kept]
        most_mw, is_first = day.table("heat_max_mw")[:, book.unit], book.block == 0
        in_full = np.broadcast_to(1.0 * is_first, most_mw.shape).copy()
        share = np.divide(offered_mw, most_mw, out=in_full, where=most_mw > 0)
        obliged = is_first & (day.table("must_run")[0, book.unit] > 0)
        least_share = (book.minimum_mw(day) / np.maximum(most_mw, 1e-9))[:, obliged]
        share[:, obliged] = np.maximum(share[:, obliged] - least_share, 0)
        any_price_eur_mwh = np.full(least_share.shape, book.price_eur_mwh.min(initial=0))
        return cls(
            np.append(book.unit, book.unit[obliged]),
            np.append(book.buys, book.buys[obliged]),
            np.hstack([book.price_eur_mwh, any_price_eur_mwh]),
            np.hstack([share, least_share]),
        )

    def among(self, units: Bools) -> "PublishedOffers":
        kept = units[self.unit]
        return PublishedOffers(self.unit[kept], self.buys[kept], self.price_eur_mwh[:, kept], self.share[:, kept])

    @property
    def asked_eur_mwh(self) -> Floats:
        """The price of every offer that holds any heat, as a flat array."""
        return self.price_eur_mwh[self.share > 0]

    def dearer_by(self, eur_mwh: float) -> "PublishedOffers":
        """No offer passes the dearest that there was."""
        dearest_eur_mwh = self.price_eur_mwh.max(initial=0)
        return replace(self, price_eur_mwh=np.minimum(self.price_eur_mwh + eur_mwh, dearest_eur_mwh))
