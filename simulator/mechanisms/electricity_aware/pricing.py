"""The pricing problem: one step's best selection, when the master's duals put a charge on each group's commitment.

The step's power prices are split into regimes only as far as is needed to tell which bids are valid. The regimes and
their bounds are kept, so that most are never searched again.
"""

from dataclasses import replace

import numpy as np

from simulator.mechanisms.electricity_aware.choices import Choice, Weights
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.guessing import Guesser
from simulator.mechanisms.electricity_aware.memory import Memory
from simulator.mechanisms.electricity_aware.regimes import Regime, Searcher
from simulator.mechanisms.electricity_aware.search.records import Costs
from simulator.support.arrays import Floats

_WORK_PER_PRICING = 100
_AMPLE_WORK = 20_000


class StepPricer:
    """A charge is (groups, units on), and is infinite where that count is ruled out."""

    def __init__(self, searcher: Searcher, meter: Meter) -> None:
        self.searcher, self.known, self._meter = searcher, searcher.known, meter
        self._regimes, self._guesser = [replace(searcher.widest)], Guesser(searcher)
        self.first_bound = np.inf  # from before any regime was split, when every bid counted as valid
        self.is_settled = False  # whether the last search proved its answer

    def weigh(self, weights: Weights) -> None:
        self.searcher.weights = weights
        self._memory = Memory(self.searcher.heat, self.known, weights, len(self._regimes), self._meter)
        self._answers: dict[bytes, tuple[Choice | None, float, float]] = {}  # with the slack that each was settled to

    def best(
        self, charge: Floats, per_short: Floats, slack: float, work: float, guess: bool = False
    ) -> tuple[Choice | None, float]:
        """The best selection to within the slack, if the work suffices, and a bound. New ones go to `known`.

        With `guess`, a search that is cut short is followed by one for a passable selection and bound.
        """
        charge, per_short = np.ascontiguousarray(charge, float), np.ascontiguousarray(per_short, float)
        key = charge.tobytes() + per_short.tobytes()
        choice, bound, settled_to = self._answers.get(key, (None, 0.0, np.inf))
        self.is_settled = settled_to <= slack
        if self.is_settled:
            return choice, bound
        searcher = self.searcher
        self._meter.spend(_WORK_PER_PRICING)
        choice, value, bounds = self._memory.recall(charge, per_short)
        searcher.start_from(choice, value)
        self.is_settled = min(bounds, default=np.inf) >= searcher.score - slack
        if not self.is_settled:
            costs = searcher.costs(charge, per_short)
            self.is_settled = self._search(bounds, costs, slack, work)
            if guess and not self.is_settled:
                if min(bounds) == -np.inf:  # some regimes were not reached
                    floor = searcher.search(costs, searcher.widest, slack, np.inf, searcher.widest.work)[0]
                    bounds = [max(each, floor) for each in bounds]
                self._guesser.improve(costs, slack, min(bounds))
            self._memory.keep(charge, per_short, bounds)
        bound = min([searcher.score, *bounds])
        self._answers[key] = searcher.choice, bound, 0.9 * slack if self.is_settled else np.inf
        return searcher.choice, bound

    def _search(self, bounds: list[float], costs: Costs, slack: float, work: float) -> bool:
        """Raise the regimes' bounds, the lowest first. True if none is left to search."""
        searcher, regimes, meter, end = self.searcher, self._regimes, self._meter, self._meter.spent + work
        visited, finished = set[Regime](), set[Regime]()
        while True:
            cutoff, left = searcher.score - slack, min(end - meter.spent, meter.left)
            waiting = sorted((bound, index) for index, bound in enumerate(bounds) if bound < cutoff)
            waiting = [each for each in waiting if regimes[each[1]] not in finished] if finished else waiting
            if not waiting or (left <= 0 and (searcher.choice or visited)):
                return not waiting
            index = waiting[0][1]
            regime, parts = regimes[index], None
            # On a first visit, a regime gives way to the next as soon as its bound has passed that one's.
            enough = waiting[1][0] + slack if len(waiting) > 1 and regime not in visited else np.inf
            given = min(regime.work, max(left, work / 2))
            bound, zone, threshold = searcher.search(costs, regime, slack, enough, given)
            bounds[index] = max(bounds[index], bound)
            self.first_bound = bound if self.first_bound == np.inf else self.first_bound
            visited.add(regime)
            if bounds[index] >= searcher.score - slack:
                continue
            if zone >= 0:
                parts = searcher.split_prices(regime, zone, threshold)
            elif searcher.had_work_left:
                finished.update([regime] if bound < enough else [])
            elif given >= min(regime.work, _AMPLE_WORK) and not (parts := searcher.split_commitment(regime, costs)):
                regime.work = min(4 * regime.work, max(work, regime.work))
            if parts is not None:
                regimes[index : index + 1], bounds[index : index + 1] = parts, [bounds[index]] * len(parts)
                self._memory.split(index, len(parts))
