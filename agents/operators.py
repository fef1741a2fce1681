"""The agents that run the markets. They see bids, never true costs."""

from dataclasses import replace
from typing import Any

import mesa
import numpy as np

from agents.noise import Drift
from agents.specs import SelectorSpec
from simulator.bidding.bids import PowerBook
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import HeatResult, MarketResult, Selection
from simulator.clearing.power import clear_power
from simulator.clearing.scheduling import clear_network
from simulator.model import MarketModel
from simulator.protocols import Rule
from simulator.solvers.solutions import Effort
from simulator.support.arrays import Bools, Floats
from simulator.world.system import Day


class BidSelector(mesa.Agent):
    """Commits units and selects bids for all heat networks at once, from its own view of the power market."""

    def __init__(self, model: MarketModel, spec: SelectorSpec) -> None:
        super().__init__(model)
        self._spec = spec
        self.paper_gamma = spec.gamma if spec.method == "paper" else None
        # Weather and demand are misjudged for the whole system at once, so each has one error for all zones.
        self._errors = {
            what: Drift(model.system.seed, f"selector {what}", spec.error_autocorrelation)
            for what in ("weather", "load")
        }

    def select(self, problem: Bids, rule: Rule, effort: Effort) -> Selection:
        if self._spec.ranges == "audit":
            book, *rungs = (each.with_registered_ranges(problem.day) for each in (problem.book, *problem.rungs[1:]))
            problem = replace(problem, book=book, rungs=(book, *rungs))
        if not (self._spec.renewable_error_sd or self._spec.load_error_sd):
            return rule(problem, effort)
        return replace(rule(self._misjudged(problem), effort), guarantees_validity=False)

    def _misjudged(self, problem: Bids) -> Bids:
        day, power = problem.day, problem.power
        weather = np.maximum(1 + self._spec.renewable_error_sd * self._errors["weather"].draw(day), 0)[:, None]
        load = np.maximum(1 + self._spec.load_error_sd * self._errors["load"].draw(day), 0)[:, None]
        return replace(
            problem,
            day=replace(day, power=replace(day.power, load_mw=day.power.load_mw * load)),
            power=replace(
                power, flexible_mw=power.flexible_mw * np.where(day.table("renewable")[:, power.unit], weather, 1.0)
            ),
        )

    def save(self) -> dict[str, Any]:
        return {what: error.last for what, error in self._errors.items()}

    def restore(self, saved: dict[str, Any]) -> None:
        for what, error in self._errors.items():
            error.resume(saved[what])


class HeatOperator(mesa.Agent):
    """Schedules the stores of one heat network, and clears it."""

    def __init__(self, model: MarketModel, network: int) -> None:
        super().__init__(model)
        self.network = network

    def clear(self, problem: Bids, selection: Selection) -> HeatResult:
        return clear_network(problem, selection, self.network)


class PowerExchange(mesa.Agent):
    """Clears all power zones, on offers built around the heat awards, and publishes prices."""

    def clear(self, day: Day, offers: PowerBook, heat_mw: Floats, committed: Bools) -> MarketResult:
        return clear_power(day, offers, heat_mw, committed)
