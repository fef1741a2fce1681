"""Branch and price over a day."""

import heapq
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from simulator.mechanisms.electricity_aware.choices import Choice, Plan
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.goal import ROUNDING, Goal
from simulator.mechanisms.electricity_aware.improving import Improver
from simulator.mechanisms.electricity_aware.master import Blend, Master
from simulator.mechanisms.electricity_aware.nodes import Leaves, Node
from simulator.mechanisms.electricity_aware.pricing import StepPricer
from simulator.mechanisms.electricity_aware.rules import Rules
from simulator.support.arrays import Bools, Floats

_SHARE_OF_GAP_FOR_NODES = 0.3
_SHARE_OF_GAP_TO_JOIN = 0.1
_LAXITY, _MOST_LAXITY = 0.6, 16.0  # as a share of the distance to the best plan, and as a multiple of the gap
_FIRST_PASSES = 6
_SHARE_TO_IMPROVE = 0.25
_SHARE_TO_FIND = 0.05
_SHARE_OF_STAKE_IF_UNPRICED = 0.01
_FEWEST_ROUNDS = 5  # that the work must last for; a round is one search of every step
_MOST_FIRST_WORK = 200_000
_MANY_LINKED_GROUPS, _NODES_PER_LINKED_GROUP = 150, 20
_ROUNDS_IF_TOO_LARGE = 4
_MOST_VARIANCE = 0.25  # of one unit; a group of many would otherwise draw the branching to itself
_SHARE_FOR_PASSES = 0.1  # of the work for one search, as a pass need prove nothing


class Tree:
    """Holds all that has been learnt about a day, while it minimises one objective after another."""

    def __init__(
        self, rules: Rules, pricers: list[StepPricer], meter: Meter, goal: Goal, any_plan: Callable[[], Plan | None]
    ) -> None:
        """`any_plan` is the last resort for a first plan."""
        self._rules, self._pricers, self._meter, self._goal, self._any_plan = rules, pricers, meter, goal, any_plan
        self._known, self._numbers = [pricer.known for pricer in pricers], count(1)
        self._unpriced = np.zeros((rules.steps, len(rules.is_ruled)))
        self._is_split: Bools | None = None  # kept from one objective to the next
        self.leaves: Leaves | None = None  # of the latest search

    @property
    def _slack(self) -> float:
        return self._goal.step_slack * self._laxity

    @property
    def _tolerance(self) -> float:
        """How near a node's bound must come to its blend before it is branched on."""
        return _SHARE_OF_GAP_FOR_NODES * self._goal.allowed * self._laxity

    @property
    def is_too_large(self) -> bool:
        """For branch and price to raise the bound before the work runs out."""
        linked = int(self._rules.linked.any(axis=0).sum())
        return linked > max(_MANY_LINKED_GROUPS, self._meter.limit / self._meter.work_of(_NODES_PER_LINKED_GROUP))

    def _begin(self) -> tuple[Node, list[Choice], Floats]:
        """The root, and each step's own best choice and bound."""
        rules, meter = self._rules, self._meter
        self._laxity, self._began_work = 1.0, meter.spent
        self._work = min(meter.limit / (_FEWEST_ROUNDS * rules.steps), _MOST_FIRST_WORK)
        for pricer in self._pricers:
            pricer.weigh(self._goal.weights)
        root = Node(-np.inf, 0, rules.fewest_on.astype(int), rules.most_on.astype(int))
        alone, bounds = self._price(root, self._unpriced, guess=True)
        root.bound, self._goal.invalid_alone_mwh = float(bounds.sum()), Plan(alone, 0.0).invalid_mwh
        return root, alone, bounds

    def first_bound(self) -> float:
        """From each step on its own. It takes little work where invalid heat has no weight."""
        self._meter.limit += self._work * len(self._pricers)
        return self._begin()[0].bound

    def minimise(self, earlier: Leaves | None = None) -> float:
        """Improve the goal's plan, if there can be one, and return a lower bound.

        The search goes on from `earlier`, and its bound then covers only the plans that those leaves hold.
        """
        rules, meter, goal = self._rules, self._meter, self._goal
        root, alone, bounds = self._begin()
        self.leaves = earlier
        if self._is_split is None:
            self._round_work = meter.spent - self._began_work
            ignoring_ranges = np.array([pricer.first_bound for pricer in self._pricers])
            is_loose = bounds <= ignoring_ranges + _SHARE_OF_GAP_TO_JOIN * goal.allowed
            self._is_split = is_loose & (not len(rules.sum_mw))
        self._improver = None
        if len(alone) == rules.steps:
            goal.consider(alone)
            if root.bound < goal.cutoff and rules.linked.any():
                self._improver = Improver(rules, self._pricers, meter, goal, alone, _SHARE_FOR_PASSES * self._work)
                self._improver.improve(root.bound, None, self._makes_first_passes)
        if goal.plan is None and root.bound < np.inf and (plan := self._any_plan()):
            goal.adopt(plan)
            for choice in plan.choices:
                self._known[choice.step].append(choice)
        if goal.plan is None:
            return np.inf
        if root.bound >= goal.cutoff or (self._improver and self.is_too_large):
            return min(root.bound, goal.objective)
        self._master = Master(rules, goal.weights, meter, self._is_split, goal.plan)
        if self._improver:
            self._master.add_variants(alone, self._improver.variants)
        nodes = earlier.reopened(goal.weights, root.bound, goal.least_invalid_mwh) if earlier else [root]
        self.leaves = Leaves(self._search(nodes), goal.weights)
        return min([goal.objective, *(node.bound for node in self.leaves.nodes)])

    def _makes_first_passes(self, improver: Improver) -> bool:
        if not self.is_too_large:
            return improver.passes < _FIRST_PASSES
        return self._goal.has_added_invalid_heat or improver.spent_work < _ROUNDS_IF_TOO_LARGE * self._round_work

    def _search(self, nodes: list[Node]) -> list[Node]:
        """Returns the leaves."""
        goal, leaves = self._goal, []
        waiting, closed, node = sorted(nodes), np.inf, None
        while node or waiting:
            node = node or heapq.heappop(waiting)
            goal.report(min(closed, node.bound, waiting[0].bound if waiting else np.inf))
            blend = self._relax(node) if node.bound < goal.cutoff and not goal.must_stop else None
            children = self._branch(node, blend) if blend else []
            if not children:
                closed = min(closed, node.bound)
                leaves += [node] if node.bound < np.inf else []
            # Dive along the likelier child while it is nearer the lowest bound than the best plan.
            dives = bool(children) and (not waiting or 2 * node.bound <= waiting[0].bound + goal.cutoff)
            node = children[0] if dives else None
            for child in children[dives:]:
                heapq.heappush(waiting, child)
        return leaves

    def _price(
        self, node: Node, use_price: Floats, steps: list[int] | None = None, share: float = 1.0, guess: bool = False
    ) -> tuple[list[Choice], Floats]:
        """The best choice in each of these steps that has one, and a bound on each, for a share of the usual work."""
        rules, groups, choices, bounds = self._rules, len(self._rules.unit), [], []
        charge = rules.charge(use_price[:, :groups], node.fewest, node.most)
        per_short = np.tensordot(use_price[:, groups:], rules.counted, 1)
        for step in range(rules.steps) if steps is None else steps:
            choice, bound = self._pricers[step].best(
                charge[step], per_short[step], self._slack, share * self._work, guess
            )
            choices += [choice] if choice else []
            bounds.append(bound)
        return choices, np.array(bounds)

    def _price_blend(self, node: Node, blend: Blend) -> Floats:
        """Better choices are found sooner than bounds are proven, so hard steps get full work when those run dry."""
        choices, bounds = self._price(node, blend.use_price, share=_SHARE_TO_FIND)
        if all(pricer.is_settled for pricer in self._pricers):
            return bounds
        if sum(max(blend.step_price[each.step] - self._priced(each, blend), 0) for each in choices) > self._tolerance:
            return bounds
        return self._price(node, blend.use_price)[1]

    def _with_commitment(self, step: int, on: Floats, blend: Blend) -> Choice | None:
        """A step's best choice with this many units on, in every group that a rule sees."""
        rules, ruled = self._rules, self._rules.is_ruled[: len(on)]
        charge = rules.charge(0.0, np.where(ruled, on, rules.fewest_on[step]), np.where(ruled, on, rules.most_on[step]))
        per_short = rules.deterrent(1 + 100 * np.abs(blend.step_objective).max())
        return self._pricers[step].best(charge, per_short, self._goal.step_slack, self._work)[0]

    def _realise(self, blend: Blend) -> Bools:
        """Search each step at the blend's whole-number commitment. Returns where it costs more than the blend said."""
        choices = [self._with_commitment(step, on, blend) for step, on in enumerate(np.rint(blend.mean_on))]
        if len(found := [choice for choice in choices if choice]) == len(choices):
            self._goal.consider(found)
        objective = np.array([choice.objective(self._goal.weights) if choice else np.inf for choice in choices])
        return objective > blend.step_objective + 2 * self._slack

    def _mixes_badly(self, blend: Blend) -> Bools:
        """The split steps in which islands' shares cost more together than apart. Branching on those gains nothing."""
        goal, is_bad = self._goal, np.zeros(self._rules.steps, dtype=bool)
        most = blend.step_price + _SHARE_OF_GAP_TO_JOIN * goal.allowed + 2 * goal.step_slack
        for on in blend.mixtures:
            for step in np.flatnonzero(self._master.is_split & ~is_bad).tolist():
                choice = self._with_commitment(step, on[step], blend)
                is_bad[step] = choice is None or self._priced(choice, blend) > most[step]
        return is_bad

    def _priced(self, choice: Choice, blend: Blend) -> float:
        return self._rules.priced(choice, self._goal.weights, blend.use_price)

    def _has_choices(self, node: Node) -> bool:
        """Give each step a choice within the node's bounds, unless one has none or the work runs out."""
        while True:
            self._master.take(self._known)
            if not (bare := self._master.restrict(node.fewest, node.most).tolist()):
                return True
            choices, bounds = self._price(node, self._unpriced, bare)
            if (bounds == np.inf).any():
                node.bound = np.inf
            if node.bound == np.inf or self._goal.must_stop:
                return False
            self._work *= 1 if len(choices) == len(bare) else 2

    def _relax(self, node: Node) -> Blend | None:
        """Raise the node's bound by adding choices. Returns the blend to branch on, or None if the node is done."""
        goal, master, is_changed = self._goal, self._master, True
        while not goal.must_stop and (not is_changed or self._has_choices(node)):
            blend, is_changed = master.blend(), False
            # Far below the best plan, a bound need not be exact to say where to branch.
            distance = goal.cutoff - max(blend.objective, node.bound) if blend.variance_on.any() else 0.0
            most = _MOST_LAXITY if goal.weights.cost and goal.gap else np.inf
            self._laxity = float(np.clip(_LAXITY * distance / goal.allowed, 1.0, most))
            master.press(blend.breaches)
            bounds = self._price_blend(node, blend)
            is_settled = all(pricer.is_settled for pricer in self._pricers)
            bound = blend.bound(bounds)
            node.bound = max(node.bound, bound)
            if node.number == 0:
                goal.report(node.bound)
            if node.bound >= goal.cutoff:
                return None
            missed = blend.step_price - bounds
            is_changed = master.join(-missed > max(_SHARE_OF_GAP_TO_JOIN * goal.allowed, 2 * self._slack))
            is_whole, is_lawful = not blend.variance_on.any(), not len(blend.breaches)
            is_close = np.maximum(missed, 0).sum() <= self._tolerance
            added = master.take(self._known)
            is_promising = blend.objective < goal.cutoff + goal.allowed / 2
            if is_lawful and is_whole and (is_promising or not added):
                is_changed |= master.join(self._realise(blend))
            elif is_promising and self._improver and not goal.must_stop:
                hoped = max(node.bound, blend.objective - goal.allowed / 2)
                self._improver.improve(hoped, blend, self._is_turn_to_improve)
            if node.bound >= goal.cutoff:
                return None
            if is_lawful and is_close and not is_whole:
                is_changed |= master.join(self._mixes_badly(blend))
            added += master.take(self._known)
            if is_changed or not is_lawful or (added and not is_close):
                continue
            if not is_close and not is_settled:
                self._work *= 2
            elif not added or not is_whole:
                return blend
        return None

    def _is_turn_to_improve(self, improver: Improver) -> bool:
        return improver.spent_work < _SHARE_TO_IMPROVE * (self._meter.spent - self._began_work)

    def _branch(self, node: Node, blend: Blend) -> list[Node]:
        mean, variance = blend.mean_on, blend.variance_on
        if not variance.any():
            return []
        stake = np.abs(blend.use_price[:, : mean.shape[1]]) + self._goal.weights.cost * self._rules.start_cost_eur
        # Where only invalid heat counts, most commitments are left in parts for no reason, and have no price.
        least_stake = stake.mean() * (1.0 if self._goal.weights.cost else _SHARE_OF_STAKE_IF_UNPRICED) + ROUNDING
        stake = self._rules.size_mw * (stake + least_stake)
        at = np.unravel_index(np.argmax(np.minimum(variance, _MOST_VARIANCE) * stake), variance.shape)
        split = min(int(mean[at] + 1e-9), node.most[at] - 1)
        down, up = (
            replace(node, number=next(self._numbers), fewest=node.fewest.copy(), most=node.most.copy())
            for _ in range(2)
        )
        down.most[at], up.fewest[at] = split, split + 1
        return [up, down] if mean[at] - split >= 0.5 else [down, up]
