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


def in_step(spec, name, step):
    """A unit's keys in one step, as the functions below take them, with its fuel's figures and whether it is `out`."""
    unit = {key: at(value, step) for key, value in spec["units"][name].items()}
    if "fuel" in unit:
        fuel, co2_price = spec["fuels"][unit["fuel"]], at(spec.get("market", {}).get("co2_price_eur_t", 0), step)
        unit["co2_t_mwh"] = at(fuel.get("co2_t_mwh", 0), step)
        unit["fuel_eur_mwh"] = at(fuel["price_eur_mwh"], step) + co2_price * unit["co2_t_mwh"]
    if unit["kind"] == "electric_boiler":
        unit["cop"] = unit.get("efficiency", 1)
    if "power_min_mw" in unit:
        unit["power_min_mw"] = min(unit["power_min_mw"], unit["power_max_mw"])
    can_fail = "heat_zone" in unit and unit["kind"] not in ("storage", "cooler", "solar_heat")
    unit["out"] = can_fail and (unit["heat_max_mw"] == 0 or unit["heat_max_mw"] < unit.get("heat_min_mw", 0))
    if unit["out"]:
        unit |= {"heat_max_mw": 0, "heat_min_mw": 0} | ({"cop": 1} if unit.get("cop") == 0 else {})
    return unit


def fuel_burnt(unit, heat, power):
    if "fuel" not in unit:
        return 0.0
    return (power + unit.get("power_loss_per_heat", 1) * heat) / unit["efficiency"]


def tax_paid(unit, heat, power):
    return unit.get("heat_tax_eur_mwh", 0) * heat + unit.get("power_tax_eur_mwh", 0) * abs(power)


def running_cost(unit, heat, power):
    """All that a unit pays for this heat and power, but for no-load and starts."""
    if unit["kind"] in ("storage", "battery"):
        heat, power = np.maximum(heat, 0), np.maximum(power, 0)
    if unit["kind"] == "cooler":
        heat = -heat
    stated = unit.get("heat_cost_eur_mwh", 0) * heat + unit.get("price_eur_mwh", 0) * power
    stated += unit.get("power_cost_eur_mwh", 0) * (power + unit.get("power_loss_per_heat", 0) * heat)
    return stated + unit.get("fuel_eur_mwh", 0) * fuel_burnt(unit, heat, power) + tax_paid(unit, heat, power)


def power_cost(unit):
    """What one more MWh of P costs. A heat pump and a neighbour that can export stand at negative P."""
    sign = -1 if "cop" in unit or unit.get("export_max_mw") else 1
    return sign * running_cost(unit, 0, sign)


def marginal_heat_cost(unit, power_price):
    """A CHP at its least power gains r per MWh of heat, and at full fuel loses ρ; it is where power pays best."""
    r = power_per_heat(unit)
    at_least_power = running_cost(unit, 1, r) - r * power_price
    if unit["kind"] != "chp":
        return at_least_power
    rho = unit["power_loss_per_heat"]
    return np.maximum(at_least_power, running_cost(unit, 1, 0) + rho * (power_price - power_cost(unit)))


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
