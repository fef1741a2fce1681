"""A store's honest values and least levels, by dynamic programming backwards through the days to come.

The owner knows which days make up each period ahead, and not their order. The periods grow with the distance: two
of a week, one of a fortnight, and then four weeks each. In the first, each day is a fresh draw, so heat is also kept
against bad luck. Each later one is a run of its mean day. Every day has the offers of a day of the past week, and
prices that the store set itself play no part, so its value cannot feed on itself.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simulator.bidding.store_value.displacement import DayRule, Surroundings
from simulator.bidding.store_value.offers import PublishedOffers
from simulator.bidding.store_value.seasons import WEEK_DAYS, Seasons, days_in_view, turnover_days
from simulator.bidding.stores import LinkedBid
from simulator.support.arrays import Floats, Ints
from simulator.world.look_ahead import steps_ahead
from simulator.world.plants import Plant
from simulator.world.system import Day, System

_LONGEST_PERIOD_DAYS = 28
_FEWEST_SLICES, _MOST_SLICES, _SLICES_PER_DAY = 20, 200, 8
_LATTICE_STEP, _LATTICE_SCALE_EUR_MWH = 0.04, 10.0  # values are tried 4% apart, and 0.4 EUR apart around zero
_SHORTAGE_VALUES = 6
_MOST_EXACT_PRICES = 24
_NUDGE_EUR_MWH = 1e-3
_ROUNDING_MWH = 1e-7
_LEAST_USEFUL_SHARE = 0.01  # heat of which less is left at the end of the run is not stored for `final_mwh`


class Prospects:
    """What lies ahead of one store after a day and its look-ahead. `past` holds consecutive days, the latest last."""

    def __init__(self, system: System, day: Day, unit: int, past: Sequence[PublishedOffers]) -> None:
        self._day, self._unit, self._past, self._store = day, unit, past, day.plants[unit]
        self._seasons, calendar = Seasons(system), system.calendar
        self._today = (day.date - calendar.start).days
        self._window_steps = day.steps + steps_ahead(day)
        self._steps_left = day.steps_left
        self._run_days = calendar.days
        # The window ends on this day, before this step.
        days, self._first_step = divmod(steps_ahead(day), self._seasons.steps)
        self._first_day = self._today + 1 + days

    @property
    def _steps_to_trade(self) -> int:
        """Of the window. A store with a `final_mwh` plans for the run alone, and stands idle beyond its end."""
        return self._window_steps if self._store.final_mwh is None else min(self._window_steps, self._steps_left)

    @property
    def _sees_its_end(self) -> bool:
        is_in_window = self._steps_left <= self._window_steps or self._first_day >= self._run_days
        return self._store.final_mwh is not None and is_in_window

    def bid(
        self, level_mwh: float, value_eur_mwh: Floats, sell_mw: Floats, buy_mw: Floats, markup_eur_mwh: Floats
    ) -> LinkedBid:
        """The store's bid with these terms for each step of the window, and with its least levels."""
        trades = np.arange(self._window_steps) < self._steps_to_trade
        terms = sell_mw * trades, buy_mw * trades, markup_eur_mwh
        return LinkedBid(self._unit, level_mwh, value_eur_mwh, *terms, least_mwh=self.least_mwh)

    @cached_property
    def least_mwh(self) -> Floats:
        """By step of the window: `min_mwh`, and at the end the level from which `final_mwh` can just be reached."""
        store, least_mwh = self._store, np.zeros(self._window_steps)
        least_mwh[: self._steps_to_trade] = store.min_mwh
        if store.final_mwh:
            closing_mwh = store.final_mwh if self._sees_its_end else self._needed_for_final_mwh(store.final_mwh)
            least_mwh[self._steps_to_trade - 1] = np.clip(closing_mwh, store.min_mwh, store.capacity_mwh)
        return least_mwh

    def _needed_for_final_mwh(self, final_mwh: float) -> float:
        around = Surroundings(self._day, self._unit, self._seasons, self._past[-1:])
        if around.kept ** (self._steps_left - self._window_steps) < _LEAST_USEFUL_SHARE:
            return 0.0
        days = np.arange(self._first_day, self._run_days)
        at_any_price_mwh = around.release_mwh(days, np.zeros_like(days), np.array([np.inf]))
        release_mwh = at_any_price_mwh[:, :, 0].T.ravel()[self._first_step :][: self._steps_left - self._window_steps]
        growth = around.kept ** -np.arange(1.0, len(release_mwh) + 1)
        return float(growth @ release_mwh + growth[-1] * final_mwh)

    def values_eur_mwh(self, expected: PublishedOffers) -> Floats:
        """What each slice of the capacity is worth at the end of the window, from the bottom up.

        The first day to come is as likely to have the `expected` offers as to have those of a past day.
        """
        store, past = self._store, len(self._past)
        around = Surroundings(self._day, self._unit, self._seasons, [*self._past, expected])
        if self._sees_its_end or store.capacity_mwh <= store.min_mwh or not around.offered.any():
            return np.zeros(_FEWEST_SLICES)
        load_mw = around.mean_load_mw(self._first_day + np.arange(WEEK_DAYS))
        end_day = self._first_day + days_in_view(store, load_mw)
        ends_with_run = store.final_mwh is not None and self._run_days <= end_day
        week, *later = _periods(self._first_day, self._run_days if ends_with_run else end_day)
        grid = _ValueGrid(around, self._day.rules.heat_price_cap)

        def rule(days: Ints, first_step: int = 0) -> DayRule:
            # Once a week is remembered, each day has the offers of its own weekday.
            return around.rule(days, (days - self._today) % past, grid.middles, first_step)

        def seen_from(day: int) -> Ints:
            """Heat that is worth w now must be worth more on a later day, as less of it is left."""
            steps = (day - self._first_day) * self._seasons.steps - self._first_step
            return grid.cells(grid.middles / max(around.kept**steps, 1e-100))

        draws = week[np.arange(max(len(week), past)) % len(week)]
        drawn = around.rule(draws, (week[0] + np.arange(len(draws)) - self._today) % past, grid.middles)
        periods = [(week[1:], drawn), *((days, rule(days).mean()) for days in later)]
        if ends_with_run:
            level_mwh = np.where(grid.middles < 0, store.capacity_mwh, max(store.final_mwh or 0.0, store.min_mwh))
        else:
            level_mwh = _steady_mwh(periods[-1][1].mean(), grid.middles)[seen_from(end_day)]
        for days, each in periods[::-1]:
            for day in days[::-1].tolist():
                level_mwh = grid.mean_of(each.opening_mwh(level_mwh, seen_from(day)))

        first = [drawn, around.rule(draws, np.full(len(draws), past), grid.middles, self._first_step)]
        if self._first_step:
            first[0] = rule(draws, self._first_step)
        opening_mwh = np.vstack([each.opening_mwh(level_mwh) for each in first])
        return grid.by_slice(opening_mwh, store, _slices(store, load_mw))


def _periods(first_day: int, end_day: int) -> list[Ints]:
    periods, day = [], first_day
    while day < end_day:
        length = min(max(day - first_day, WEEK_DAYS), _LONGEST_PERIOD_DAYS)
        periods.append(np.arange(day, min(day + length, end_day)))
        day += length
    return periods


def _slices(store: Plant, load_mw: float) -> int:
    """A slice holds about three hours of trade, as far as the limits on their number allow."""
    wanted = min(_SLICES_PER_DAY * turnover_days(store, load_mw), _MOST_SLICES)
    return _FEWEST_SLICES * max(round(wanted / _FEWEST_SLICES), 1)


def _steady_mwh(rule: DayRule, value_eur_mwh: Floats) -> Floats:
    """If this day went on for ever, heat would be worth the value at which the store neither fills nor drains.

    Where that is a range, as for heat that is never needed, it is the value nearest to zero.
    """
    drains = rule.needed_mwh > _ROUNDING_MWH * np.sign(value_eur_mwh)
    return np.where(drains, rule.highest_mwh, rule.lowest_mwh)[0]


class _ValueGrid:
    """The values that are tried, as the middles of cells. A curve is the level L(w) at each of them.

    Edges lie on a fixed lattice and at the steady offers' prices, so neither an offer's size nor an idle offer moves
    a value, and heat that displaces a boiler is worth exactly that boiler's price.
    """

    def __init__(self, around: Surroundings, cap_eur_mwh: float) -> None:
        is_offered = around.offered > 0
        thresholds = np.stack(around.thresholds_eur_mwh(around.price_eur_mwh))
        exact = np.unique(thresholds[:, is_offered])
        lowest, dearest = min(exact[0], 0.0), max(exact[-1], 0.0)
        if len(exact) > 2 * _MOST_EXACT_PRICES:
            is_steady = (np.ptp(around.price_eur_mwh, axis=(0, 1)) == 0) & is_offered.any(axis=(0, 1))
            exact = thresholds[:, -1, 0, is_steady].ravel()
        first, last = np.arcsinh(np.array([lowest, dearest]) / _LATTICE_SCALE_EUR_MWH) / _LATTICE_STEP
        lattice = _LATTICE_SCALE_EUR_MWH * np.sinh(_LATTICE_STEP * np.arange(np.floor(first), np.ceil(last) + 1))
        shortage = np.geomspace(lattice[-1] + 1, max(cap_eur_mwh, lattice[-1] + 2), _SHORTAGE_VALUES)
        self._edges = np.unique(np.concatenate([lattice, exact, shortage]).round(6))
        self.middles, self._widths = (self._edges[1:] + self._edges[:-1]) / 2, np.diff(self._edges)
        self._lowest, self._dearest = lowest, dearest
        self._kept_over_a_day = around.kept ** around.offered.shape[1]

    def cells(self, value_eur_mwh: Floats) -> Ints:
        return np.searchsorted(self._edges[1:-1], value_eur_mwh)

    def mean_of(self, curves_mwh: Floats) -> Floats:
        """The curve that gives each level the mean of the values that these equally likely curves give it."""
        if len(curves_mwh) == 1:
            return curves_mwh[0]
        order = np.argsort(-curves_mwh.ravel(), kind="stable")
        value_eur_mwh = self._edges[0] + self._widths[order % len(self._widths)].cumsum() / len(curves_mwh)
        return curves_mwh.ravel()[order[np.searchsorted(value_eur_mwh[:-1], self.middles)]]

    def by_slice(self, curves_mwh: Floats, store: Plant, slices: int) -> Floats:
        """The mean value of each slice, over its part above the least level.

        Even against a shortage, heat is worth no more than it costs to buy from the dearest offer and keep for a day.
        """
        edges_mwh = np.maximum(np.linspace(0, store.capacity_mwh, slices + 1), store.min_mwh)
        level_mwh = curves_mwh.ravel()
        widths = np.tile(self._widths, len(curves_mwh)) / len(curves_mwh)
        # The worth of a level x is Σ width·min(L, x).
        place = np.searchsorted(edges_mwh, level_mwh)
        below_eur, below = (np.bincount(place, each, slices + 2).cumsum()[:-1] for each in (widths * level_mwh, widths))
        worth_eur = below_eur + (widths.sum() - below) * edges_mwh
        usable = np.diff(edges_mwh) > 1e-6 * (store.capacity_mwh - store.min_mwh)
        values = self._edges[0] + np.diff(worth_eur)[usable] / np.diff(edges_mwh)[usable]
        values = np.maximum(np.concatenate([np.full(slices - len(values), values[0]), values]), self._lowest).round(4)
        # At equal prices it uses its heat now and buys later, but it keeps free heat if any heat costs something.
        least_eur_mwh = np.where(values >= 0, _NUDGE_EUR_MWH * (self._dearest > 0), -np.inf)
        values = np.maximum(values - _NUDGE_EUR_MWH * (values > 0), least_eur_mwh)
        ceiling_eur_mwh = self._dearest / max(self._kept_over_a_day, 0.5) + _NUDGE_EUR_MWH
        return np.minimum.accumulate(np.minimum(values, ceiling_eur_mwh))
