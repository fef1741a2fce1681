"""The primal heuristic: a large neighbourhood search, each pass of which fills the day or a window of it anew.

A pass aims at a commitment that would be ideal, but is no legal day. It takes a step's cost to rise in a straight line
as each group departs from that, and every search corrects those slopes. So a step that was left no good choice in one
pass has room made for it in the next.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulator.mechanisms.electricity_aware.choices import Choice, Plan
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.filling import Filler
from simulator.mechanisms.electricity_aware.goal import Goal
from simulator.mechanisms.electricity_aware.master import Blend
from simulator.mechanisms.electricity_aware.pricing import StepPricer
from simulator.mechanisms.electricity_aware.rules import Rules
from simulator.support.arrays import Floats

# Multiples of a typical step's objective:
_PULL = 0.01  # for each unit by which a pass departs from a blend
_MOST_LESSON, _MOST_LESSON_NEAR_BLEND, _DEAD_END = 2.0, 0.5, 10.0  # the loss that one search can teach
_NEGLIGIBLE = 1e-3

_OWN_PULL = 0.3  # the share of the pull that acts on the step being searched
_LEARNING_RATE = 0.5
_BLAME_IF_FORCED = 6.0
_NOISE = 0.5  # on the logarithm of each slope, so that no two passes are alike
_WORK_PER_PASS = 3000
_FIRST_WHOLE_DAYS = 5
_SHARE_OF_WHOLE_DAYS, _SHARE_WITHOUT_BLEND = 0.15, 0.2
_REACH = 0.55, 3.0  # of a window each way, as multiples of the longest minimum time


@dataclass(frozen=True, eq=False)
class _Aim:
    """Arrays have one row per step. A choice's loss is its objective, plus price·uses, less `least`."""

    away: Floats  # (steps, groups, units on): how far each count is above the ideal
    price: Floats  # (steps, uses)
    least: Floats
    slope: Floats  # (steps, groups, 2): the loss for each unit below and above the ideal
    pull: float = 0.0
    most_lesson: float = _MOST_LESSON


class Improver:
    """Its random numbers have a fixed seed, so a day always gets the same passes."""

    def __init__(
        self, rules: Rules, pricers: list[StepPricer], meter: Meter, goal: Goal, alone: list[Choice], work: float
    ) -> None:
        """`alone` is each step's own best choice, and `work` is for one search of a step."""
        self._rules, self._pricers, self._meter, self._goal, self._work = rules, pricers, meter, goal, work
        self._weights, self._filler = goal.weights, Filler(rules, goal.weights.cost, meter)
        least = np.array([choice.objective(goal.weights) for choice in alone])
        self._size = float(np.median(np.abs(least)))
        # Where a count cannot serve the load, any finite sum that outweighs the others will do.
        endless = 1 + 100 * np.abs(least).max()
        self._per_short, charge = rules.deterrent(endless), rules.charge(0.0, rules.fewest_on, rules.most_on)
        found = [
            pricer.searcher.regrets(choice, charge[choice.step], rules.linked[choice.step], goal.step_slack)
            for pricer, choice in zip(pricers, alone, strict=True)
        ]
        regret, self.variants = np.clip([each for each, _ in found], 0, endless), [each for _, each in found]
        unpriced = np.zeros((rules.steps, len(rules.is_ruled)))
        self._alone = _Aim(self._away(np.array([choice.on for choice in alone])), unpriced, least, regret)
        self._slope_near_blend = np.zeros_like(regret)
        self._order = np.argsort([-pricer.searcher.spent_work for pricer in pricers], kind="stable").tolist()
        self._trouble, self._visits = np.zeros((2, rules.steps))
        self._longest_steps = max(rules.up_steps.max(), rules.down_steps.max(), 2)
        self._random, self.passes, self.spent_work = np.random.default_rng(0), 0, 0.0

    def improve(self, bound: float, blend: Blend | None, goes_on: Callable[["Improver"], bool]) -> None:
        """Make passes until the plan is near enough to this bound. With no blend, aim at each step's own best."""
        goal, meter = self._goal, self._meter
        while bound < goal.cutoff and goes_on(self):
            before = meter.spent
            meter.spend(_WORK_PER_PASS)
            if len(found := [choice for choice in self._pass(goal.plan, blend) if choice]) == self._rules.steps:
                goal.consider(found)
            self.spent_work += meter.spent - before
            if goal.must_stop:
                return

    def _pass(self, plan: Plan | None, blend: Blend | None) -> list[Choice | None]:
        aim, self.passes = self._alone, self.passes + 1
        if plan and not self._size:
            self._size = abs(plan.objective(self._weights)) / self._rules.steps
        if blend and self._random.random() >= _SHARE_WITHOUT_BLEND:
            away, slope = self._away(blend.mean_on), self._slope_near_blend
            aim = _Aim(away, blend.use_price, blend.step_price, slope, _PULL, _MOST_LESSON_NEAR_BLEND)
        if plan is None or self.passes <= _FIRST_WHOLE_DAYS or self._random.random() < _SHARE_OF_WHOLE_DAYS:
            return self._fill_day(aim)
        return self._fill(aim, self._window(aim, plan), list(plan.choices))

    def _away(self, on: Floats) -> Floats:
        return (self._rules.counts - on[..., None]) * self._rules.linked[..., None]

    def _loss(self, aim: _Aim, choice: Choice) -> float:
        return max(self._rules.priced(choice, self._weights, aim.price) - aim.least[choice.step], 0.0)

    def _fill_day(self, aim: _Aim) -> list[Choice | None]:
        """The step that fares worst goes first next time."""
        choices = self._fill(aim, self._order, [None] * self._rules.steps)
        worst = max(self._order, key=lambda step: self._loss(aim, choice) if (choice := choices[step]) else np.inf)
        self._order.insert(0, self._order.pop(self._order.index(worst)))
        return choices

    def _window(self, aim: _Aim, plan: Plan) -> list[int]:
        """The steps around one that loses much and has had few visits.

        They are taken outwards from it, or from it and from another troubled step, or from one end to the other.
        """
        random, steps = self._random, np.arange(self._rules.steps)
        on = np.array([choice.on for choice in plan.choices])
        away = np.abs(np.take_along_axis(aim.away, on[..., None], axis=2)).sum(axis=(1, 2))
        loss = np.array([self._loss(aim, choice) for choice in plan.choices]) + _NEGLIGIBLE * self._size * away
        distance = np.abs(steps - np.argmax(loss / (1 + self._visits) ** 2))
        reach = np.ceil(self._longest_steps * np.exp(random.uniform(*np.log(_REACH))))
        self._visits += 0.3 * (distance <= reach / 2) + 0.7 * (distance == 0)
        inside, chance = distance <= reach, random.random(len(steps))
        rival = np.argmax(self._trouble * chance * inside * (distance > 0))
        keys = distance + chance, np.minimum(distance, np.abs(steps - rival) + 0.5), steps * random.choice([1, -1])
        return [step for step in np.argsort(keys[random.integers(3)], kind="stable").tolist() if inside[step]]

    def _fill(self, aim: _Aim, order: list[int], kept: list[Choice | None]) -> list[Choice | None]:
        rules = self._rules
        noise = self._random.lognormal(0.0, _NOISE * (self.passes > 1), (*rules.linked.shape, 1))
        pull = aim.pull * self._size * noise * np.abs(aim.away)
        guess = pull + noise * aim.away * np.where(aim.away > 0, aim.slope[..., 1:], -aim.slope[..., :1])
        guess -= aim.price[:, : len(rules.unit), None] * rules.counts

        def search(step: int, charge: Floats) -> Choice | None:
            task = charge + _OWN_PULL * pull[step], self._per_short, self._goal.step_slack, self._work
            choice = self._pricers[step].best(*task, guess=True)[0]
            self._learn(aim, step, charge, choice)
            return choice

        return self._filler.fill(order, kept, guess, search)

    def _learn(self, aim: _Aim, step: int, charge: Floats, choice: Choice | None) -> None:
        """Share the error of the guess among the groups that departed: most to large ones that had to."""
        lost = self._loss(aim, choice) if choice else _DEAD_END * self._size
        self._trouble[step] = self._trouble[step] / 2 + lost
        if lost < _NEGLIGIBLE * self._size:
            return
        groups, open_away = np.arange(len(charge)), np.where(charge < np.inf, np.abs(aim.away[step]), np.inf)
        away = aim.away[step, groups, choice.on if choice else open_away.argmin(axis=1)]
        side, away = (away > 0).astype(int), np.abs(away)
        blame = away * self._rules.size_mw[step] * np.where(open_away.min(axis=1) > 0.5, _BLAME_IF_FORCED, 1.0)
        if total := max(blame @ away, blame.max()):
            slope = aim.slope[step, groups, side]
            error = (min(lost, aim.most_lesson * self._size) if choice else lost) - slope @ away
            aim.slope[step, groups, side] = np.maximum(slope + _LEARNING_RATE * error * blame / total, 0)
