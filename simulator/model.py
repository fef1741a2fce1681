"""The Mesa model. One step is one market day."""

import copy
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Self

import mesa
import numpy as np

from simulator.accounts.audit import audit, audit_shapes
from simulator.accounts.settlement import settle
from simulator.bid_collection import Morning
from simulator.clearing.outcomes import Prices
from simulator.market import Market
from simulator.mechanisms import MECHANISMS, Mechanism
from simulator.outlook import REMEMBERED_DAYS, Published
from simulator.protocols import Cast, DayResult
from simulator.solvers.budget import one_day
from simulator.solvers.solutions import Effort
from simulator.solvers.solving import using_solver
from simulator.support.errors import AuditError, InputError
from simulator.support.memory import restore_attributes, save_attributes
from simulator.support.plain_data import pack, unpack
from simulator.world.commitment import Commitment
from simulator.world.system import System


def _copy_of(mechanism: Mechanism) -> Mechanism:
    """What it has learnt is its own. Names with an underscore may hold what cannot be copied, and are shared."""
    twin = copy.copy(mechanism)
    vars(twin).update({key: copy.deepcopy(value) for key, value in vars(mechanism).items() if key[0] != "_"})
    return twin


class MarketModel(mesa.Model):
    """After each step, `result` holds that day. Set `joint_prices` before a day whose forecasts need them.

    Where a method takes a name, that is a unit's or an owner's. A strategy is an object, which is copied, or a name or
    a dict as in a scenario.
    """

    cast: Cast  # the agents, by role
    result: DayResult  # the last day that was stepped
    days_done: int  # how many have been

    def __init__(self, system: System, mechanism: Mechanism, effort: Effort, populate: Callable[["MarketModel"], Cast]):
        super().__init__(rng=system.seed)
        self.system, self.mechanism, self.effort = system, mechanism, effort
        self.days_done = 0
        self.commitment = Commitment.initial(system.plants)
        self.past: list[Published] = []
        self.joint_prices: Prices | None = None
        self._morning: Morning | None = None
        self._midnight: dict[str, Any] | None = None  # the saved state, once a try has made the next day's draws
        self.cast = populate(self)
        self._release_agent_counter()

    def _release_agent_counter(self) -> None:
        """Mesa 3.3 keeps every model alive through its table of agent counters."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def step(self) -> None:
        """Clear and settle the next day. One that ends in an error can be tried again."""
        try:
            morning = self._begun_morning()
            opening = _copy_of(self.mechanism)
            result = self._day_result(morning, self.mechanism, {})
            replays = self._replays(morning, result, opening)
            self.result = result
            self._pass_midnight(replays)
        except BaseException:
            self._set_clock()
            raise

    def _set_clock(self) -> None:
        """Mesa counts a step before it runs, and from 3.5 on schedules the next only if this one returns."""
        self.steps = self.days_done
        if hasattr(self, "time"):
            self.time = float(self.days_done)
        if schedule := getattr(self, "_default_schedule", None):
            schedule._current_event.cancel()
            schedule._schedule_next(self.time + 1)

    def try_day(self, strategies: Mapping[str, Any] | None = None) -> DayResult:
        """The next day if these units and owners bid by these strategies. Nothing changes."""
        morning = self._tried_morning()
        stand_ins = self.cast.seating.stand_ins(strategies or {}, morning.day)
        return self._day_result(morning, _copy_of(self.mechanism), stand_ins)

    def situations(self, name: str) -> dict[str, Any]:
        """The `Situation` in which each unit of this name will bid for the next day. Nothing changes."""
        if not self.mechanism.takes_bids:
            raise InputError(
                f"nobody bids under {self.mechanism.name!r}; choose a mechanism with bids, such as decoupled"
            )
        units, morning = self.cast.seating.units_of(name), self._tried_morning()
        if morning.day.stores_heat[units].any():  # on the first day, a store reads the others' bids
            with self._solving():
                Market(morning, self.commitment, self.effort).collect_bids()
        for unit in units:
            morning.forecast(unit)
            self.cast.participants[unit].expect(None)
        return {self.system.plants[unit].name: self.cast.participants[unit].situation() for unit in units}

    def outcome_of(self, name: str, result: DayResult) -> Any:
        """The `Outcome` of a day for the units of this name."""
        return self.cast.seating.outcome(self.cast.seating.units_of(name), result)

    def units_of(self, name: str) -> list[str]:
        """The units that bid under this name."""
        return [self.system.plants[unit].name for unit in self.cast.seating.units_of(name)]

    def set_strategy(self, name: str, strategy: Any) -> None:
        """From the next day on, this unit, or all of this owner's, bid by this strategy."""
        before = list(self.cast.seating.owners)
        units = self.cast.seating.assign(name, strategy)
        if self._midnight is not None:
            saved = dict(zip(before, self._midnight["owners"], strict=True))
            owners = [saved[owner] if owner in saved else owner.save() for owner in self.cast.seating.owners]
            self._midnight = self._midnight | {"owners": owners}
        self._release_agent_counter()
        if self._morning:
            self._morning.forget_bids(units)

    def fork(self) -> Self:
        """An independent copy, which goes on as this model would."""
        return copy.deepcopy(self, {id(each): each for each in self._shared_with_forks()})

    def _shared_with_forks(self) -> list[Any]:
        """What never changes."""
        return [self.system, getattr(self, "result", None), *self.past]

    def _joint_prices(self) -> Prices | None:
        return self.joint_prices

    def _begun_morning(self) -> Morning:
        if self.days_done >= self.system.calendar.days:
            raise InputError(
                f"all {self.days_done} days are done, so there is no next one; give the scenario more days"
            )
        if self._morning is None:
            self._morning = Morning(self.cast, self.system, self.days_done, self.past, self._joint_prices())
        self._morning.begin_again()
        return self._morning

    def _tried_morning(self) -> Morning:
        if self._midnight is None:
            with suppress(InputError):  # state that no checkpoint can hold matters only to `save`, which says so
                self._midnight = MarketModel.save(self)
        return self._begun_morning()

    def _day_result(self, morning: Morning, mechanism: Mechanism, stand_ins: Mapping[int, Any]) -> DayResult:
        market = Market(morning, self.commitment, self.effort, set(stand_ins))
        try:
            with self._solving(), self.cast.seating.lend(stand_ins):
                return self._audited_day(market, mechanism)
        except AuditError as breach:
            raise AuditError(f"{breach}, so the day was not recorded; {self._blame()}") from None

    @contextmanager
    def _solving(self) -> Iterator[None]:
        with one_day(self.effort.node_limit), using_solver(self.system.rules.solver):
            yield

    def _replays(self, morning: Morning, result: DayResult, mechanism: Mechanism) -> list[list[DayResult]]:
        """For each owner, the day again with each alternative that it asks for. Nobody has learnt anything yet."""

        def replay(units: list[int], strategy: Any) -> DayResult:
            return self._day_result(morning, _copy_of(mechanism), dict.fromkeys(units, strategy))

        owners = self.cast.seating.owners if result.took_bids else ()
        return [[replay(owner.units, strategy) for strategy in owner.alternatives()] for owner in owners]

    def _blame(self) -> str:
        if MECHANISMS.origin(self.mechanism.name) is None:
            return "this is a fault in heatbid, please report it with the scenario"
        return f"mechanism {self.mechanism.name!r} broke this rule, so mend its class {type(self.mechanism).__name__}"

    def _audited_day(self, market: Market, mechanism: Mechanism) -> DayResult:
        day, participants = market.day, self.cast.participants
        clearing = mechanism.run_day(market)
        audit_shapes(day, clearing)
        ledger = settle(day, self.commitment, clearing)
        levels_mwh = np.zeros(clearing.committed.shape)
        for unit in (stores := np.flatnonzero(day.stores_heat | day.stores_power)):
            output_mw = (clearing.heat if day.stores_heat[unit] else clearing.power).output_mw[:, unit]
            levels_mwh[:, unit] = day.plants[unit].levels_mwh(participants[unit].level_mwh, output_mw, day.step_h)
        audit(day, self.commitment, clearing, ledger, levels_mwh)
        took_bids, change_eur = market.has_asked_for_bids, np.zeros(len(participants))
        for unit in stores:
            if market.has_asked(int(unit)):
                change_eur[unit] = participants[unit].stored_heat_change_eur(levels_mwh[-1, unit])
        actions = tuple(participant.action if took_bids else "" for participant in participants)
        forecasts, flags = market.forecast_eur_mwh, (took_bids, mechanism.reads_ranges)
        return DayResult(day, clearing, ledger, self.commitment, levels_mwh, forecasts, actions, change_eur, *flags)

    def _pass_midnight(self, replays: list[list[DayResult]]) -> None:
        """Owners learn first, so that a strategy that fails to learn leaves the accounts as they were."""
        for owner, its_replays in zip(self.cast.seating.owners, replays, strict=False):
            owner.learn(self.result, its_replays)
        for participant in self.cast.participants:
            participant.settle(self.result)
        self.commitment = self.commitment.after(self.result.clearing.committed)
        self.past = [*self.past[1 - REMEMBERED_DAYS :], Published.of(self.result.day, self.result.clearing)]
        self.joint_prices = self._morning = self._midnight = None
        self.days_done += 1
        self.running = self.days_done < self.system.calendar.days

    def save(self) -> dict[str, Any]:
        """The state at midnight, as JSON-ready data. Random draws depend on the date, so they need no saving."""
        if self._midnight is not None:
            return self._midnight
        return {
            "days_done": self.days_done,
            "on": pack(self.commitment.on),
            "steps_since_switch": pack(self.commitment.steps_since_switch),
            "past": [published.packed for published in self.past],
            "participants": [participant.save() for participant in self.cast.participants],
            "owners": [owner.save() for owner in self.cast.seating.owners],
            "selector": self.cast.selector.save(),
            "mechanism": save_attributes(self.mechanism),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Format 1 kept only yesterday, and nothing of the mechanism."""
        if len(saved["owners"]) != len(self.cast.seating.owners):
            raise InputError(
                "this state is of other strategies; repeat its model's calls of set_strategy, then restore"
            )
        self.days_done, self._morning, self._midnight = saved["days_done"], None, None
        self._set_clock()
        self.running = self.days_done < self.system.calendar.days
        self.commitment = Commitment(unpack(saved["on"]), unpack(saved["steps_since_switch"]))
        past = saved["past"] if "past" in saved else [saved["yesterday"]]
        self.past = [Published.unpacked(each) for each in past]
        restore_attributes(self.mechanism, saved.get("mechanism", {}))
        agents = [*self.cast.participants, *self.cast.seating.owners, self.cast.selector]
        for agent, state in zip(agents, [*saved["participants"], *saved["owners"], saved["selector"]], strict=True):
            agent.restore(state)
