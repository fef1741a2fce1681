"""A scenario as a Mesa model that its user steps, with a data collector."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import mesa
import numpy as np

from agents.cast import needs_joint_prices, populate
from experiments.results.folder import FORMAT
from experiments.results.tables import DayTables
from experiments.results.totals import RunningTotals
from experiments.running.job import prepare
from experiments.running.one_day import result_of_day
from experiments.running.result import Result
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
        self._scenario_run, self._totals = loaded, RunningTotals()
        self.totals: dict[str, Any] = {}
        self._limits = gap, node_limit
        self._joint_at_midnight: dict[str, Any] | None = None  # set while the joint model is a day ahead
        self.datacollector = _UnitCollector(
            model_reporters={name: [_total, [self, name]] for name in _MODEL_VARIABLES},  # a lambda cannot be pickled
            agent_reporters={name: attrgetter(path) for name, path in _AGENT_VARIABLES.items()},
        )

    def step(self) -> None:
        """Clear and settle the next day. One that fails can be tried again. After the last, this does nothing."""
        if self.days_done == self.system.calendar.days:
            self.steps = self.days_done
            return
        super().step()
        self._joint_at_midnight = None
        self._totals.add(DayTables(self.result).days())
        self._add_up()
        self._collect()

    def _add_up(self) -> None:
        self.totals = {"date": self.system.calendar.date(self.days_done - 1), **self._totals.summary()}

    def what_if(self, strategies: Mapping[str, Any] | None = None) -> Result:
        """The next day's `Result` if these units or owners bid by these strategies, as in `{"chp": "band"}`.

        Nothing changes. The day meets the same forecasts and random draws as the next step, which it equals if
        nothing is given. Rivals' bids are reused from one call to the next, and each table is built when it is read.
        """
        tried = self.try_day(strategies)
        return result_of_day(self._scenario_run, self.mechanism, self.effort, tried, getattr(self, "result", None))

    def save(self) -> dict[str, Any]:
        """The state at midnight, as data for JSON. A new model of the same scenario goes on from it with `restore`."""
        own = {
            "totals": self.totals and self._totals.save(),
            "joint": self._joint_at_midnight or (self._joint and self._joint.save()),
        }
        return {"format": FORMAT} | super().save() | own

    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from what `save` gave. The data collector keeps no rows of later days, and gains none of earlier."""
        if saved.get("format", FORMAT) > FORMAT:
            raise InputError(f"this state is in format {saved['format']}, from a later heatbid; upgrade to restore it")
        super().restore(saved)
        self._totals, self.totals, self._joint_at_midnight = RunningTotals(), {}, None
        if saved.get("totals"):
            self._totals.restore(saved["totals"])
            self._add_up()
        elif self.days_done:
            warnings.warn("this state is from heatbid 0.2 and holds no totals, so they start here", stacklevel=2)
        if self._joint is not None and saved.get("joint"):
            self._joint.restore(saved["joint"])
        elif self._joint is not None:
            self._joint = build_model(self._scenario_run, BENCHMARK, *self._limits)
        self.datacollector.forget_from(self.days_done)

    def _shared_with_forks(self) -> list[Any]:
        return [*super()._shared_with_forks(), self._scenario_run]

    def _joint_prices(self) -> Prices | None:
        if self._joint is None:
            return None
        while self._joint.days_done <= self.days_done:
            with suppress(InputError):  # `save` says which state no checkpoint can hold
                self._joint_at_midnight = self._joint.save()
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

    _agent_records: dict[int, Any]

    def _record_agents(self, model: Any) -> Iterable[tuple[Any, ...]]:
        reporters = self.agent_reporters.values()
        return [
            (model.steps, unit.unique_id, *(report(unit) for report in reporters)) for unit in model.cast.participants
        ]

    def forget_from(self, day: int) -> None:
        kept = sum(each < day for each in self._agent_records)
        self._agent_records = {each: rows for each, rows in self._agent_records.items() if each < day}
        for rows in (*self.model_vars.values(), getattr(self, "_collection_steps", [])):
            del rows[kept:]


def _total(model: Model, name: str) -> Any:
    return model.totals.get(name)


def _seed(given: Any) -> int:
    """A scenario's seed from any of NumPy's kinds. A whole number stays as it is."""
    if isinstance(given, int | np.integer) and 0 <= given < _SEEDS:
        return int(given)
    try:
        return int(np.random.default_rng(given).integers(_SEEDS))
    except (TypeError, ValueError):
        raise InputError(f"the seed is {given!r}; give a whole number of 0 or more, or a NumPy generator") from None
