"""The market rules, restated from the model's definition with none of the product's clearing code.

Costs and prices come from linear programs and finite differences. The split between tied offers is checked by
exchange: no energy may be movable from an offer to one that comes before it, or that has a smaller share.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

FLOOR, CAP = -500.0, 3000.0
NUDGE_MW = 1e-4
_EPSILON = 1e-6


def at(value, step):
    return value[step] if isinstance(value, list) else value


def marginal_heat_cost(unit, power_price):
    if unit["kind"] == "chp":
        r, rho, c = unit["min_power_per_heat"], unit["power_loss_per_heat"], unit["power_cost_eur_mwh"]
        return np.maximum(rho * power_price, c * (rho + r) - r * power_price)
    if unit["kind"] == "heat_pump":
        return power_price / unit["cop"]
    return unit["heat_cost_eur_mwh"] - unit.get("power_per_heat", 0) * power_price


def power_per_heat(unit):
    return -1 / unit["cop"] if "cop" in unit else unit.get("min_power_per_heat", unit.get("power_per_heat", 0))


@dataclass
class Offer:
    zone: str
    quantity_mw: float
    price: float
    accepted_mw: float  # what the product took
    tie: tuple = ()  # the order among equal prices; equal ties share pro rata


class Market:
    """One step of one market. Each zone's demand must be met exactly by offers and flows."""

    def __init__(self, demand_mw, offers, links, step):
        self.zones, self.demand_mw = list(demand_mw), demand_mw
        self.offers = offers
        self.links = [
            (link["from"], link["to"], at(link["capacity_mw"], step), at(link["reverse_capacity_mw"], step))
            for link in links.values()
        ]

    def least_cost(self, nudged_zone=None, nudge_mw=0.0):
        rows = [
            [offer.zone == zone for offer in self.offers]
            + [(end == zone) - (start == zone) for start, end, _, _ in self.links]
            for zone in self.zones
        ]
        solved = linprog(
            [offer.price for offer in self.offers] + [0] * len(self.links),
            A_eq=rows,
            b_eq=[self.demand_mw[zone] + nudge_mw * (zone == nudged_zone) for zone in self.zones],
            bounds=[(0, offer.quantity_mw) for offer in self.offers] + [(-back, on) for _, _, on, back in self.links],
        )
        return solved.fun if solved.success else math.nan

    def last_mwh_savings(self):
        cost = self.least_cost()
        return {zone: (cost - self.least_cost(zone, -NUDGE_MW)) / NUDGE_MW for zone in self.zones}

    def _export_room_mw(self):
        """For every set of zones, how much more it could export. A dispatch can be carried if none is negative."""
        room_mw = {}
        for size in range(1, len(self.zones) + 1):
            for inside in itertools.combinations(self.zones, size):
                export_mw = sum(offer.accepted_mw for offer in self.offers if offer.zone in inside)
                export_mw -= sum(self.demand_mw[zone] for zone in inside)
                room_mw[inside] = -export_mw + sum(
                    on * (start in inside and end not in inside) + back * (end in inside and start not in inside)
                    for start, end, on, back in self.links
                )
        return room_mw

    def can_send(self, start, end):
        return all(
            mw > _EPSILON for inside, mw in self._export_room_mw().items() if start in inside and end not in inside
        )

    def open_offers(self):
        return [offer for offer in self.offers if offer.accepted_mw < offer.quantity_mw - _EPSILON]

    def check_dispatch(self):
        assert all(-_EPSILON <= offer.accepted_mw <= offer.quantity_mw + _EPSILON for offer in self.offers)
        room_mw = self._export_room_mw()
        assert min(room_mw.values()) > -_EPSILON
        assert abs(room_mw[tuple(self.zones)]) < _EPSILON
        cost = sum(offer.price * offer.accepted_mw for offer in self.offers)
        assert math.isclose(cost, self.least_cost(), abs_tol=1e-4)

        def place(offer):
            return round(offer.price, 6), offer.tie, round(offer.accepted_mw / offer.quantity_mw, 9)

        for more, less in itertools.product(self.open_offers(), self.offers):
            if less.accepted_mw > _EPSILON and place(more) < (*place(less)[:2], place(less)[2] - _EPSILON):
                assert not self.can_send(more.zone, less.zone), f"{more} should take over from {less}"
