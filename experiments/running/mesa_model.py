"""A scenario as a Mesa model that its user steps, with a data collector."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import mesa
import numpy as np
import pandas as pd

from agents.cast import needs_joint_prices, populate
from experiments.results.tables import DayTables
from experiments.results.totals import summarise
from experiments.running.job import prepare
from scenarios.models import build_model
from scenarios.scenario import Scenario
from simulator.clearing.outcomes import Prices
from simulator.mechanisms import BENCHMARK, DEFAULT_MECHANISM, mechanism_named
from simulator.model import MarketModel
from simulator.support.errors import InputError

_SEEDS = 2**63
# `batch_run` puts both kinds in one row, so no name stands in both.
_MODEL_VARIABLES = (
    *("date", "total_cost_eur", "heat_cost_eur", "power_cost_eur", "renewable_utilisation"),
    *("unserved_heat_mwh", "unserved_power_mwh", "solver_gap_eur", "status"),
)
_AGENT_VARIABLES = {
    "name": "name",
    "kind": "plant.kind",
    **{total: f"accounts.{total}" for total in ("profit_eur", "loss_eur", "invalid_bid_hours")},
    "level_mwh": "level_mwh",
    "action": "action",
}


class Model(MarketModel):
    """One step is one market day. `datacollector` holds the totals up to each day, for the system and each unit.

    Further keywords are overrides, as in `days=2`. `rng` is Mesa's name for the seed.
    """

    def __init__(
        self,
        scenario: str | Path | Mapping[str, Any] | Scenario,
        mechanism: str = DEFAULT_MECHANISM,
        *,
        overrides: Mapping[str, Any] | None = None,
        gap: float | None = None,
        node_limit: int | None = None,
        plugins: Sequence[str | Path] | str | Path = (),
        rng: Any = None,
        **keys: Any,
    ) -> None:
        if not isinstance(overrides, Mapping | None):
            raise InputError(f"overrides is {overrides!r}; give a dict, and to mesa.batch_run a list of dicts")
        seed = keys.pop("seed", None)
        if seed is not None and rng is not None:
            raise InputError("seed and rng both set the seed; give one of the two")
        files = [plugins] if isinstance(plugins, str | Path) else plugins
        loaded, _ = prepare(scenario, {**(overrides or {}), **keys}, files)
        if seed is not None or rng is not None:
            loaded = replace(loaded, system=replace(loaded.system, seed=_seed(rng if seed is None else seed)))
        chosen = mechanism_named(mechanism)
        super().__init__(
            loaded.system, chosen, chosen.effort(gap, node_limit), partial(populate, behaviour=loaded.behaviour)
        )
        needs_joint = mechanism != BENCHMARK and needs_joint_prices(loaded.system, loaded.behaviour)
        self._joint = build_model(loaded, BENCHMARK, gap, node_limit) if needs_joint else None
        self._days: list[dict[str, Any]] = []
        self.totals: dict[str, Any] = {}
        self.datacollector = _UnitCollector(
            model_reporters={name: _reporter(name) for name in _MODEL_VARIABLES},
            agent_reporters={name: attrgetter(path) for name, path in _AGENT_VARIABLES.items()},
        )

    def step(self) -> None:
        """After the last day, this does nothing."""
        if self.days_done == self.system.calendar.days:
            self.steps = self.days_done
            return
        super().step()
        self._days.append(DayTables(self.result, self.mechanism).days())
        self.totals = {"date": self.result.day.date, **summarise(pd.DataFrame(self._days))}
        self._collect()

    def _joint_prices(self) -> Prices | None:
        if self._joint is None:
            return None
        if self._joint.days_done == self.days_done:  # else an earlier try of this day has made them
            self._joint.step()
        return self._joint.result.clearing.prices

    def _collect(self) -> None:
        """Rows count from 0. Mesa 3.3's `batch_run` ends at row `steps − 1`, and would else drop the last day."""
        clocks = {name: getattr(self, name) for name in ("steps", "time") if hasattr(self, name)}
        try:
            for name in clocks:
                setattr(self, name, self.days_done - 1)
            self.datacollector.collect(self)
        finally:
            for name, value in clocks.items():
                setattr(self, name, value)


class _UnitCollector(mesa.DataCollector):
    """Owners and operators are agents too, but keep no accounts."""

    def _record_agents(self, model: Any) -> Iterable[tuple[Any, ...]]:
        reporters = self.agent_reporters.values()
        return [
            (model.steps, unit.unique_id, *(report(unit) for report in reporters)) for unit in model.cast.participants
        ]


def _reporter(name: str) -> Callable[[Model], Any]:
    return lambda model: model.totals.get(name)  # Mesa 3.4 would call a `partial` without the model


def _seed(given: Any) -> int:
    """A scenario's seed from any of NumPy's kinds. A whole number stays as it is."""
    if isinstance(given, int | np.integer) and 0 <= given < _SEEDS:
        return int(given)
    try:
        return int(np.random.default_rng(given).integers(_SEEDS))
    except (TypeError, ValueError):
        raise InputError(f"the seed is {given!r}; give a whole number of 0 or more, or a NumPy generator") from None
