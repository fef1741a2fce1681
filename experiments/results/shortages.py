"""Why load was shed.

Each possible cause is lifted in turn, from the market's own choices to the physical limits, and is blamed for as much
of the shortage as the links could then have served. What is left when all are lifted is a lack of capacity.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from experiments.results.csv_text import Columns
from simulator.bidding.bids import PowerBook
from simulator.clearing.flows import Flows
from simulator.clearing.outcomes import MarketResult
from simulator.protocols import DayResult
from simulator.support.arrays import Bools, Floats, Ints, at_zone, sum_by_zone
from simulator.world.commitment import whole_steps
from simulator.world.grid import Grid
from simulator.world.system import System

SHORTAGE_COLUMNS = ("time", "market", "cause", "shed_mwh", "zones", "involved")
CAUSES = {
    "charging": "a store was charging",
    "no-power": "a unit that heats with power could not get enough",
    "withheld": "capacity was withheld",
    "not-taken": "offers were turned down",
    "stopped-before-midnight": "a unit had stopped before midnight, and its minimum down time held it off",
    "minimum-down-time": "a minimum down time held a unit off",
    "not-committed": "a unit that could have run was not committed",
    "heat-first": "heat had cleared first, and its awards took power or left some unmade",
    "store-empty": "a store had run down, or was keeping its energy for another hour",
    "outage": "a unit was out, or below its full capacity",
    "links": "the links were full",
    "capacity": "there was too little capacity",
}
_REMEDIES = {"stopped-before-midnight": " If it stopped by choice, raise market.look_ahead_h."}
_NEGLIGIBLE_MW = 1e-5
_MOST_NAMES = 4
_BETWEEN_NAMES = "; "

Lifted = Iterator[tuple[str, Floats]]
"""Each cause, with what each unit could give in each step once it is lifted."""


def _shortage_by_zone_mw(grid: Grid, surplus_mw: Floats) -> Floats:
    shortage_mw = np.maximum(-surplus_mw, 0)
    for step in np.flatnonzero(shortage_mw.any(axis=1)).tolist() if grid.links else ():
        left_mw = dict(enumerate(surplus_mw[step].tolist()))
        Flows(grid, step).route(left_mw)
        shortage_mw[step] = [max(-left_mw[zone], 0.0) for zone in range(len(grid.zones))]
    return shortage_mw


def least_shortage_mw(grid: Grid, surplus_mw: Floats) -> Floats:
    """For each step, the load left unserved after links carry what they can. `surplus_mw` is (steps, zones)."""
    return _shortage_by_zone_mw(grid, surplus_mw).sum(axis=1)


def _full_capacity_mw(result: DayResult, system: System | None, key: str) -> Floats:
    """The most that each unit ever has. Sun, wind and a border vary without any outage."""
    day = result.day
    highest_mw = np.array([np.max(getattr(plant, key)) for plant in (system or day).plants])
    varies = (day.table("renewable") > 0) | day.having("is_external") | day.having("follows_weather")
    return np.where(varies, day.table(key), highest_mw)


def _lacks_power(result: DayResult) -> Bools:
    """Where a unit that heats with power was cut, or could not have got the power for its full heat."""
    day, clearing, grid = result.day, result.clearing, result.day.power
    if clearing.lacks_power is not None:
        return clearing.lacks_power
    takes_power = day.table("power_per_heat") < 0
    heat_mw = np.where(takes_power, day.table("heat_max_mw"), clearing.heat.output_mw)
    supply_mw = sum_by_zone(
        np.add(*clearing.offers.around(heat_mw, clearing.committed)), day.power_zone, len(grid.zones)
    )
    short_mw = sum_by_zone(_shortage_by_zone_mw(grid, supply_mw - grid.load_mw), grid.network, grid.networks)
    return takes_power & (at_zone(short_mw[:, grid.network], day.power_zone) > _NEGLIGIBLE_MW)


def _heat_causes(result: DayResult, system: System | None) -> Lifted:
    day, clearing, opening = result.day, result.clearing, result.opening
    most_mw, on, given_mw = day.table("heat_max_mw"), clearing.committed, clearing.heat.output_mw
    producer_mw, store_mw = most_mw * day.makes_heat, most_mw * day.stores_heat
    offered_mw = most_mw.copy()
    if clearing.selection:
        book = clearing.selection.book
        offered_mw = book.by_unit(day, book.quantity_mw * ~book.buys)
        for store in clearing.stores:
            offered_mw[:, store.unit] = store.sell_mw[: day.steps]
    # A store can withhold only what it has.
    spare_mw = np.maximum(result.levels_mwh - day.table("min_mwh"), 0) * day.table("discharge_efficiency") / day.step_h
    able_mw = producer_mw * on + np.minimum(store_mw, np.maximum(given_mw, 0) + spare_mw)
    held_off, stopped = opening.held(day) & ~opening.on, opening.switches(on) & ~on
    steps = np.arange(day.steps)[:, None]
    last_stop = np.maximum.accumulate(np.where(stopped, steps, -np.inf), axis=0)
    resting = (steps > last_stop) & (steps - last_stop < whole_steps(day.table("min_down_h"), day.step_h))

    yield "charging", np.where(day.stores_heat, np.maximum(given_mw, 0), given_mw)
    yield "no-power", np.where(_lacks_power(result) & ~held_off & ~resting, offered_mw, given_mw)
    yield "withheld", np.maximum(given_mw, 0) + np.maximum(able_mw - offered_mw, 0)
    yield "not-taken", producer_mw * on
    yield "stopped-before-midnight", producer_mw * held_off
    yield "minimum-down-time", producer_mw * resting
    yield "not-committed", producer_mw
    yield "store-empty", store_mw
    yield "outage", _full_capacity_mw(result, system, "heat_max_mw") * (day.makes_heat | day.stores_heat)


def _power_causes(result: DayResult, system: System | None) -> Lifted:
    day, clearing = result.day, result.clearing
    heat_mw, on, at_cost = clearing.heat.output_mw, clearing.committed, PowerBook.collect(day, {})

    def most_mw(book: PowerBook, heat_mw: Floats, on: Bools) -> Floats:
        """A battery offers what its level allows, so its rating says nothing here."""
        counts = book is clearing.offers or ~day.stores_power
        return np.where(counts, np.add(*book.around(heat_mw, on)), -np.inf)

    all_on = np.ones_like(on)
    yield "not-taken", most_mw(clearing.offers, heat_mw, on)
    yield "withheld", most_mw(at_cost, heat_mw, on)
    yield "not-committed", most_mw(at_cost, heat_mw, all_on)
    yield "heat-first", most_mw(at_cost, 0 * heat_mw, all_on)
    yield "heat-first", most_mw(at_cost, day.table("heat_max_mw"), all_on)
    yield "store-empty", day.table("power_max_mw") * day.stores_power
    yield "outage", _full_capacity_mw(result, system, "power_max_mw")


def _blamed(
    grid: Grid, zone: Ints, units: list[str], market: MarketResult, causes: Lifted
) -> Iterator[tuple[int, str, float, list[str], list[str]]]:
    """The step, the cause, the MW, the zones that were short, and the units or links involved."""

    def by_network(zone_mw: Floats) -> Floats:
        return sum_by_zone(zone_mw, grid.network, grid.networks)

    def surplus_mw(supply_mw: Floats) -> Floats:
        return sum_by_zone(supply_mw, zone, len(grid.zones)) - grid.load_mw

    def rows(cause: str, mw: Floats, names: Iterable[str], is_involved: np.ndarray, network_of: Ints) -> Iterator[Any]:
        for step, network in np.argwhere(mw > _NEGLIGIBLE_MW).tolist():
            short = (market.shed_mw[step] > _NEGLIGIBLE_MW) & (grid.network == network)
            involved = is_involved[step] & (network_of == network)
            yield step, cause, mw[step, network], _chosen(grid.zones, short), _chosen(names, involved)

    network_of_unit = np.where(zone >= 0, grid.network[zone], -1)
    supply_mw, left_mw = market.output_mw, by_network(market.shed_mw)
    for cause, lifted_mw in causes:
        gains = lifted_mw > supply_mw + _NEGLIGIBLE_MW
        if (gains & (zone >= 0)).any():
            supply_mw = np.maximum(supply_mw, lifted_mw)
            still_mw = np.minimum(left_mw, by_network(_shortage_by_zone_mw(grid, surplus_mw(supply_mw))))
            yield from rows(cause, left_mw - still_mw, units, gains, network_of_unit)
            left_mw = still_mw
    lacking_mw = np.clip(-by_network(surplus_mw(supply_mw)), 0, left_mw)
    is_short = market.shed_mw > _NEGLIGIBLE_MW
    inwards = is_short[:, grid.link_to] & (market.flow_mw >= grid.capacity_mw - _NEGLIGIBLE_MW)
    backwards = is_short[:, grid.link_from] & (-market.flow_mw >= grid.reverse_capacity_mw - _NEGLIGIBLE_MW)
    yield from rows("links", left_mw - lacking_mw, grid.links, inwards | backwards, grid.network[grid.link_from])
    yield from rows("capacity", lacking_mw, units, np.zeros(supply_mw.shape, dtype=bool), network_of_unit)


def _chosen(names: Iterable[str], flags: np.ndarray) -> list[str]:
    return [name for name, flag in zip(names, flags.tolist(), strict=True) if flag]


def shortages(result: DayResult, system: System | None = None) -> Columns:
    """A row for each step, network and cause. Without `system`, a unit's full capacity is its highest of this day."""
    day, clearing, rows = result.day, result.clearing, list[tuple[Any, ...]]()
    for market, grid, zone, cleared, causes in (
        ("heat", day.heat, day.heat_zone, clearing.heat, _heat_causes),
        ("power", day.power, day.power_zone, clearing.power, _power_causes),
    ):
        if cleared.shed_mw.max(initial=0.0) > _NEGLIGIBLE_MW:
            units = [plant.name for plant in day.plants]
            rows += [
                (day.time_label(step), market, cause, mw * day.step_h, *map(_BETWEEN_NAMES.join, names))
                for step, cause, mw, *names in _blamed(grid, zone, units, cleared, causes(result, system))
            ]
    rows.sort(key=lambda row: row[0])
    return {key: [row[place] for row in rows] for place, key in enumerate(SHORTAGE_COLUMNS)}


def shortage_totals(table: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For a summary: each market and cause of a table of shortages, the largest first."""
    totals: dict[tuple[str, str], dict[str, Any]] = {}
    for time, market, cause, shed_mwh, zones, involved in zip(*(table[key] for key in SHORTAGE_COLUMNS), strict=True):
        first = time if isinstance(time, str) else f"{time:%Y-%m-%dT%H:%MZ}"
        empty = {"market": market, "cause": cause, "shed_mwh": 0.0, "first": first, "zones": [], "involved": []}
        total = totals.setdefault((market, cause), empty)
        total["shed_mwh"] = round(total["shed_mwh"] + shed_mwh, 6)
        for key, names in (("zones", zones), ("involved", involved)):
            if isinstance(names, str) and names:
                total[key] = sorted({*total[key], *names.split(_BETWEEN_NAMES)})
    return sorted(totals.values(), key=lambda total: -total["shed_mwh"])


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + f" and {more} more" * (more > 0)


def _mwh(value: float) -> str:
    return f"{value:,.0f} MWh" if value >= 10 else f"{value:.2g} MWh"


def _sentence(total: Mapping[str, Any]) -> str:
    involved = f" ({_listed(total['involved'])})" if total["involved"] else ""
    return (
        f"{_mwh(total['shed_mwh'])} of {total['market']} went unserved in {_listed(total['zones'])}, first at "
        f"{total['first']}, as {CAUSES[total['cause']]}{involved}.{_REMEDIES.get(total['cause'], '')}"
    )


def why_shed(summary: Mapping[str, Any]) -> list[str]:
    """A sentence for each cause of unserved load."""
    if "shortages" not in summary:
        shed_mwh = summary["unserved_heat_mwh"] + summary["unserved_power_mwh"]
        unknown = f"{_mwh(shed_mwh)} went unserved. This folder's format keeps no causes; run it again to get them."
        return [unknown] * (shed_mwh > _NEGLIGIBLE_MW)
    return [_sentence(total) for total in summary["shortages"]]
