"""The Mesa model. One step is one market day."""

from collections.abc import Callable
from typing import Any

import mesa
import numpy as np

from simulator.accounts.audit import audit, audit_shapes
from simulator.accounts.settlement import settle
from simulator.clearing.outcomes import Prices
from simulator.market import Market
from simulator.mechanisms import MECHANISMS, Mechanism
from simulator.outlook import REMEMBERED_DAYS, Outlook, Published
from simulator.protocols import Cast, DayResult
from simulator.solvers.budget import one_day
from simulator.solvers.solutions import Effort
from simulator.support.errors import AuditError
from simulator.support.memory import restore_attributes, save_attributes
from simulator.support.plain_data import pack, unpack
from simulator.world.commitment import Commitment
from simulator.world.look_ahead import following_days
from simulator.world.system import System


class MarketModel(mesa.Model):
    """After each step, `result` holds that day. Set `joint_prices` before a step whose forecasts need them."""

    cast: Cast
    result: DayResult

    def __init__(self, system: System, mechanism: Mechanism, effort: Effort, populate: Callable[["MarketModel"], Cast]):
        super().__init__(rng=system.seed)
        self.system, self.mechanism, self.effort = system, mechanism, effort
        self.days_done = 0
        self.commitment = Commitment.initial(system.plants)
        self.past: list[Published] = []
        self.joint_prices: Prices | None = None
        self.cast = populate(self)
        # Mesa 3.3 keeps every model alive through this table of agent counters.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def step(self) -> None:
        day = self.system.day(self.days_done)
        outlook = Outlook(day, self.past, self.joint_prices)
        market = Market(self.cast, self.commitment, outlook, following_days(self.system, day), self.effort)
        try:
            with one_day(self.effort.node_limit):
                self.result = self._audited_day(market)
        except AuditError as breach:
            raise AuditError(f"{breach}, so the day was not recorded; {self._blame()}") from None
        self._pass_midnight(market)

    def _blame(self) -> str:
        if MECHANISMS.origin(self.mechanism.name) is None:
            return "this is a fault in heatbid, please report it with the scenario"
        return f"mechanism {self.mechanism.name!r} broke this rule, so mend its class {type(self.mechanism).__name__}"

    def _audited_day(self, market: Market) -> DayResult:
        day, participants = market.day, self.cast.participants
        clearing = self.mechanism.run_day(market)
        audit_shapes(day, clearing)
        ledger = settle(day, self.commitment, clearing)
        levels_mwh = np.zeros(clearing.committed.shape)
        for unit in np.flatnonzero(day.stores_heat):
            heat_mw = clearing.heat.output_mw[:, unit]
            levels_mwh[:, unit] = day.plants[unit].levels_mwh(participants[unit].level_mwh, heat_mw, day.step_h)
        audit(day, self.commitment, clearing, ledger, levels_mwh)
        actions = tuple(participant.action if market.has_asked_for_bids else "" for participant in participants)
        return DayResult(day, clearing, ledger, self.commitment, levels_mwh, market.forecast_eur_mwh, actions)

    def _pass_midnight(self, market: Market) -> None:
        for participant in self.cast.participants:
            participant.settle(self.result)
        for owner in self.cast.owners if market.has_asked_for_bids else ():
            owner.learn(self.result)
        self.commitment = self.commitment.after(self.result.clearing.committed)
        self.past = [*self.past[1 - REMEMBERED_DAYS :], Published.of(market.day, self.result.clearing)]
        self.joint_prices = None
        self.days_done += 1
        self.running = self.days_done < self.system.calendar.days

    def save(self) -> dict[str, Any]:
        """The state at midnight, as JSON-ready data. Random draws depend on the date, so they need no saving."""
        return {
            "days_done": self.days_done,
            "on": pack(self.commitment.on),
            "steps_since_switch": pack(self.commitment.steps_since_switch),
            "past": [published.packed for published in self.past],
            "participants": [participant.save() for participant in self.cast.participants],
            "owners": [owner.save() for owner in self.cast.owners],
            "selector": self.cast.selector.save(),
            "mechanism": save_attributes(self.mechanism),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Format 1 kept only yesterday, and nothing of the mechanism."""
        self.days_done = saved["days_done"]
        self.running = self.days_done < self.system.calendar.days
        self.commitment = Commitment(unpack(saved["on"]), unpack(saved["steps_since_switch"]))
        past = saved["past"] if "past" in saved else [saved["yesterday"]]
        self.past = [Published.unpacked(each) for each in past]
        restore_attributes(self.mechanism, saved.get("mechanism", {}))
        agents = [*self.cast.participants, *self.cast.owners, self.cast.selector]
        for agent, state in zip(agents, [*saved["participants"], *saved["owners"], saved["selector"]], strict=True):
            agent.restore(state)
