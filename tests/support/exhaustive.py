"""The best selection by brute force: every choice in every step, joined over the day by dynamic programming.

Each choice goes through the product's two markets, which the oracle checks apart. No selector code is used.
A score is (unserved MWh, spilled MWh, MWh on invalid bids, EUR), in order of priority.
"""

import itertools
import math

import numpy as np

from simulator.clearing.heat import clear_heat, merit_order
from simulator.clearing.power import clear_power
from tests.support.oracle import marginal_heat_cost

TOLERANCE = np.array([1e-3, 1e-3, 1e-3, 0.02])
BUYERS = ("storage", "cooler")


def is_better(score, other, tolerance=(1e-6,) * 4):
    return next((a < b for a, b, slack in zip(score, other, tolerance, strict=True) if abs(a - b) > slack), False)


def replay(case, steps, committed, selected):
    """Each row's score without no-load and start costs, and which bids are valid at its prices."""
    day, book, offers = case.problem.day, case.problem.book, case.problem.power
    heat = clear_heat(day, book, merit_order(day, book, offers), selected, steps)
    prices = clear_power(day, offers, heat.output_mw, committed, steps).price_eur_mwh
    valid = np.ones(selected.shape, dtype=bool)
    for (bid, index), step in itertools.product(enumerate(book.unit), set(steps.tolist())):
        if "power_zone" in (unit := case.unit_at(index, step)):
            cost = marginal_heat_cost(unit, prices[steps == step, day.power.zones.index(unit["power_zone"])])
            valid[steps == step, bid] = cost <= book.price_eur_mwh[step, bid] + 1e-6
    eur_h = np.where(book.buys, -1, 1) * book.price_eur_mwh[steps] * heat.accepted_mw
    parts = (heat.shed_mw, heat.spill_mw, heat.accepted_mw * ~valid, eur_h)
    return np.column_stack([part.sum(axis=1) for part in parts]) * day.step_h, valid


def _producers(case):
    return [index for index, unit in enumerate(case.units) if "heat_zone" in unit and unit["kind"] not in BUYERS]


def _advance(case, step, states, pattern):
    """The producers' (on, steps still owed) after one step, and its fixed cost; None if a minimum time is broken."""
    step_h, after, cost_eur = case.problem.day.step_h, [], 0.0
    for index, (was_on, owed), on in zip(_producers(case), states, pattern, strict=True):
        unit = case.unit_at(index, step)
        if on and unit["out"]:
            return None
        if on != was_on:
            if owed and not unit["out"]:
                return None
            owed = _minimum_steps(unit, on, step_h)
        after.append((on, max(owed - 1, 0)))
        cost_eur += on * (unit.get("no_load_cost_eur_h", 0) * step_h + unit.get("start_cost_eur", 0) * (not was_on))
    return tuple(after), cost_eur


def _minimum_steps(unit, on, step_h):
    return math.ceil(unit.get("min_up_h" if on else "min_down_h", 0) / step_h)


def _opening(case):
    state, step_h = case.problem.state, case.problem.day.step_h
    return tuple(
        (
            bool(state.on[i]),
            max(_minimum_steps(case.units[i], state.on[i], step_h) - int(state.steps_since_switch[i]), 0),
        )
        for i in _producers(case)
    )


def _can_be_on(case, index, last):
    """Whether a unit that is on whenever it may be is on in this step."""
    on, owed = _opening(case)[_producers(case).index(index)]
    for step in range(last + 1):
        unit = case.unit_at(index, step)
        if on == unit["out"] and (on or not owed):
            on, owed = not on, _minimum_steps(unit, not on, case.problem.day.step_h)
        owed = max(owed - 1, 0)
    return on


def _choices(case, step):
    """Every legal (committed, selected) pair of one step, as rows."""
    book, by_unit = case.problem.book, []
    for index, unit in enumerate(case.units):
        bids = np.flatnonzero(book.unit == index).tolist()
        if unit["kind"] in BUYERS:
            by_unit.append([(True, []), (True, [bid for bid in bids if book.quantity_mw[step, bid] > 0])])
        elif bids:
            fewest = 1 if unit.get("heat_min_mw") else 0
            # A unit that costs nothing to commit is always committed, once its minimum down time allows.
            pays = any(np.any(unit.get(key, 0)) for key in ("heat_min_mw", "no_load_cost_eur_h", "start_cost_eur"))
            may_stop = (pays and not unit.get("must_run")) or not _can_be_on(case, index, step)
            running = [(True, bids[:count]) for count in range(fewest, len(bids) + 1)]
            by_unit.append([(False, [])] * bool(may_stop) + running * (not case.unit_at(index, step)["out"]))
        else:
            by_unit.append([(False, [])])
    choices = list(itertools.product(*by_unit))
    selected = np.zeros((len(choices), len(book.unit)), dtype=bool)
    for row, choice in enumerate(choices):
        selected[row, [bid for _, bids in choice for bid in bids]] = True
    return np.array([[on for on, _ in choice] for choice in choices]), selected


def _keep_best(best, key, score):
    if key not in best or is_better(score, best[key]):
        best[key] = score


def best_scores(case):
    """The optimum of each selecting mechanism."""
    tables = []
    for step in range(case.problem.day.steps):
        committed, selected = _choices(case, step)
        scores = replay(case, np.full(len(selected), step), committed, selected)[0]
        tables.append((list(map(tuple, committed[:, _producers(case)].tolist())), scores))
    optimum = {}
    for mechanism, weights in (("decoupled", [1, 1, 0, 1]), ("electricity-aware", [1, 1, 1, 1])):
        reached = {_opening(case): np.zeros(4)}
        for step, (patterns, scores) in enumerate(tables):
            by_pattern, following = {}, {}
            for pattern, score in zip(patterns, scores * weights, strict=True):
                _keep_best(by_pattern, pattern, score)
            for (states, so_far), (pattern, score) in itertools.product(reached.items(), by_pattern.items()):
                if move := _advance(case, step, states, pattern):
                    _keep_best(following, move[0], so_far + score + [0, 0, 0, move[1]])
            reached = following
        for score in reached.values():
            _keep_best(optimum, mechanism, score)
    return optimum


def score_of(case, selection, mechanism):
    """The score of a selector's answer, which must be legal."""
    book, committed, selected = case.problem.book, selection.committed, selection.selected
    for bid, index in enumerate(book.unit):
        if case.units[index]["kind"] not in BUYERS:
            allowed = selected[:, bid - 1] if book.block[bid] else committed[:, index]
            assert (allowed | ~selected[:, bid]).all(), "a block is selected out of order"
            if case.units[index].get("heat_min_mw") and not book.block[bid]:
                assert (selected[:, bid] == allowed).all(), "a minimum output is not selected"
    score = replay(case, np.arange(len(selected)), committed, selected)[0].sum(axis=0)
    states = _opening(case)
    for step, pattern in enumerate(committed[:, _producers(case)].tolist()):
        move = _advance(case, step, states, pattern)
        assert move, "a minimum time is broken"
        states, score[3] = move[0], score[3] + move[1]
    return score * [1, 1, mechanism != "decoupled", 1]
