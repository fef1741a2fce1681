"""One round on the simulator: what teams see before each stage, and what their bids come to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from agents.strategies.base import Situation
from experiments.game.rules.bids import TRUTHFUL, SeatStrategy, TeamBid
from experiments.game.rules.plan import GamePlan, day_index
from experiments.running.mesa_model import Model
from experiments.running.one_day import result_of_day
from experiments.running.result import Result
from scenarios import Scenario, load
from simulator.mechanisms import BASELINE, Mechanism, mechanism_named
from simulator.protocols import DayResult
from simulator.support.arrays import Bools, Floats
from simulator.world.kinds import KINDS


@dataclass(frozen=True)
class RoundBids:
    """One for each seat, in each market."""

    heat: tuple[TeamBid, ...]
    power: tuple[TeamBid, ...]

    @classmethod
    def truthful(cls, seats: int) -> "RoundBids":
        return cls((TRUTHFUL,) * seats, (TRUTHFUL,) * seats)

    def with_seat(self, seat: int, heat: TeamBid, power: TeamBid) -> "RoundBids":
        return RoundBids(
            (*self.heat[:seat], heat, *self.heat[seat + 1 :]), (*self.power[:seat], power, *self.power[seat + 1 :])
        )


@dataclass(frozen=True)
class Briefing:
    """What is known before the bids. Each seat's situations are for its eyes only."""

    mechanism: Mechanism
    steps: list[str]  # as "06–12"
    heat_load_mw: dict[str, Floats]  # by zone
    situations: list[dict[str, Situation]]  # by seat and unit


@dataclass(frozen=True)
class UnitAward:
    heat_mw: Floats
    forced_power_mw: Floats  # negative if it must buy
    free_power_mw: Floats
    is_rejected: Bools


@dataclass(frozen=True)
class HeatAwards:
    """All that the heat market publishes. Nothing of the power market is kept."""

    price_eur_mwh: dict[str, Floats]  # by zone
    units: dict[str, UnitAward]


@dataclass(frozen=True)
class Score:
    """`truthful_profit_eur` is what truthful bids would have earned in this seat, against the same rivals' bids."""

    profit_eur: float
    truthful_profit_eur: float
    stored_heat_gain_eur: float  # the worth of what it leaves in store, beyond what truthful bids would
    loss_eur: float
    invalid_hours: float

    @property
    def score_eur(self) -> float:
        return self.profit_eur - self.truthful_profit_eur + self.stored_heat_gain_eur


@dataclass(frozen=True)
class RoundResult:
    day: DayResult
    tables: Result
    scores: list[Score]
    is_proven: bool  # whether the solver finished every day on which a score rests


def _step_labels(clock_minutes: Sequence[int]) -> list[str]:
    edges = [*clock_minutes, 24 * 60]
    if any(minutes % 60 for minutes in edges):
        return [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in clock_minutes]
    return [f"{edges[step] // 60:02}–{edges[step + 1] // 60:02}" for step in range(len(clock_minutes))]


def _kind_order(unit: tuple[str, Situation]) -> int:
    return list(KINDS).index(unit[1].plant.kind)


def is_proven(day: DayResult) -> bool:
    return day.clearing.proof.status not in ("work-limit", "unproven")


class RoundMarket:
    """Rounds do not depend on each other. Each starts where the scenario's own bidders leave off, after the days of
    the lead-in under today's rules, so every mechanism meets the same morning. Only one thread may use an instance.
    """

    def __init__(self, scenario: Scenario, folder: Path, plan: GamePlan, number: int) -> None:
        calendar, index = scenario.system.calendar, day_index(scenario, plan.rounds[number].day)
        first = max(index - plan.lead_in_days, 0)
        self._scenario = load(folder, {"start": calendar.date(first), "days": calendar.days - first})
        self._teams, self._midnight = plan.teams, Model(self._scenario, BASELINE)
        for _ in range(index - first):
            self._midnight.step()
        self._models: dict[str, Model] = {}
        self._mechanism = plan.rounds[number].mechanism
        model = self._model(self._mechanism)
        day = model.system.day(model.days_done)
        self.briefing = Briefing(
            model.mechanism,
            _step_labels(day.clock_minutes.tolist()),
            dict(zip(day.heat.zones, day.heat.load_mw.T, strict=True)),
            [dict(sorted(model.situations(team).items(), key=_kind_order)) for team in plan.teams],
        )

    def _model(self, mechanism: str | None = None) -> Model:
        if (name := mechanism or self._mechanism) not in self._models:
            model = self._models[name] = self._midnight.fork()
            model.mechanism = mechanism_named(name)
            model.effort = model.mechanism.effort()
        return self._models[name]

    def play(self, bids: RoundBids, mechanism: str | None = None) -> DayResult:
        seats = zip(self._teams, self.briefing.situations, bids.heat, bids.power, strict=True)
        return self._model(mechanism).try_day({team: SeatStrategy(*own) for team, *own in seats})  # type: ignore[arg-type]

    def tables(self, day: DayResult, mechanism: str | None = None) -> Result:
        model = self._model(mechanism)
        return result_of_day(self._scenario, model.mechanism, model.effort, day)

    def reward_eur(self, seat: int, day: DayResult) -> float:
        return self._model().outcome_of(self._teams[seat], day).reward_eur

    def awards(self, heat: tuple[TeamBid, ...]) -> HeatAwards:
        """Power offers come after the award, so they cannot move it."""
        tried = self.play(replace(RoundBids.truthful(len(heat)), heat=heat))
        first, day = (*tried.clearing.earlier, tried.clearing)[0], tried.day
        forced_mw, free_mw = first.offers.around(first.heat.output_mw, first.committed)
        is_rejected = np.zeros(first.committed.shape, dtype=bool)
        if first is tried.clearing and first.selection and tried.fates:
            is_rejected = first.selection.book.by_unit(day, tried.fates.is_rejected.astype(float)) > 0
        by_unit = zip(day.plants, first.heat.output_mw.T, forced_mw.T, free_mw.T, is_rejected.T, strict=True)
        return HeatAwards(
            dict(zip(day.heat.zones, first.heat.price_eur_mwh.T, strict=True)),
            {plant.name: UnitAward(*award) for plant, *award in by_unit if plant.heat_zone},
        )

    def result(self, bids: RoundBids) -> RoundResult:
        day, scores, model = self.play(bids), [], self._model()
        proven = is_proven(day)
        for seat, team in enumerate(self._teams):
            is_truthful = bids.heat[seat].is_truthful and bids.power[seat].is_truthful
            otherwise = day if is_truthful else self.play(bids.with_seat(seat, TRUTHFUL, TRUTHFUL))
            own, truthful = model.outcome_of(team, day), model.outcome_of(team, otherwise)
            stored_eur = own.stored_heat_change_eur - truthful.stored_heat_change_eur
            totals = (
                float(sum(np.sum(each) for each in by_unit.values())) for by_unit in (own.loss_eur, own.invalid_hours)
            )
            scores.append(Score(own.profit_eur, truthful.profit_eur, stored_eur, *totals))
            proven &= is_proven(otherwise)
        return RoundResult(day, self.tables(day), scores, proven)
