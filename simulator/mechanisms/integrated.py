"""The ideal benchmark: one commitment and dispatch of heat, power and storage at true cost."""

from dataclasses import replace
from functools import partial

import numpy as np

from simulator.bidding.bids import HeatBid, HeatBook, PowerBook
from simulator.bidding.store_value.offers import PublishedOffers, book_at_cost
from simulator.bidding.stores import LinkedBid
from simulator.clearing.batteries import held_to_schedule
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Clearing, HeatResult
from simulator.clearing.power import clear_power
from simulator.clearing.power_cuts import least_joint_cost
from simulator.clearing.programs.joint import JointProgram
from simulator.clearing.programs.shortfall import proof
from simulator.clearing.sharing import shared_between_zones
from simulator.market import Market
from simulator.mechanisms.base import Mechanism, register_mechanism
from simulator.mechanisms.battery_schedule import clear_with_batteries
from simulator.outlook import Outlook
from simulator.solvers.marginals import Marginals
from simulator.solvers.program import values_of
from simulator.solvers.solutions import Effort
from simulator.support.arrays import Floats
from simulator.support.errors import InfeasibleError
from simulator.world.commitment import Commitment
from simulator.world.look_ahead import joined, steps_ahead
from simulator.world.system import Day


@register_mechanism("integrated")
class Integrated(Mechanism):
    description = "Heat and power clear together at true cost: an ideal benchmark with no bids."
    colour = "#009E73"
    discloses = "Its true costs and limits, to one operator of both markets"
    commits_for = "the least true cost of heat and power together"
    takes_bids = False
    is_benchmark = True
    default_gap = 1e-4

    def run_day(self, market: Market) -> Clearing:
        problem = true_cost_problem(market.day, market.state)
        if market.later_days:
            ahead = joined(market.later_days, steps_ahead(market.day))
            problem = replace(problem, ahead=true_cost_problem(ahead, market.state))
        clear = partial(clear_with_batteries, market, clear=partial(_clear, effort=market.effort))
        if market.day.rules.store_bids == "linked":
            return clear(replace(problem, stores=_valued_stores(market, problem)))
        try:
            return clear(replace(problem, stores=_refilled_stores(market, problem, True)))
        except InfeasibleError:
            return clear(replace(problem, stores=_refilled_stores(market, problem, False)))


def true_cost_problem(day: Day, state: Commitment) -> Bids:
    bids = {
        unit: HeatBid(plant.fuel_cost_eur_mwh * (1 if plant.makes_heat else -1), plant.heat_max_mw).stacked(day.steps)
        for unit, plant in enumerate(day.plants)
        if plant.makes_heat or plant.traits.dumps_heat
    }
    return Bids(day, HeatBook.collect(day, bids), PowerBook.collect(day, {}), state)


def _book_expected(outlook: Outlook) -> HeatBook:
    return book_at_cost(outlook.day, outlook.power_only_eur_mwh)


def _bare_stores(market: Market, window: Day) -> list[LinkedBid]:
    outlook, sell_mw, buy_mw = market.outlook, window.table("heat_max_mw"), window.table("charge_limit_mw")
    outlook.first_book = partial(_book_expected, outlook)
    return [
        outlook.prospects(unit).bid(
            market.cast.participants[unit].level_mwh,
            np.zeros(1),
            sell_mw[:, unit],
            buy_mw[:, unit],
            np.zeros(window.steps),
        )
        for unit in np.flatnonzero(window.stores_heat).tolist()
    ]


def _valued_stores(market: Market, problem: Bids) -> tuple[LinkedBid, ...]:
    """Heat left at the end is valued as an honest store would, which expects more of the last day that it sees."""
    if not (stores := _bare_stores(market, problem.window.day)):
        return ()
    last = Outlook(market.later_days[-1], (), None) if market.later_days else market.outlook
    expected = PublishedOffers.of(last.day, _book_expected(last))
    return tuple(
        replace(store, value_eur_mwh=market.outlook.prospects(store.unit).values_eur_mwh(expected)) for store in stores
    )


def _refilled_stores(market: Market, problem: Bids, refill: bool) -> tuple[LinkedBid, ...]:
    """Beside hourly store bids, a store ends no lower than it began; without `refill`, than if it had stood idle."""
    window = problem.window.day

    def lowest_mwh(store: LinkedBid) -> float:
        plant = window.plants[store.unit]
        reachable_mwh = plant.levels_mwh(store.level_mwh, -store.buy_mw * refill, window.step_h)[-1]
        return min(store.level_mwh, reachable_mwh, plant.capacity_mwh)

    return tuple(replace(store, lowest_closing_mwh=lowest_mwh(store)) for store in _bare_stores(market, window))


def _clear(problem: Bids, effort: Effort) -> Clearing:
    day = problem.day
    offered_mw = problem.book.quantity_mw
    problem, program, values, shown = least_joint_cost(problem, effort)
    lacks_power = problem.book.by_unit(day, offered_mw - problem.book.quantity_mw) > 0
    marginals = program.marginals(values)
    if not program.stores.break_a_rule(marginals.values):
        values = marginals.values
    committed = program.committed(values[program.on])
    heat = shared_between_zones(problem, committed, _heat_result(problem, program, values, marginals))

    # Given the heat, the exchange's dispatch is a least-cost one, and it shares ties by the stated rule.
    price_eur_mwh, ahead_eur_mwh = np.split(program.power_prices_eur_mwh(marginals), [day.steps])
    battery_mw = program.batteries.output_mw(values)[: day.steps] if program.batteries else None
    offers = problem.power if battery_mw is None else held_to_schedule(day, problem.power, battery_mw)
    power = clear_power(day, offers, heat.output_mw, committed, price_eur_mwh=price_eur_mwh)
    cost_eur = float(program.vector(program.objective) @ values) + program.constant_eur
    return Clearing(
        committed,
        offers,
        heat,
        power,
        proof(cost_eur, shown.bound_eur, effort, shown.status != "unproven"),
        stores=problem.stores if day.rules.store_bids == "linked" else (),
        lacks_power=lacks_power if lacks_power.any() else None,
        ahead_power_eur_mwh=ahead_eur_mwh if problem.ahead else None,
        battery_mw=battery_mw,
    )


def _heat_result(problem: Bids, program: JointProgram, values: Floats, marginals: Marginals) -> HeatResult:
    day, book, kept = problem.day, problem.book, slice(problem.day.steps)
    running = program.committed(values[program.on])[:, book.unit]
    minimum_mw = np.minimum(book.minimum_mw(day), book.quantity_mw) * running
    room_mw = book.quantity_mw * running - minimum_mw

    # Alike units in one zone share pro rata, as they would in the heat market.
    place = np.arange(day.steps)[:, None] * len(day.heat.zones) + day.heat_zone[book.unit]
    pool = np.unique(place * (len(book.unit) + 1) + problem.rank, return_inverse=True)[1].reshape(place.shape)
    pool_room_mw = np.bincount(pool.ravel(), room_mw.ravel())
    above_mw = values_of(values, program.above[kept])
    pool_mw = np.bincount(pool[:, program.bid].ravel(), above_mw.ravel(), len(pool_room_mw))
    share = np.clip(pool_mw / np.maximum(pool_room_mw, 1e-300), 0, 1)
    accepted_mw = minimum_mw + room_mw * share[pool]
    return HeatResult(
        output_mw=book.by_unit(day, accepted_mw * book.sign) + program.stores.output_mw(values)[kept],
        price_eur_mwh=program.heat_prices_eur_mwh(marginals),
        flow_mw=values[program.flow[kept]],
        shed_mw=np.maximum(values_of(values, program.shed[kept]), 0),
        spill_mw=np.maximum(values_of(values, program.spill[kept]), 0),
        accepted_mw=accepted_mw,
    )
