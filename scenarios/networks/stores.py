"""Stores and storage units as heat stores and batteries."""

from typing import Any, NamedTuple

import numpy as np

from scenarios.networks.account import UnfitError
from scenarios.networks.buses import Buses
from scenarios.networks.components import Component
from scenarios.networks.draft import Draft, unless_zero
from simulator.support.arrays import Value


class _Way(NamedTuple):
    """Charging or discharging. Power and cost are measured at the zone."""

    most_mw: Value
    efficiency: float = 1.0
    cost_eur_mwh: Value = 0.0


class _Levels(NamedTuple):
    """In MWh. `closing` is the least after the last step, and `solved` the level that PyPSA found there."""

    capacity: float
    least: float
    opening: float | None  # None if it is cyclic
    closing: float
    solved: np.ndarray | None


def add_storage_unit(unit: Component, buses: Buses, draft: Draft) -> None:
    def efficiency(attribute: str) -> float:
        return unit.constant(unit.number(attribute), attribute)

    most_in_mw, most_out_mw = -unit.size * unit.number("p_min_pu"), unit.size * unit.number("p_max_pu")
    if np.any(most_in_mw < 0) or np.any(most_out_mw < 0):
        raise UnfitError("it must charge or discharge, and heatbid's stores are free to stand idle")
    charge = _Way(most_in_mw, efficiency("efficiency_store") or 1.0)
    if not np.any(unit["efficiency_store"]):
        charge = _Way(0.0)
    discharge = _Way(most_out_mw, efficiency("efficiency_dispatch"), unit.number("marginal_cost"))
    initial_mwh, is_cyclic = unit["state_of_charge_initial"], unit["cyclic_state_of_charge"]
    unit.skip("spill_cost")  # only an inflow can be spilled
    levels = _Levels(
        unit.size * unit["max_hours"], 0.0, None if is_cyclic else initial_mwh, 0.0, unit.solved("state_of_charge")
    )
    _add([unit], unit.buses[""], charge, discharge, levels, buses, draft)


def add_store(store: Component, buses: Buses, draft: Draft) -> None:
    """A Store in a zone, or on a bus of its own together with the links that lead there."""
    zone = bus = store.buses[""]
    least_pu = np.atleast_1d(store.number("e_min_pu"))
    levels = _Levels(
        store.size * store.constant(store.number("e_max_pu"), "e_max_pu"),
        store.size * store.constant(least_pu[: max(len(least_pu) - 1, 1)], "e_min_pu"),
        None if store["e_cyclic"] else store["e_initial"],
        store.size * least_pu[-1],
        store.solved("e"),
    )
    store.skip("e_initial")
    if levels.least < 0:
        raise UnfitError("its level may fall below 0")
    if buses.is_zone(bus):
        links: list[Component] = []
        charge = discharge = _Way(levels.capacity / draft.calendar.step_h)
    else:
        links = [each for each in buses.attached[bus] if each is not store]
        (zone,) = set(links[0].buses.values()) - {bus}
        charge, discharge = (_way(links, source, target, zone) for source, target in ((zone, bus), (bus, zone)))
    _add([store, *links], zone, charge, discharge, levels, buses, draft)


def _way(links: list[Component], source: str, target: str, zone: str) -> _Way:
    ways = []
    for link in links:
        least, most = link.range
        if np.any(least > 0) or np.any(most < 0):
            raise UnfitError(f"{link.label} must run, and heatbid's stores are free to stand idle")
        for sign, limit in ((1, most), (-1, -least)):
            taken, given = -sign * link.rates.get(source, 0.0), sign * link.rates.get(target, 0.0)
            if np.any(limit) and np.all(taken > 0) and np.all(given > 0):
                at_zone = taken if source == zone else given
                efficiency = link.constant(given / taken, "efficiency")
                ways.append(_Way(limit * at_zone, efficiency, sign * link.number("marginal_cost") / at_zone))
    if len(ways) > 1:
        raise UnfitError("several links charge it, or several discharge it")
    return ways[0] if ways else _Way(0.0)


def _add(
    parts: list[Component], zone: str, charge: _Way, discharge: _Way, levels: _Levels, buses: Buses, draft: Draft
) -> None:
    store = parts[0]
    if not buses.is_zone(zone):
        raise UnfitError("heatbid stores only heat and power")
    if not levels.capacity:
        draft.account.became |= {part.label: "nothing, as the store has no capacity" for part in parts}
        return
    if not (0 < charge.efficiency <= 1 and 0 < discharge.efficiency <= 1):
        raise UnfitError("it has an efficiency outside 0 to 1, as when one lossy link goes both ways")
    cost_eur_mwh = discharge.cost_eur_mwh + np.mean(charge.cost_eur_mwh) / (charge.efficiency * discharge.efficiency)
    if np.any(charge.cost_eur_mwh):
        store.assume("the cost of charging is paid on discharging")
    if np.any(cost_eur_mwh < 0):
        store.refuse("marginal_cost", "it earns a negative marginal_cost on each cycle", "cycling is free")
    loss_per_h = store.constant(store.number("standing_loss"), "standing_loss")

    market = buses.roles[zone]
    keys: dict[str, Any] = {
        "kind": "storage" if market == "heat" else "battery",
        f"{market}_zone": zone,
        f"{market}_max_mw": discharge.most_mw,
        "charge_max_mw": None if np.allclose(charge.most_mw, discharge.most_mw, 1e-9) else charge.most_mw,
        f"{market}_cost_eur_mwh": unless_zero(np.maximum(cost_eur_mwh, 0)),
        "capacity_mwh": levels.capacity,
        "min_mwh": unless_zero(levels.least),
        **_first_and_last(store, levels, (1 - loss_per_h) ** draft.calendar.step_h),
        "charge_efficiency": None if charge.efficiency == 1 else charge.efficiency,
        "discharge_efficiency": None if discharge.efficiency == 1 else discharge.efficiency,
        "loss_per_h": unless_zero(loss_per_h),
    }
    draft.add("units", store.name, keys, *parts)
    for part in parts:
        part.refuse_unread()


def _first_and_last(store: Component, levels: _Levels, kept: float) -> dict[str, float]:
    if levels.opening is not None:
        wanted_mwh = levels.opening / (kept or 1.0)  # PyPSA takes no standing loss from the opening level
        opening_mwh = min(max(wanted_mwh, levels.least), levels.capacity)
        if not np.isclose(opening_mwh, wanted_mwh):
            store.assume("it opens within its limits, and has a standing loss from the first step")
        return {"initial_mwh": opening_mwh, "final_mwh": levels.closing}
    if levels.solved is None:
        level_mwh, where = (levels.least + levels.capacity) / 2, "half full"
    else:
        level_mwh, where = float(np.clip(levels.solved[-1], levels.least, levels.capacity)), "at PyPSA's closing level"
    store.assume(f"heatbid has no cyclic stores, so it starts {where}, and must end at least as full")
    return {"initial_mwh": level_mwh, "final_mwh": max(level_mwh, levels.closing)}
