"""The objective being minimised, the best plans so far, and how near to them a bound must come."""

from collections.abc import Callable

import numpy as np

from simulator.mechanisms.electricity_aware.choices import Choice, Plan, Weights
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.rules import Rules

ROUNDING = 1e-7
_SHARE_OF_GAP_FOR_STEPS = 0.2


class Goal:
    def __init__(self, rules: Rules, meter: Meter, scale_eur: float) -> None:
        """`scale_eur` is a first guess at the cost."""
        self._rules, self._meter, self._scale_eur = rules, meter, scale_eur
        self.plan: Plan | None = None  # the best under the weights
        self.first_in_order: Plan | None = None  # the best by least invalid heat, then least cost

    def aim(self, weights: Weights, gap: float, reserve: Callable[[Plan], float] = lambda _: 0.0) -> None:
        """`reserve` says how much work to leave."""
        self.weights, self.gap, self._reserve, self.plan = weights, gap, reserve, self.first_in_order
        self._scale_eur = self.plan.cost_eur if self.plan else self._scale_eur

    @property
    def allowed(self) -> float:
        return max(0.999 * self.gap * self.weights.cost * abs(self._scale_eur), ROUNDING)

    @property
    def step_slack(self) -> float:
        return _SHARE_OF_GAP_FOR_STEPS * self.allowed / self._rules.steps

    @property
    def objective(self) -> float:
        return self.plan.objective(self.weights) if self.plan else np.inf

    @property
    def cutoff(self) -> float:
        return self.objective - self.allowed

    @property
    def is_out_of_work(self) -> bool:
        return self._meter.left <= (self._reserve(self.plan) if self.plan else 0.0)

    def consider(self, choices: list[Choice]) -> None:
        """One for each step. They need not keep the rules."""
        if plan := self._rules.plan(choices):
            self.adopt(plan)
        self._scale_eur = (self.plan or Plan(choices, 0.0)).cost_eur

    def adopt(self, plan: Plan) -> None:
        if plan.objective(self.weights) < self.objective:
            self.plan = plan
        if self.first_in_order is None or plan.comes_before(self.first_in_order):
            self.first_in_order = plan

    def report(self, bound: float) -> None:
        if self.plan and self.weights.cost:
            gap = (self.objective - bound) / (self.weights.cost * max(abs(self.plan.cost_eur), 1))
            self._meter.report(f"selecting bids, gap {gap:.1%}" if gap < 1 else "selecting bids")
