"""Both markets against the oracle, on meshed networks with random selections."""

import math

import numpy as np
import pytest

from simulator.bidding.bids import HeatBid, HeatBook, PowerBook
from simulator.clearing.heat import clear_heat, merit_order
from simulator.clearing.power import clear_power
from tests.support.builders import boiler, generator, load, seeds, town
from tests.support.oracle import CAP, FLOOR, Market, Offer, at, power_per_heat
from tests.support.random_systems import random_case

KINDS = ["backpressure", "chp", "heat_pump", "storage", "boiler"]
MUST_RUN = -1e4  # below every bid, so that minimum heat is dispatched first


def cleared(seed):
    case = random_case(seed, producers=(5, 9), heat_zones=(1, 2, 3, 4, 4))
    day, book, offers = case.problem.day, case.problem.book, case.problem.power
    committed = np.random.default_rng(seed).random((day.steps, len(day.plants))) < 0.8
    selected = committed[:, book.unit]
    heat = clear_heat(day, book, merit_order(day, book, offers), selected)
    return case, committed, selected, heat, clear_power(day, offers, heat.output_mw, committed)


def effect_on_power(case, bid):
    name, unit = list(case.spec["units"].items())[case.problem.book.unit[bid]]
    keys = ("kind", "power_zone", "power_loss_per_heat", "power_cost_eur_mwh")
    offer = case.offers.get(name, (unit.get("power_cost_eur_mwh"), 1.0))
    return [*map(unit.get, keys), power_per_heat(unit), offer, case.problem.book.buys[bid]]


def heat_market(case, selected, heat, step):
    spec, book = case.spec, case.problem.book
    kinds = KINDS if spec["market"]["heat_ties"] == "cogeneration-first" else KINDS[::-1]
    demand_mw = {zone: row["load_mw"][step] for zone, row in spec["heat_zones"].items()}
    zones = case.problem.day.heat.zones
    offers = [Offer(zone, demand_mw[zone], CAP, heat.shed_mw[step, z], (9,)) for z, zone in enumerate(zones)]
    must_run_mw = dict.fromkeys(zones, 0.0)
    prices, effects = book.price_eur_mwh[step], [effect_on_power(case, bid) for bid in range(len(book.unit))]
    for bid in np.flatnonzero(selected[step]):
        unit, quantity_mw, accepted_mw = (
            case.units[book.unit[bid]],
            book.quantity_mw[step, bid],
            heat.accepted_mw[step, bid],
        )
        zone, least_mw = unit["heat_zone"], 0 if book.block[bid] else unit.get("heat_min_mw", 0)
        first_alike = next(
            b for b, each in enumerate(effects) if each == effects[bid] and abs(prices[b] - prices[bid]) < 1e-6
        )
        if book.buys[bid]:
            demand_mw[zone] += quantity_mw
            accepted_mw = quantity_mw - accepted_mw
        must_run_mw[zone] += least_mw
        tie = (kinds.index(unit["kind"]), first_alike)
        offers.append(Offer(zone, quantity_mw - least_mw, prices[bid], accepted_mw - least_mw, tie))
    offers += [Offer(z, mw, MUST_RUN, mw - heat.spill_mw[step, zones.index(z)]) for z, mw in must_run_mw.items()]
    return Market(demand_mw, offers, spec["heat_links"], step)


def power_market(case, committed, heat, power, step):
    spec, zones = case.spec, case.problem.day.power.zones
    demand_mw = {zone: row["load_mw"][step] for zone, row in spec["power_zones"].items()}
    must_run_mw, export_mw, offers = dict.fromkeys(zones, 0.0), dict.fromkeys(zones, 0.0), []
    for index, (name, unit) in enumerate(spec["units"].items()):
        if (zone := unit.get("power_zone")) is None:
            continue
        heat_mw, power_mw = heat.output_mw[step, index], power.output_mw[step, index]
        least_mw = power_per_heat(unit) * heat_mw
        (must_run_mw if least_mw > 0 else demand_mw)[zone] += abs(least_mw)
        price, share = case.offers.get(name, (unit.get("power_cost_eur_mwh", 0), 1.0))
        most_mw = at(unit.get("power_max_mw", least_mw), step) - unit.get("power_loss_per_heat", 0) * heat_mw
        if unit["kind"] == "neighbour":
            price, least_mw, most_mw = unit["price_eur_mwh"][step], -unit["export_max_mw"], unit["import_max_mw"]
            export_mw[zone] -= least_mw
            offers.append(Offer(zone, -least_mw, price, min(power_mw, 0) - least_mw, (-1,)))
            offers.append(Offer(zone, most_mw, price, max(power_mw, 0), (0,)))
            continue
        if unit["kind"] == "chp" and spec["market"]["chp_power_needs_commitment"] and not committed[step, index]:
            share = 0.0
        offers.append(Offer(zone, max(share * (most_mw - least_mw), 0), price, power_mw - least_mw, (0,)))
    for z, zone in enumerate(zones):
        load_mw, shed_mw = spec["power_zones"][zone]["load_mw"][step], power.shed_mw[step, z]
        offers.append(Offer(zone, load_mw, CAP, min(shed_mw, load_mw), (1,)))
        offers.append(Offer(zone, demand_mw[zone] - load_mw, CAP, max(shed_mw - load_mw, 0), (2,)))
        offers.append(Offer(zone, must_run_mw[zone], FLOOR, must_run_mw[zone] - power.spill_mw[step, z]))
    return Market({zone: demand_mw[zone] + export_mw[zone] for zone in zones}, offers, spec["power_links"], step)


@pytest.mark.parametrize("seed", seeds(20))
def test_random_selection_clears_in_both_markets_as_the_oracle_says(seed):
    case, committed, selected, heat, power = cleared(seed)
    day = case.problem.day
    assert not heat.accepted_mw[~selected].any()
    for step in range(day.steps):
        market = heat_market(case, selected, heat, step)
        market.check_dispatch()
        for zone, price in market.last_mwh_savings().items():
            if math.isnan(price) or price < MUST_RUN / 2:
                reaching = (offer.price for offer in market.open_offers() if market.can_send(offer.zone, zone))
                price = min((each for each in reaching if MUST_RUN < each < CAP), default=0.0)
            assert heat.price_eur_mwh[step, day.heat.zones.index(zone)] == pytest.approx(price, abs=1e-3)

        market = power_market(case, committed, heat, power, step)
        market.check_dispatch()
        for zone, price in market.last_mwh_savings().items():
            if math.isnan(price):
                reaching = (offer.price for offer in market.open_offers() if market.can_send(offer.zone, zone))
                price = min((each for each in reaching if each < CAP), default=0.0)
            assert power.price_eur_mwh[step, day.power.zones.index(zone)] == pytest.approx(price, abs=1e-3)


@pytest.mark.parametrize(("difference", "first_mw"), [(9e-7, 25), (2e-6, 100)])
def test_prices_within_the_tolerance_share_pro_rata_and_others_do_not(difference, first_mw):
    units = {"a": boiler(100, 20), "b": boiler(300, 20), "c": generator(100, 20), "d": generator(300, 20 + difference)}
    day = load(town(units, step_minutes=1440)).system.day(0)
    book = HeatBook.collect(day, {0: HeatBid(20, 100).stacked(1), 1: HeatBid(20 + difference, 300).stacked(1)})
    offers = PowerBook.collect(day, {})
    heat = clear_heat(day, book, merit_order(day, book, offers), np.ones((1, 2), dtype=bool))
    power = clear_power(day, offers, heat.output_mw, np.ones((1, 4), dtype=bool))
    assert (heat.output_mw + power.output_mw)[0] == pytest.approx([first_mw, 100 - first_mw] * 2)
