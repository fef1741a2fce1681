"""Searching and splitting one step's regimes: the way between choices and the arrays of the compiled search."""

from dataclasses import dataclass, replace

import numpy as np

from simulator.mechanisms.electricity_aware.choices import Choice, Columns, Weights
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.layout import DayArrays
from simulator.mechanisms.electricity_aware.search.prices import narrow
from simulator.mechanisms.electricity_aware.search.records import BestSelection, Costs, Heat, Power
from simulator.mechanisms.electricity_aware.search.step import FIRST_FOUND, NO_REGRETS, Step, search_step
from simulator.mechanisms.electricity_aware.search.workspace import Workspace, new_entries, new_pool, new_workspace
from simulator.support.arrays import Bools, Floats, Ints

_FEWEST_SLOTS = 1024
_WORK_PER_SLOT = 20
_WORK_PER_REGRETS = 500
_FIRST_WORK = 2000
_FIRST_WORK_PER_COLUMN = 100
_WITH_PIPES = 10


class Scratch:
    """The workspace that the steps of a day share. Its lists grow with the work that may go into them."""

    def __init__(self, heat: Heat, powers: list[Power]) -> None:
        self._shape = heat, powers[0], max(len(power.base_mw) for power in powers)
        self.space = new_workspace(*self._shape, _FEWEST_SLOTS)
        self._most_slots = 2e7 / (self.space.value[:, 0].size + 3 * len(heat.zone) + 1)

    def for_work(self, work: float) -> Workspace:
        if (slots := int(min(work / _WORK_PER_SLOT, self._most_slots))) > 2 * self.space.order.shape[1]:
            self.space = new_workspace(*self._shape, slots)
        return self.space


@dataclass(eq=False)
class Regime:
    low: Ints  # each power zone's lowest and highest band
    high: Ints
    barred: Floats  # (columns, units on): infinite where a count is left to another regime
    work: float  # for one search


class Searcher:
    """Holds the best `choice` since `start_from`, and its `score`. Each new one is added to `known`."""

    weights: Weights
    choice: Choice | None

    def __init__(
        self, layout: DayArrays, step: int, heat: Heat, widest: tuple[Power, Ints, Ints], scratch: Scratch, meter: Meter
    ) -> None:
        program, day = layout.program, layout.program.problem.day
        self._step, self.heat, self.power, self._scratch, self._meter = step, heat, widest[0], scratch, meter
        barred = np.zeros((len(heat.zone), heat.units.max(initial=0) + 1))
        work = _FIRST_WORK + _FIRST_WORK_PER_COLUMN * len(barred) * (_WITH_PIPES if len(heat.pipes.head) else 1)
        self.widest, self._step_h = Regime(*widest[1:], barred, work), day.step_h
        self._place = np.argsort(layout.order[step])
        self._in_island = 1.0 * (np.sort(layout.island[program.zone])[:, None] == np.arange(layout.islands))
        self._opening = self._place[layout.opens]
        price_eur_mwh = program.problem.book.price_eur_mwh[step, program.bid] * program.sign
        self._eur_per_mw = price_eur_mwh[layout.order[step]] * day.step_h
        self._no_load_eur = np.zeros(len(self._place))
        self._no_load_eur[self._opening] = day.table("no_load_cost_eur_h")[step, program.unit] * day.step_h
        self._best, self._work = (
            BestSelection(new_entries(heat, 1), np.zeros_like(widest[1]), np.zeros(2)),
            meter.counter,
        )
        self._state = Step(heat, self.power, new_pool(heat), self._best, self._work)
        self.known: list[Choice] = []
        self._found: dict[Choice, tuple[Ints, Floats, Ints]] = {}  # in the search's order: on, heat and bands
        self.spent_work = 0

    @property
    def score(self) -> float:
        return float(self._best.score[0])

    @property
    def per_invalid(self) -> float:
        return self.weights.invalid * self._step_h

    @property
    def had_work_left(self) -> bool:
        return bool(self._work[0] > 0)

    @property
    def last_trial(self) -> tuple[Floats, Ints]:
        """The heat by column, and the bands, of the selection that was judged last."""
        return self._scratch.space.trial.heat_mw[0], self._scratch.space.band

    def bands_of(self, choice: Choice | None) -> Ints | None:
        return self._found[choice][2] if choice in self._found else None

    def invalid_in(self, band: Ints) -> Bools:
        own = np.append(band, 0)[self.power.zone]
        return (own < self.power.first_band) | ((own > self.power.last_band) & (self.power.zone >= 0))

    def costs(self, charge: Floats, per_short: Floats) -> Costs:
        by_count = np.zeros((len(self._place), charge.shape[1]))
        by_count[self._opening] = charge
        return Costs(self.weights.cost * self._eur_per_mw, by_count, self.weights.cost * self._no_load_eur, per_short)

    def start_from(self, choice: Choice | None, score: float) -> None:
        self.choice, self._best.score[0] = choice, score - 1e-12 * abs(score) if choice else score

    def search(self, costs: Costs, regime: Regime, slack: float, enough: float, work: float) -> tuple[float, int, int]:
        """As `search_regime`."""
        before, self._work[0] = self.score, (given := int(max(min(work, self._meter.left), 0)))
        space, costs = self._scratch.for_work(work), costs._replace(by_count=costs.by_count + regime.barred)
        task = costs, self.per_invalid, regime.low, regime.high, slack, enough
        answer = self._meter.call(search_step, self._state, *task, space, NO_REGRETS)
        self._meter.spend(used := given - int(self._work[0]))
        self.spent_work += used
        if self.score < before:
            on, chosen, heat_mw, short_mw = (values[0] for values in self._best.entry)
            by_island = self._by_island(on, heat_mw, self._best.band)
            self.choice = Choice(self._step, on[self._opening], chosen[self._place], short_mw.copy(), *by_island)
            self.known.append(self.choice)
            self._found[self.choice] = on.copy(), heat_mw.copy(), self._best.band.copy()
        return answer

    def _by_island(self, on: Ints, heat_mw: Floats, band: Ints) -> tuple[Floats, Floats]:
        """The MWh on invalid bids, and the cost."""
        cost_eur = self._eur_per_mw * heat_mw + self._no_load_eur * on
        return (heat_mw * self.invalid_in(band)) @ self._in_island * self._step_h, cost_eur @ self._in_island

    def narrow(self, low: Ints, high: Ints) -> bool:
        return self._meter.call(narrow, self.power, low, high, self._scratch.space.grid)

    def split_prices(self, regime: Regime, zone: int, threshold: int) -> list[Regime]:
        """Where this zone's price is above the threshold, and where it is not."""
        below, above = (replace(regime, low=regime.low.copy(), high=regime.high.copy()) for _ in range(2))
        below.high[zone], above.low[zone] = threshold, threshold + 1
        return [part for part in (below, above) if self.narrow(part.low, part.high)]

    def split_commitment(self, regime: Regime, costs: Costs) -> list[Regime] | None:
        """On the largest unit that the last blend ran in part, since large units are what makes its bound loose."""
        share, on = self._in_island @ self._scratch.space.share, self._state.pool.entries.on.T
        mean, size_mw = np.sum(share * on, axis=1), self.heat.minimum_mw + self.heat.useful_mw
        spread_mw = np.sum(share * np.abs(on - mean[:, None]), axis=1) ** 0.5 * size_mw
        column = int(spread_mw.argmax())
        is_above = np.arange(costs.by_count.shape[1]) > mean[column]
        is_open = costs.by_count[column] + regime.barred[column] < np.inf
        if spread_mw[column] < 1e-2 or not (is_open & is_above).any() or not (is_open & ~is_above).any():
            return None
        fewer, more = (replace(regime, barred=regime.barred.copy()) for _ in range(2))
        fewer.barred[column, is_above], more.barred[column, ~is_above] = np.inf, np.inf
        return [fewer, more]

    def regrets(self, choice: Choice, charge: Floats, linked: Bools, slack: float) -> tuple[Floats, Columns]:
        """About how much more this choice would cost with one unit fewer, and one more, of each linked group.

        Its power prices are taken to hold. Also returns the islands' selections behind those figures.
        """
        regret, space, best = np.zeros((len(self._place), charge.shape[1])), self._scratch.space, self._best
        counts = np.arange(charge.shape[1])
        wanted = linked[:, None] & (charge < np.inf) & (np.abs(counts - choice.on[:, None]) == 1)
        regret[self._opening], self._work[0] = np.where(wanted, np.nan, 0.0), 0
        best.entry.on[0], best.entry.heat_mw[0], best.band[:] = self._found.get(choice, (0, 0.0, self.widest.low))
        task = self.costs(charge, np.zeros_like(choice.short_mw)), self.per_invalid, best.band, best.band, slack, np.inf
        self._meter.call(search_step, self._state, *task, space, regret)
        self._meter.spend(_WORK_PER_REGRETS - int(self._work[0]))

        found = slice(FIRST_FOUND, FIRST_FOUND + space.size.max())
        slot, island = np.nonzero(np.arange(space.size.max())[:, None] < space.size)
        invalid_mwh, cost_eur = self._by_island(space.listed.on[found], space.listed.heat_mw[found], best.band)
        on = space.listed.on[found, self._opening][slot] * self._in_island[self._opening].T[island]
        objective = self.weights.of(invalid_mwh, cost_eur)[slot, island]
        regret = regret[self._opening[:, None], np.clip(choice.on[:, None] + [-1, 1], 0, counts[-1])]
        return regret, Columns(np.full(len(slot), self._step), island, on, objective)
