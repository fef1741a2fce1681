"""A day's selection: fewest MWh on invalid bids, then least cost."""

from dataclasses import replace
from functools import partial

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.programs.heat import Allowance, HeatProgram
from simulator.mechanisms.electricity_aware.choices import INVALID_EUR_MWH, ROUNDING_MWH, Choice, Plan, Weights
from simulator.mechanisms.electricity_aware.effort import Meter, needs_compiling
from simulator.mechanisms.electricity_aware.goal import Goal
from simulator.mechanisms.electricity_aware.layout import DayArrays
from simulator.mechanisms.electricity_aware.pricing import StepPricer
from simulator.mechanisms.electricity_aware.regimes import Scratch, Searcher
from simulator.mechanisms.electricity_aware.replay import Proposal, judge
from simulator.mechanisms.electricity_aware.rules import Rules
from simulator.mechanisms.electricity_aware.shortage import Shortage, shortage_within
from simulator.mechanisms.electricity_aware.tree import Tree
from simulator.solvers.program import NONE
from simulator.solvers.solutions import Effort
from simulator.support.arrays import ROUNDING_EUR, sum_by_zone

_PER_EUR = 1e-3  # keeps the master's numbers within HiGHS's tolerances
_RISING_EUR_MWH = (1e3, INVALID_EUR_MWH, 1e5, 1e6, 1e8)
_GAP_OF_LAST_RESORT = 0.05
# While the best plan has invalid heat, these shares of the work may be spent before and by the end of its check.
_SHARE_BEFORE_CHECK, _SHARE_AFTER_CHECK = 0.3, 0.7


def _rough_cost_eur(layout: DayArrays) -> float:
    """The merit order with no minimum outputs, pipes or ranges. It sets how closely the first searches must solve."""
    program, day, total_eur_h = layout.program, layout.program.problem.day, 0.0
    price_eur_mwh = program.problem.book.price_eur_mwh[:, program.bid]
    offered_mw = program.quantity_mw * program.most_on[:, program.group] * (program.sign > 0)
    price_eur_mwh, offered_mw = (np.take_along_axis(x, layout.order, axis=1) for x in (price_eur_mwh, offered_mw))
    island = np.sort(layout.island[program.zone])
    for each, load_mw in enumerate(layout.by_island(day.heat.load_mw).T):
        own_mw = offered_mw[:, island == each]
        accepted_mw = np.clip(load_mw[:, None] - own_mw.cumsum(axis=1) + own_mw, 0, own_mw)
        total_eur_h += float(np.sum(price_eur_mwh[:, island == each] * accepted_mw))
    return total_eur_h * day.step_h


def _ignoring_ranges(layout: DayArrays, rules: Rules, shortage: Shortage, effort: Effort) -> Plan | None:
    """A legal day from HiGHS, with every bid of a committed unit selected, for when a pass meets a dead end."""
    problem, step_h = rules.problem, rules.problem.day.step_h
    program = HeatProgram(problem, shortage.allowance)
    values = program.solve(replace(effort, gap=_GAP_OF_LAST_RESORT)).values
    if values is None:
        return None
    on = values[program.on].astype(np.int64)
    committed = program.committed(on)
    selected = committed[:, problem.book.unit]
    heat, verdict = problem.replay(committed, selected)[0], judge(problem, committed, selected)
    short_mw = np.stack([layout.by_island(heat.shed_mw), layout.by_island(heat.spill_mw)], axis=2)
    book, day = problem.book, problem.day
    cost_eur_h = book.by_unit(day, book.price_eur_mwh * book.sign * heat.accepted_mw)
    cost_eur_h += day.table("no_load_cost_eur_h") * committed
    by_unit = book.by_unit(day, heat.accepted_mw * ~verdict.valid), cost_eur_h
    by_island = (layout.by_island(sum_by_zone(each, day.heat_zone, len(day.heat.zones))) * step_h for each in by_unit)
    by_step = zip(on, on[:, program.group], short_mw, *by_island, strict=True)
    choices = [Choice(step, *each) for step, each in enumerate(by_step)]
    return Plan(choices, float(np.sum(rules.start_cost_eur * rules.starts_of(choices))))


def _pricers(layout: DayArrays, shortage: Shortage, meter: Meter) -> list[StepPricer]:
    heats, widest = layout.heat(shortage.least_mw, shortage.most_mw), layout.power(shortage.most_mw, meter)
    scratch = Scratch(heats[0], [power for power, _, _ in widest])
    return [
        StepPricer(Searcher(layout, step, heats[step], each, scratch, meter), meter) for step, each in enumerate(widest)
    ]


def _weights(invalid_eur_mwh: float) -> Weights:
    return Weights(_PER_EUR * invalid_eur_mwh, _PER_EUR)


def _minimise(tree: Tree, goal: Goal, meter: Meter, gap: float) -> tuple[float, float] | None:
    """Leaves the best plan in the goal. Returns bounds on its cost and on any plan's invalid heat, or None if no plan.

    A high price on invalid heat nearly always gives the least of it. Where some remains, a search for that alone
    checks it, and the cost is then minimised again at rising prices. After a finished check those searches go on from
    earlier branches. After an unfinished one they keep to a low price, as the bound loses it on each unproven MWh.
    """

    def minimise(weights: Weights, gap: float, share_while_invalid: float) -> float:
        goal.aim(weights, gap, (1 - share_while_invalid) * meter.limit)
        return tree.minimise()

    def cost_bound_eur() -> float:
        """Whatever the price, it bounds the plans with no more invalid heat than the best."""
        return max(bound / _PER_EUR - price * goal.least_invalid_mwh for bound, price in bounds)

    def is_proven() -> bool:
        assert goal.first_in_order is not None
        cost_eur = goal.first_in_order.cost_eur
        return cost_eur - cost_bound_eur() <= max(meter.widened(gap) * abs(cost_eur), ROUNDING_EUR)

    bounds = [(minimise(_weights(INVALID_EUR_MWH), gap, _SHARE_BEFORE_CHECK), INVALID_EUR_MWH)]
    if goal.plan is None:
        return None
    if goal.plan.invalid_mwh <= ROUNDING_MWH:
        return cost_bound_eur(), 0.0
    first_leaves = tree.leaves
    least_mwh = max(minimise(Weights(1.0, 0.0), 0.0, _SHARE_AFTER_CHECK), 0.0)
    # Where some is needed, a low price comes first: a blend gains less by needing a little less than any plan can.
    leaves, prices_eur_mwh = tree.leaves, _RISING_EUR_MWH[goal.least_invalid_mwh <= ROUNDING_MWH :]
    is_least = least_mwh >= goal.cutoff - ROUNDING_MWH
    if not is_least:
        leaves = None  # they would be too many for the work that is left
    elif first_leaves and (leaves is None or len(leaves.nodes) == 1):
        # Not even a blend can need less, so the first search was on the right track.
        leaves, prices_eur_mwh = first_leaves.needing(least_mwh), _RISING_EUR_MWH[1:]
    # Higher prices serve the proof, which needs branching.
    prices_eur_mwh = prices_eur_mwh[: 1 if tree.is_too_large else None]
    for price_eur_mwh in prices_eur_mwh:
        if not is_proven() and meter.left > 0:
            goal.aim(_weights(price_eur_mwh), gap, price_can_rise=is_least and price_eur_mwh < prices_eur_mwh[-1])
            bounds.append((tree.minimise(leaves), price_eur_mwh))
            leaves = tree.leaves
    if not is_proven():
        goal.aim(_weights(0.0), gap)
        bounds.append((tree.first_bound(), 0.0))
    return cost_bound_eur(), least_mwh


def propose(problem: Bids, allowance: Allowance, effort: Effort) -> Proposal | None:
    """None if the allowance cannot be met."""
    program = HeatProgram(problem, allowance)
    if not len(program.bid):
        return Proposal(program.committed(program.most_on), np.zeros((problem.day.steps, 0), dtype=bool), 0.0, 0.0)
    meter = Meter(effort, problem.day, needs_compiling(problem, bool((program.starts != NONE).any())))
    layout = DayArrays(program)
    if (shortage := shortage_within(layout, meter)) is None:
        return None
    rules = Rules(problem, layout.island, shortage.counted, shortage.sum_mw)
    any_plan = partial(_ignoring_ranges, layout, rules, shortage, effort)
    goal = Goal(rules, meter, _rough_cost_eur(layout))
    tree = Tree(rules, _pricers(layout, shortage, meter), meter, goal, any_plan)
    if (bounds := _minimise(tree, goal, meter, effort.gap)) is None or goal.first_in_order is None:
        return None
    on, chosen = (
        np.array([getattr(choice, key) for choice in goal.first_in_order.choices]) for key in ("on", "chosen")
    )
    committed = program.committed(on)
    return Proposal(committed, program.selected(chosen, committed), bounds[0], bounds[1] / problem.day.step_h)
