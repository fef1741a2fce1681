"""The integrated problem, written unit by unit for SciPy with none of the product's programs."""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.support.oracle import CAP, FLOOR, NUDGE_MW, in_step, power_cost, power_per_heat, running_cost


class JointOracle:
    """Variables and balance rows are keyed by (what, name, step). The day starts from the initial state.

    A store ends no lower than it began, unless `closing_values` has its name: then equal slices of its capacity earn
    those EUR/MWh for the heat left in them. A battery ends no lower than its `final_mwh`, which it must state.
    """

    def __init__(self, spec, closing_values=None):
        self.closing_values = closing_values or {}
        self.spec, self.step_h = spec, spec["step_minutes"] / 60
        self.steps = round(24 / self.step_h)
        self.bounds, self.cost, self.rows, self.balance = {}, defaultdict(float), [], defaultdict(dict)
        for step in range(self.steps):
            self._add_grids(step)
            for name in spec["units"]:
                unit = in_step(spec, name, step)
                if unit["kind"] in ("storage", "battery"):
                    self._add_store(name, unit, step)
                    continue
                if unit["kind"] == "cooler":
                    eur_mwh = unit["heat_cost_eur_mwh"]
                    self._variable(
                        ("dumped", name, step), 0, unit["heat_max_mw"], eur_mwh, heat=(unit["heat_zone"], -1)
                    )
                    continue
                if "heat_zone" in unit:
                    self._add_heat(name, unit, step)
                if "power_zone" in unit:
                    self._add_power(name, unit, step)

    def _variable(self, key, low, high, eur_h=0.0, **balances):
        self.bounds[key] = (low, high)
        self.cost[key] += eur_h * self.step_h
        for market, (zone, weight) in balances.items():
            self.balance[market, zone, key[2]][key] = weight
        return key

    def _add_grids(self, step):
        for market, spill_eur_mwh in (("heat", 0), ("power", -FLOOR)):
            for zone, row in self.spec[f"{market}_zones"].items():
                most_mw = row["load_mw"][step]
                self._variable((f"{market} shed", zone, step), 0, most_mw, CAP, **{market: (zone, 1)})
                self._variable((f"{market} spill", zone, step), 0, math.inf, spill_eur_mwh, **{market: (zone, -1)})
            for name, link in self.spec[f"{market}_links"].items():
                limits = -link["reverse_capacity_mw"], link["capacity_mw"][step]
                flow = self._variable((f"{market} flow", name, step), *limits, **{market: (link["to"], 1)})
                self.balance[market, link["from"], step][flow] = -1

    def _add_heat(self, name, unit, step):
        is_obliged = unit.get("must_run", False) and self._is_free_to_run(name, step)
        on = self._variable(("on", name, step), int(is_obliged), 1 - unit["out"], unit.get("no_load_cost_eur_h", 0))
        start = self._variable(("start", name, step), 0, 1, unit.get("start_cost_eur", 0) / self.step_h)
        eur_mwh = running_cost(unit, 1, 0)
        heat = self._variable(("heat", name, step), 0, math.inf, eur_mwh, heat=(unit["heat_zone"], 1))
        self.rows += [({heat: 1, on: -unit["heat_max_mw"]}, -math.inf, 0)]
        self.rows += [({heat: 1, on: -unit.get("heat_min_mw", 0)}, 0, math.inf)]
        was_on = int(unit.get("initially_on", False))
        self._variable(("on", name, -1), was_on, was_on)
        self.rows += [({start: 1, on: -1, ("on", name, step - 1): 1}, 0, math.inf)]
        for then in range(step):
            switch = {("on", name, then): 1, ("on", name, then - 1): -1, on: -1}
            interrupted = any(in_step(self.spec, name, between)["out"] for between in range(then, step + 1))
            if (step - then) * self.step_h < unit.get("min_up_h", 0) and not interrupted:
                self.rows += [(switch, -math.inf, 0)]
            if (step - then) * self.step_h < unit.get("min_down_h", 0):
                self.rows += [(switch, -1, math.inf)]

    def _is_free_to_run(self, name, last):
        """Whether a unit that stops only for outages is on in this step."""
        on, stopped_h = self.spec["units"][name].get("initially_on", False), -math.inf
        for step in range(last + 1):
            unit = in_step(self.spec, name, step)
            if on and unit["out"]:
                stopped_h = step * self.step_h
            on = not unit["out"] and step * self.step_h - stopped_h >= unit.get("min_down_h", 0)
        return on

    def _add_power(self, name, unit, step):
        low = unit.get("power_min_mw", 0) if unit["kind"] == "generator" else -unit.get("export_max_mw", math.inf)
        high = unit.get("import_max_mw", unit.get("power_max_mw", math.inf))
        power = self._variable(("power", name, step), low, high, power_cost(unit), power=(unit["power_zone"], 1))
        heat = ("heat", name, step)
        if "heat_zone" in unit:
            self.rows += [({power: 1, heat: -power_per_heat(unit)}, 0, math.inf if unit["kind"] == "chp" else 0)]
        if unit["kind"] == "chp":
            self.rows += [({power: 1, heat: unit["power_loss_per_heat"]}, -math.inf, high)]
            if self.spec["market"]["chp_power_needs_commitment"]:
                self.rows += [({power: 1, ("on", name, step): -high}, -math.inf, 0)]

    def _add_store(self, name, unit, step):
        market, least_mwh = "power" if unit["kind"] == "battery" else "heat", unit.get("min_mwh", 0)
        most_mw, zone, eur_mwh = unit[f"{market}_max_mw"], unit[f"{market}_zone"], unit.get(f"{market}_cost_eur_mwh", 0)
        most_in_mw, opening_mwh = unit.get("charge_max_mw", most_mw), unit.get("initial_mwh", least_mwh)
        charge = self._variable(("charge", name, step), 0, most_in_mw, **{market: (zone, -1)})
        discharge = self._variable(("discharge", name, step), 0, most_mw, eur_mwh, **{market: (zone, 1)})
        charging = self._variable(("charging", name, step), 0, 1)
        self.rows += [({charge: 1, charging: -most_in_mw}, -math.inf, 0)]
        self.rows += [({discharge: 1, charging: most_mw}, -math.inf, most_mw)]
        self._variable(("level", name, -1), opening_mwh, opening_mwh)
        is_last, values = step == self.steps - 1, self.closing_values.get(name)
        closing_mwh = unit.get("final_mwh", opening_mwh * (not values))
        level = self._variable(("level", name, step), closing_mwh * is_last, unit["capacity_mwh"])
        self.rows += [({level: 1, charging: least_mwh}, least_mwh, math.inf)]
        if is_last and values:
            slices = [
                self._variable(
                    (f"slice {index}", name, step), 0, unit["capacity_mwh"] / len(values), -value / self.step_h
                )
                for index, value in enumerate(values)
            ]
            self.rows += [({level: -1} | dict.fromkeys(slices, 1), 0, 0)]
        change = {
            level: -1,
            ("level", name, step - 1): (1 - unit.get("loss_per_h", 0)) ** self.step_h,
            charge: self.step_h * unit.get("charge_efficiency", 1),
            discharge: -self.step_h / unit.get("discharge_efficiency", 1),
        }
        self.rows += [(change, 0, 0)]

    def _solver(self, bounds, extra_rows=(), integer=("on", "charging")):
        """A function from an objective, and nudges to the loads, to the least value; NaN if there is none."""
        index = {key: column for column, key in enumerate(bounds)}
        loads = [self.spec[f"{market}_zones"][zone]["load_mw"][step] for market, zone, step in self.balance]
        rows = [*zip(self.balance.values(), loads, loads, strict=True), *self.rows, *extra_rows]
        matrix = np.zeros((len(rows), len(index)))
        for row, (terms, _, _) in enumerate(rows):
            matrix[row, [index[key] for key in terms]] = list(terms.values())
        limits = np.array([row[1:] for row in rows], dtype=float).T

        def least(objective, place=None, nudge_mw=0.0):
            nudged = limits.copy()
            if place:
                nudged[:, list(self.balance).index(place)] += nudge_mw
            solved = milp(
                [objective.get(key, 0) for key in index],
                integrality=[key[0] in integer for key in index],
                bounds=Bounds(*np.array(list(bounds.values()), dtype=float).T),
                constraints=LinearConstraint(matrix, *nudged),
                options={"mip_rel_gap": 0},
            )
            return solved.fun if solved.success else math.nan

        return least

    def optimum(self):
        """The least unserved MWh, then spilled MWh, then total cost."""
        rows, values = [], []
        for what in ("heat shed", "heat spill"):
            energy = {key: self.step_h for key in self.bounds if key[0] == what}
            values.append(self._solver(self.bounds, rows)(energy))
            if math.isnan(values[-1]):
                return None
            rows.append((energy, -math.inf, values[-1] + 1e-5))
        return [*values, self._solver(self.bounds, rows)(self.cost)]

    def prices(self, day, clearing):
        """The least cost with this commitment and no more shortfall, and each (market, zone, step)'s price."""
        bounds = dict(self.bounds)
        names = list(self.spec["units"])
        for what, name, step in self.bounds:
            if what == "on" and step >= 0:
                bounds[what, name, step] = (float(clearing.committed[step, names.index(name)]),) * 2
            elif what in ("heat shed", "heat spill"):
                taken_mw = clearing.heat.shed_mw if what == "heat shed" else clearing.heat.spill_mw
                bounds[what, name, step] = (0, taken_mw[step, day.heat.zones.index(name)])
        least = self._solver(bounds, integer=())
        cost_eur, prices = least(self.cost), {}
        for place in self.balance:
            for nudge_mw in (-10 * NUDGE_MW, 10 * NUDGE_MW):
                prices[place] = (least(self.cost, place, nudge_mw) - cost_eur) / nudge_mw / self.step_h
                if not math.isnan(prices[place]):
                    break
        return cost_eur, {place: min(np.nan_to_num(price), CAP) for place, price in prices.items()}
