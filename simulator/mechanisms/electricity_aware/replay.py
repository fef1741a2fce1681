"""Clear both markets on a selection, and restore the bids that it rejected needlessly."""

from dataclasses import dataclass

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Proof, Selection
from simulator.support.arrays import POWER_TOLERANCE_MW, Bools, Floats, Ints

_ROUNDING_EUR_H = 1e-6


@dataclass(frozen=True, eq=False)
class Proposal:
    """A method's answer, before the markets have checked it."""

    committed: Bools
    selected: Bools
    bound_eur: float  # on the cost of any selection with no more invalid heat than this one
    least_invalid_mw: float  # a lower bound on the invalid heat of any selection, summed over steps


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the markets do with a selection. Rows are the steps that were replayed."""

    valid: Bools
    accepted_mw: Floats
    score: Floats  # shed MW, spilled MW, MW on invalid bids and EUR/h, in order of priority

    @property
    def invalid_mw(self) -> Floats:
        return self.score[:, 2]


def judge(problem: Bids, committed: Bools, selected: Bools, steps: Ints | None = None) -> Verdict:
    """`committed` and `selected` cover the whole day."""
    day, book = problem.day, problem.book
    steps = np.arange(day.steps) if steps is None else steps
    heat, price_eur_mwh = problem.replay(committed[steps], selected[steps], steps)
    valid = book.valid_at(day, price_eur_mwh, steps) | (book.quantity_mw[steps] == 0)
    cost_eur_h = book.price_eur_mwh[steps] * book.sign * heat.accepted_mw
    parts = (heat.shed_mw, heat.spill_mw, heat.accepted_mw * ~valid, cost_eur_h)
    return Verdict(valid, heat.accepted_mw, np.column_stack([part.sum(axis=1) for part in parts]))


def _no_worse(new: Floats, old: Floats) -> Bools:
    change = new - old
    change[np.abs(change) <= [POWER_TOLERANCE_MW] * 3 + [_ROUNDING_EUR_H]] = 0.0
    return change[np.arange(len(change)), np.argmax(change != 0, axis=1)] <= 0


def _restore(problem: Bids, committed: Bools, selected: Bools) -> tuple[Bools, Verdict]:
    """Select every valid bid of a committed unit unless that makes its step worse: all at once, or else one by one."""
    book, selected = problem.book, selected.copy()
    verdict = judge(problem, committed, selected)

    def candidates() -> Bools:
        follows = (book.block == 0) | np.roll(selected, 1, axis=1)
        return ~selected & committed[:, book.unit] & verdict.valid & follows

    def try_adding(extra: Bools) -> bool:
        steps = np.flatnonzero(extra.any(axis=1))
        if not len(steps):
            return False
        trial = judge(problem, committed, selected | extra, steps)
        keep = _no_worse(trial.score, verdict.score[steps]) & (trial.valid | ~extra[steps]).all(axis=1)
        selected[steps[keep]] |= extra[steps[keep]]
        for field, values in vars(trial).items():
            getattr(verdict, field)[steps[keep]] = values[keep]
        return bool(keep.any())

    changed = True
    while changed:
        changed = try_adding(candidates())
        untried = candidates()
        while untried.any():
            first = untried & (untried.cumsum(axis=1) == 1)
            changed |= try_adding(first)
            untried &= ~first & candidates()
    return selected, verdict


def tidy(problem: Bids, committed: Bools, selected: Bools) -> tuple[Bools, Verdict]:
    """Restore the bids that were rejected for nothing, and drop the invalid ones that give no heat."""
    book = problem.book
    while True:
        selected, verdict = _restore(problem, committed, selected)
        idle = selected & (verdict.accepted_mw <= POWER_TOLERANCE_MW)
        dropped = idle & ~verdict.valid
        for bid in np.flatnonzero(book.block > 0):
            dropped[:, bid] |= dropped[:, bid - 1] & idle[:, bid]
        for bid in np.flatnonzero(book.block > 0)[::-1]:
            dropped[:, bid - 1] &= dropped[:, bid] | ~selected[:, bid]
        if not dropped.any():
            return selected, verdict
        selected = selected & ~dropped


def as_selection(problem: Bids, committed: Bools, selected: Bools, verdict: Verdict, proof: Proof) -> Selection:
    return Selection(problem.book, committed, selected, selected & ~verdict.valid, proof, guarantees_validity=True)


def cost_eur(problem: Bids, committed: Bools, verdict: Verdict) -> float:
    return float(
        verdict.score[:, 3].sum() * problem.day.step_h + problem.state.fixed_cost_eur(problem.day, committed).sum()
    )
