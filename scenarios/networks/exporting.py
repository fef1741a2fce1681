"""From a scenario to a PyPSA network."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.networks.draft import free_name
from scenarios.networks.library import AMPLE, LAST_RESORT, META_KEY, quiet_pypsa
from scenarios.scenario import Scenario, load
from simulator.support.arrays import Floats, Value
from simulator.world.commitment import Commitment, whole_steps
from simulator.world.grid import Grid
from simulator.world.plants import Plant
from simulator.world.system import Day

_LONG_AGO_STEPS = 10**6


def to_pypsa(scenario: str | Path | Mapping[str, Any] | Scenario, overrides: Mapping[str, Any] | None = None) -> Any:
    """The scenario as a `pypsa.Network` over its whole horizon. It needs the extra `pypsa`.

    `network.optimize()` then finds what `integrated` would, if that knew the whole horizon. Costs are all-in, with
    fuel, CO₂ and taxes. Bidders' forecasts, strategies and owners have no place in it. Generators of the carrier
    "last resort" shed load at the price caps, and spill. A warning names each unit that PyPSA treats differently.
    PyPSA also lets a lossy store waste energy by charging and discharging at once, which heatbid does not.
    """
    loaded = load(scenario, overrides)
    system, calendar = loaded.system, loaded.system.calendar
    whole = replace(
        system.day(0),
        times=calendar.times,
        power=system.power,
        heat=system.heat,
        plants=system.plants,
        steps_left=len(calendar.times),
    )
    with quiet_pypsa() as pypsa:
        export = Export(whole, Commitment.initial(system.plants), whole.table("initial_mwh")[0])
        network = export.network(pypsa)
    market = {key: value for key, value in loaded.stated.get("market", {}).items() if key != "co2_price_eur_t"}
    network.name = loaded.name
    network.meta = {META_KEY: {"timezone": calendar.timezone, "synthetic": loaded.synthetic, "market": market}}
    for difference in export.differences:
        warnings.warn(difference, stacklevel=2)
    return network


def tie_power_to_commitment(network: Any, snapshots: pd.Index) -> None:
    """`extra_functionality` for `market.chp_power_needs_commitment`: a CHP that is off burns no fuel."""
    model, links = network.model, network.links
    for name, bus in links.bus0[links.committable].items():
        if network.buses.carrier[bus] == _SHARED:
            (supply,) = network.generators.index[network.generators.bus == bus]
            most_mw = (
                network.get_switchable_as_dense("Generator", "p_max_pu")[supply] * network.generators.p_nom[supply]
            )
            burnt_mw = model["Generator-p"].sel(name=supply, drop=True)
            is_on = model["Link-status"].sel(name=name, drop=True)
            model.add_constraints(burnt_mw <= is_on * most_mw.loc[snapshots].to_xarray(), name=f"commitment of {name}")


_SHARED = "CHP fuel"  # in MW of the power that it could make


class Export:
    """The components for some steps, from this commitment and these store levels (by unit).

    `heat_limits_mw` holds the most heat that may be shed and spilled, by step and zone.
    """

    def __init__(
        self, day: Day, state: Commitment, opening_mwh: Floats, heat_limits_mw: tuple[Floats, Floats] | None = None
    ) -> None:
        self.differences: list[str] = []
        self.omitted_eur = 0.0  # fixed costs that no dispatch changes, and that PyPSA's objective lacks
        self.store_names: dict[int, str] = {}
        self._day, self._state = day, state
        self._rows: dict[str, dict[str, dict[str, Any]]] = {}
        self._buses: dict[tuple[str, str | None], str] = {}
        self._available = state.whenever_possible(day)
        self._fixed_eur = state.fixed_cost_eur(day, self._available)
        for market in ("power", "heat"):
            for zone in getattr(day, market).zones:
                self._buses[market, zone] = self._add("Bus", zone, carrier="AC" if market == "power" else "heat")
        for unit, plant in enumerate(day.plants):
            if plant.traits.is_store:
                self.store_names[unit] = self._add_store(plant, opening_mwh[unit])
            elif plant.makes_heat:
                self._add_producer(unit, plant)
            else:
                self._add_trader(plant)
        rules, ample_mw = day.rules, np.full(day.power.load_mw.shape, AMPLE)
        self._add_grid("power", day.power, (ample_mw, rules.power_price_cap), (ample_mw, rules.power_price_floor))
        shed_mw, spill_mw = heat_limits_mw or (day.heat.load_mw, self._least_heat_mw())
        # heatbid spills heat only where it must, and for free. A high price keeps PyPSA from doing so for gain.
        spill_eur_mwh = 0.0 if heat_limits_mw else -rules.heat_price_cap
        self._add_grid("heat", day.heat, (shed_mw, rules.heat_price_cap), (spill_mw, spill_eur_mwh))

    def network(self, pypsa: Any) -> Any:
        network = pypsa.Network(snapshots=pd.DatetimeIndex(self._day.times).as_unit("ns"))
        network.snapshot_weightings.loc[:, :] = self._day.step_h
        carriers = {row.get("carrier") for rows in self._rows.values() for row in rows.values()}
        network.add("Carrier", sorted(filter(None, carriers)))
        for kind, rows in self._rows.items():  # PyPSA is slow to add components singly
            attributes = dict.fromkeys(attribute for row in rows.values() for attribute in row)
            defaults = {"bus2": "", "efficiency2": 1.0} | network.components[kind].defaults["default"].to_dict()
            columns = {key: [row.get(key, defaults[key]) for row in rows.values()] for key in attributes}
            static = {key: [np.ravel(value)[0].item() for value in values] for key, values in columns.items()}
            network.add(kind, list(rows), **static)
            for key, values in columns.items():
                series = {name: value for name, value in zip(rows, values, strict=True) if _varies(value)}
                if series:
                    frame = pd.DataFrame(series, network.snapshots).rename_axis(columns="name")
                    network.components[kind].dynamic[key] = frame
        return network

    def _add(self, kind: str, name: str, **attributes: Any) -> str:
        rows = self._rows.setdefault(kind, {})
        rows[name := free_name(name, rows)] = attributes
        return name

    def _least_heat_mw(self) -> Floats:
        in_zone = self._day.heat_zone[:, None] == np.arange(len(self._day.heat.zones))
        return self._day.table("heat_min_mw") @ in_zone

    def _add_grid(self, market: str, grid: Grid, shed: tuple[Floats, float], spill: tuple[Floats, float]) -> None:
        buses = [self._buses[market, zone] for zone in grid.zones]
        for zone, bus in enumerate(buses):
            self._add("Load", bus, bus=bus, p_set=grid.load_mw[:, zone])
            for name, (most_mw, price), sign in (("shed", shed, 1), ("spill", spill, -1)):
                if most_mw[:, zone].any():
                    limits = _limits(*sorted([0 * most_mw[:, zone], sign * most_mw[:, zone]], key=np.sum))
                    self._add("Generator", f"{bus} {name}", bus=bus, carrier=LAST_RESORT, marginal_cost=price, **limits)
        for link, name in enumerate(grid.links):
            ends = {"bus0": buses[grid.link_from[link]], "bus1": buses[grid.link_to[link]]}
            limits = _limits(-grid.reverse_capacity_mw[:, link], grid.capacity_mw[:, link])
            self._add("Link", name, carrier=f"{market} link", **ends, **limits)

    def _add_trader(self, plant: Plant) -> None:
        if plant.traits.dumps_heat:
            bus, cost, limits = ("heat", plant.heat_zone), -plant.heat_cost_eur_mwh, _limits(-plant.heat_max_mw, 0.0)
        else:
            bus, cost = ("power", plant.power_zone), plant.power_cost_eur_mwh
            limits = _limits(np.minimum(plant.power_min_mw, plant.power_max_mw), plant.power_max_mw)
        carrier = "renewable" if plant.renewable else plant.kind
        self._add("Generator", plant.name, bus=self._buses[bus], carrier=carrier, marginal_cost=cost, **limits)

    def _add_producer(self, unit: int, plant: Plant) -> None:
        heat_bus, power_bus = self._buses["heat", plant.heat_zone], self._buses.get(("power", plant.power_zone))
        least_mw, most_mw, commitment = self._commitment(unit, plant)
        kind, intake, cost_eur_mwh = "Link", 1.0 + np.zeros(1), plant.heat_cost_eur_mwh  # for each MW of heat
        if plant.traits.is_extraction and np.all(plant.flexible_loss_per_heat):
            intake, source = plant.flexible_loss_per_heat + np.zeros(1), self._add_shared_fuel(plant)
        elif plant.traits.is_extraction:
            self._add_trader(replace(plant, name=f"{plant.name} power"))
            self.differences.append(f"{plant.name} gives up no power for heat in some steps, so it is two plants")
            source = self._free_fuel()
        elif np.any(plant.power_per_heat < 0):
            intake, source = -plant.power_per_heat + np.zeros(1), str(power_bus)
        else:
            kind, source = ("Link", self._free_fuel()) if power_bus else ("Generator", "")

        ports: dict[str, Any] = {"bus0": source, "bus1": heat_bus, "efficiency": 1 / intake}
        if power_bus not in (None, source):
            ports |= {"bus2": power_bus, "efficiency2": plant.power_per_heat / intake}
        self._add(
            kind,
            plant.name,
            carrier=plant.kind,
            marginal_cost=cost_eur_mwh / intake,
            **(ports if source else {"bus": heat_bus}),
            **_limits(least_mw * intake, most_mw * intake),
            **commitment,
        )

    def _free_fuel(self) -> str:
        """For plants whose fuel is part of their cost."""
        if ("fuel", None) not in self._buses:
            bus = self._buses["fuel", None] = self._add("Bus", "fuel", carrier="fuel")
            most_mw = self._day.table("heat_max_mw").sum(axis=1).max()
            self._add("Generator", bus, bus=bus, carrier="fuel", p_nom=max(most_mw, AMPLE))
        return self._buses["fuel", None]

    def _add_shared_fuel(self, plant: Plant) -> str:
        """A CHP's heat and its flexible power draw on one limited supply, so it needs no constraint in code."""
        bus, limits = self._add("Bus", f"{plant.name} fuel", carrier=_SHARED), _limits(0.0, plant.power_max_mw)
        self._add("Generator", bus, bus=bus, carrier=_SHARED, marginal_cost=plant.power_cost_eur_mwh, **limits)
        ends = {"bus0": bus, "bus1": self._buses["power", plant.power_zone]}
        self._add("Link", f"{plant.name} power", carrier=plant.kind, p_nom=limits["p_nom"], **ends)
        return bus

    def _commitment(self, unit: int, plant: Plant) -> tuple[Value, Value, dict[str, Any]]:
        """The least and most heat, and the attributes of a committable component."""
        day, available, out = self._day, self._available[:, unit], self._day.in_outage[:, unit]
        has_costs = np.any(plant.no_load_cost_eur_h) or np.any(plant.start_cost_eur)
        needs_status = plant.traits.is_extraction and day.rules.chp_power_needs_commitment
        is_free = not plant.must_run and bool(has_costs or np.any(plant.heat_min_mw))
        if needs_status and (is_free or not available.all()):
            self.differences.append(
                f"{plant.name} may make power while it is off, unless you optimise with "
                f"extra_functionality={__name__}.tie_power_to_commitment"
            )
            is_free = is_free or not plant.must_run
        keys = {"committable": True, "stand_by_cost": plant.no_load_cost_eur_h, "start_up_cost": plant.start_cost_eur}
        if not is_free:
            is_held_on = has_costs and available.all()
            omitted_eur = self._fixed_eur[:, unit].sum()
            omitted_eur -= is_held_on * day.step_h * day.table("no_load_cost_eur_h")[:, unit].sum()
            if omitted_eur > 1e-6:
                self.omitted_eur += omitted_eur
                self.differences.append(f"{plant.name} must run, and the objective lacks {omitted_eur:,.0f} EUR for it")
            held = keys | {"min_up_time": day.steps + 1, "up_time_before": 1} if is_held_on else {}
            return np.where(available, plant.heat_min_mw, 0.0), np.where(available, plant.heat_max_mw, 0.0), held

        is_on, age = bool(self._state.on[unit]), int(min(self._state.steps_since_switch[unit], _LONG_AGO_STEPS))
        up, down = whole_steps(np.array([plant.min_up_h, plant.min_down_h]), day.step_h).tolist()
        if out.any() and up > 1:
            self.differences.append(f"{plant.name} cannot start within min_up_h of an outage, as it can in heatbid")
            age = _LONG_AGO_STEPS if is_on and out[: max(up - age, 0)].any() else age
        keys |= {"min_up_time": up, "min_down_time": down, "up_time_before": age * is_on}
        # A minimum above the maximum holds it off in an outage.
        least_mw = np.where(out, np.max(plant.heat_max_mw), plant.heat_min_mw)
        return least_mw, plant.heat_max_mw, keys | {"down_time_before": age * (not is_on)}

    def _add_store(self, plant: Plant, opening_mwh: float) -> str:
        day, market = self._day, "heat" if plant.traits.stores_heat else "power"
        zone = self._buses[market, getattr(plant, f"{market}_zone")]
        bus = self._add("Bus", f"{plant.name} level", carrier=plant.kind)
        efficiency = plant.discharge_efficiency
        charge = {"bus0": zone, "bus1": bus, "efficiency": plant.charge_efficiency}
        discharge = {"bus0": bus, "bus1": zone, "efficiency": efficiency}
        discharge["marginal_cost"] = getattr(plant, f"{market}_cost_eur_mwh") * efficiency
        most_out_mw = getattr(plant, f"{market}_max_mw") / efficiency
        self._add("Link", f"{plant.name} charger", carrier=plant.kind, **charge, **_limits(0.0, plant.charge_limit_mw))
        self._add("Link", f"{plant.name} discharger", carrier=plant.kind, **discharge, **_limits(0.0, most_out_mw))

        least_mwh = np.full(day.steps, plant.min_mwh)
        if plant.final_mwh is not None and day.steps_left <= day.steps:
            least_mwh[-1] = max(plant.final_mwh, plant.min_mwh)
        if plant.min_mwh and plant.loss_per_h:
            self.differences.append(f"{plant.name} must make up for losses below min_mwh, as it need not in heatbid")
        return self._add(
            "Store",
            plant.name,
            bus=bus,
            carrier=plant.kind,
            e_nom=plant.capacity_mwh,
            e_min_pu=least_mwh / (plant.capacity_mwh or 1.0),
            e_initial=opening_mwh * plant.retention(day.step_h),  # PyPSA takes no standing loss from it
            standing_loss=plant.loss_per_h,
        )


def _varies(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.size > 1 and bool(np.ptp(value))


def _limits(least_mw: Value, most_mw: Value) -> dict[str, Any]:
    """PyPSA states limits as shares of a rating."""
    rating_mw = float(max(np.max(np.abs(least_mw)), np.max(np.abs(most_mw))))
    return {"p_nom": rating_mw, "p_min_pu": least_mw / (rating_mw or 1.0), "p_max_pu": most_mw / (rating_mw or 1.0)}
