"""The objective being minimised, the best plans so far (the incumbents), and how near to them a bound must come."""

import numpy as np

from simulator.mechanisms.electricity_aware.choices import ROUNDING_MWH, Choice, Plan, Weights
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.rules import Rules

ROUNDING = 1e-7
_SHARE_OF_GAP_FOR_STEPS = 0.2
_SHARE_FOR_EASY_CHECK = 0.3  # of the reserve, where the steps on their own may prove the need


class Goal:
    def __init__(self, rules: Rules, meter: Meter, scale_eur: float) -> None:
        """`scale_eur` is a first guess at the cost."""
        self._rules, self._meter, self._scale_eur = rules, meter, scale_eur
        self.plan: Plan | None = None  # the best under the weights
        self.first_in_order: Plan | None = None  # the best by least invalid heat, then least cost
        self.invalid_alone_mwh = 0.0  # in the steps' own best choices

    def aim(self, weights: Weights, gap: float, reserve_work: float = 0.0, price_can_rise: bool = False) -> None:
        """The reserve is left unspent while the plan has invalid heat, so that its need can be checked."""
        self.weights, self._asked_gap, self._reserve_work, self.plan = weights, gap, reserve_work, self.first_in_order
        self._price_can_rise = price_can_rise
        self._scale_eur = self.plan.cost_eur if self.plan else self._scale_eur

    @property
    def gap(self) -> float:
        return self._meter.widened(self._asked_gap)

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
    def has_added_invalid_heat(self) -> bool:
        return self.plan is not None and self.plan.invalid_mwh > self.invalid_alone_mwh + ROUNDING_MWH

    @property
    def least_invalid_mwh(self) -> float:
        return self.first_in_order.invalid_mwh if self.first_in_order else np.inf

    @property
    def _is_price_too_low(self) -> bool:
        """Whether avoidable invalid heat pays so well that no bound at these weights can prove the best plan."""
        first = self.first_in_order
        return first is not None and first.objective(self.weights) > self.objective + self.allowed

    @property
    def must_stop(self) -> bool:
        if self._price_can_rise and self._is_price_too_low:
            return True
        if self.plan is None or self.plan.invalid_mwh <= ROUNDING_MWH:
            return self._meter.left <= 0
        return self._meter.left <= self._reserve_work * (1 if self.has_added_invalid_heat else _SHARE_FOR_EASY_CHECK)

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
