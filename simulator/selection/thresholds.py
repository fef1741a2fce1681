"""The exchange's prices inside a program, with no dual variables.

A power price is always an offer price, the floor or the cap. So a range is two statements of the form "the price in
zone z is above p". For a threshold p, let d(z) = load − inelastic supply − everything offered at p or less, which is
linear in the heat dispatch. The zones priced above p are the smallest set S that maximises d(S) minus the link
capacity into S. Bounding d settles most statements in advance; each of the others becomes a binary.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simulator.arrays import Floats, Ints, sum_by_zone
from simulator.clearing.flows import Flows
from simulator.clearing.power import offer_prices
from simulator.optimise.program import NONE, Terms, everywhere
from simulator.selection.heat_program import HeatProgram

MARGIN_MW = 1e-4
"""The least deficit that counts as pushing a price above a threshold."""


@dataclass(frozen=True, eq=False)
class Validity:
    """A column is valid where constant + above_low − above_high is 1. Arrays are (steps, columns)."""

    constant: Floats
    above_low: Ints
    above_high: Ints

    def terms(self, weight: Floats) -> Terms:
        return [(weight, self.above_low), (-weight, self.above_high)]

    @property
    def is_open(self) -> np.ndarray:
        return (self.above_low != NONE) | (self.above_high != NONE)


def _most(weight: Floats, capacity_mw: Floats, least_mw: Floats, most_mw: Floats) -> Floats:
    """For each row, max weight·Q over 0 ≤ Q ≤ capacity with least ≤ ΣQ ≤ most."""
    rows, order = np.arange(len(weight))[:, None], np.argsort(-weight, axis=1)
    weight, capacity_mw = weight[rows, order], capacity_mw[rows, order]
    total_mw = np.clip(np.sum(capacity_mw * (weight > 0), axis=1), least_mw, most_mw)
    return np.sum(
        weight * np.clip(total_mw[:, None] - capacity_mw.cumsum(axis=1) + capacity_mw, 0, capacity_mw), axis=1
    )


class Thresholds:
    """Adds the thresholds that a heat program's bids need. Arrays have one row per (step, price) threshold."""

    def __init__(self, program: HeatProgram, margin_mw: Floats) -> None:
        """`margin_mw` widens, by step, the band of deficits around zero that the program may not use."""
        self._program, self._margin_mw = program, margin_mw
        day, book = program.problem.day, program.problem.book
        self._unit = book.unit[program.bid]
        self._zone = day.power_zone[self._unit]
        self._offer_price = offer_prices(day, program.problem.power)
        low, high = self._edges()
        needed = np.isfinite(edges := np.stack([low, high]))
        steps = np.broadcast_to(np.arange(day.steps)[:, None], edges.shape)
        keys, index = np.unique(np.column_stack([steps[needed], edges[needed]]), axis=0, return_inverse=True)
        self._step, self._price = keys[:, 0].astype(np.int64), keys[:, 1]
        self._describe_deficits()

        self._surely = np.zeros(self._base_mw.shape)
        self._above = np.full(self._base_mw.shape, NONE)
        asked = np.zeros(self._base_mw.shape, dtype=bool)
        at = index.ravel(), np.broadcast_to(self._zone, edges.shape)[needed]
        asked[at] = True
        for threshold in range(len(keys)):
            self._settle(threshold, set(np.flatnonzero(asked[threshold]).tolist()))
        self._keep_monotone()

        constant, variable = 1.0 * (edges == -np.inf), np.full(edges.shape, NONE)
        constant[needed], variable[needed] = self._surely[at], self._above[at]
        self.validity = Validity(constant[0] - constant[1], variable[0], variable[1])
        self.binaries = np.unique(self._above[self._above != NONE])

    def _edges(self) -> tuple[Floats, Floats]:
        """The threshold that each column's price must be above, and the one that it must not be above."""
        program, rules = self._program, self._program.problem.day.rules
        low, high = (
            edge[:, program.bid] for edge in (program.problem.book.low_eur_mwh, program.problem.book.high_eur_mwh)
        )
        must_exceed, must_not_exceed = np.empty_like(low), np.empty_like(high)
        for step, offers in enumerate(self._offer_price):
            prices = np.unique(np.append(offers, [-np.inf, rules.power_price_floor, rules.power_price_cap]))
            must_exceed[step] = prices[np.searchsorted(prices, low[step], side="left") - 1]
            must_not_exceed[step] = prices[np.maximum(np.searchsorted(prices, high[step], side="right") - 1, 0)]
        must_not_exceed[must_not_exceed >= rules.power_price_cap] = np.inf
        always = ((self._zone < 0) & (low <= high)) | (program.quantity_mw == 0)
        never = ~always & ((low > high) | (must_not_exceed <= must_exceed))
        return np.select([always, never], [-np.inf, np.inf], must_exceed), np.where(
            always | never, np.inf, must_not_exceed
        )

    def _describe_deficits(self) -> None:
        """d = base + per_heat·Q + per_unit_on·on, and its least and greatest values over all heat dispatches."""
        program, step = self._program, self._step
        day, power = program.problem.day, program.problem.power
        zones = len(day.power.zones)
        offered = self._offer_price[step] <= self._price[:, None]
        offered_mw = power.flexible_mw[step] * offered
        supply_mw = power.fixed_mw[step] + offered_mw * ~power.needs_commitment
        self._base_mw = day.power.load_mw[step] - sum_by_zone(supply_mw, day.power_zone, zones)
        self._per_heat = (power.flexible_loss_per_heat[step] * offered - power.fixed_per_heat[step])[:, self._unit]
        self._per_unit_on_mw = -(offered_mw * power.needs_commitment)[:, program.unit]

        all_on_mw = sum_by_zone(self._per_unit_on_mw * program.count, day.power_zone[program.unit], zones)
        self._least_mw, self._most_mw = self._base_mw + all_on_mw, self._base_mw.copy()
        capacity_mw = (program.quantity_mw * program.most_on[:, program.group])[step]
        load_mw = sum_by_zone(day.heat.load_mw, day.heat.network, day.heat.networks)[step]
        for network in range(day.heat.networks):
            inside = day.heat.network[program.zone] == network
            sells = inside & (program.sign > 0)
            least_mw = load_mw[:, network] - program.allowance.shed_mw[step, network]
            most_mw = load_mw[:, network] + program.allowance.spill_mw[step, network]
            limits = capacity_mw[:, sells], least_mw, most_mw + capacity_mw[:, inside & ~sells].sum(axis=1)
            for zone in set(self._zone[sells].tolist()) - {-1}:
                weight = (self._per_heat * (self._zone == zone))[:, sells]
                self._most_mw[:, zone] += _most(weight, *limits)
                self._least_mw[:, zone] -= _most(-weight, *limits)

    def _settle(self, threshold: int, asked: set[int]) -> None:
        """Find the zones that are surely above this threshold, and add binaries for those that may be."""
        grid, step = self._program.problem.day.power, int(self._step[threshold])
        maybe = Flows(grid, step).short_zones(dict(enumerate(self._most_mw[threshold].tolist())))
        surely = Flows(grid, step).short_zones(dict(enumerate(self._least_mw[threshold].tolist()))) if maybe else set()
        self._surely[threshold, list(surely)] = 1.0
        undecided, flows = maybe - surely, Flows(grid, step)
        while undecided & asked:
            cluster = [min(undecided & asked)]
            for zone in cluster:
                cluster += {other for _, other in grid.arcs[zone] if other in undecided} - set(cluster)
            undecided -= set(cluster)
            # Links to settled zones are full: outwards to those above the threshold, inwards from the others.
            boundary_mw = [
                sum(
                    flows.capacity_mw[arc] if other in surely else -flows.capacity_mw[arc ^ 1]
                    for arc, other in grid.arcs[zone]
                    if other not in cluster
                )
                for zone in cluster
            ]
            self._add_cluster(threshold, np.array(cluster), np.array(boundary_mw, dtype=float))

    def _moves_as_one(self, step: int, zones: Ints, least_mw: Floats, most_mw: Floats) -> bool:
        """Whether no heat dispatch can put these zones on different sides of the threshold.

        Take the point between the bounds at which the deficits sum to zero, a share θ of the way up. At any other
        balanced point a set of zones needs at most θ(1 − θ) times the total range more, so it is enough that this
        point can be served with that much to spare on every link.
        """
        range_mw = float(np.sum(most_mw - least_mw))
        share = -float(least_mw.sum()) / max(range_mw, 1e-12)
        if not 0 <= share <= 1:
            return False
        grid = self._program.problem.day.power
        flows = Flows(grid, step, margin_mw=share * (1 - share) * range_mw + MARGIN_MW)
        if any(flows.capacity_mw[arc] < 0 for zone in zones for arc, other in grid.arcs[zone] if other in zones):
            return False
        return not flows.short_zones(dict(zip(zones.tolist(), least_mw + share * (most_mw - least_mw), strict=True)))

    def _add_cluster(self, threshold: int, zones: Ints, boundary_mw: Floats) -> None:
        """Zones above keep a deficit after flows, the others have none, and links towards the former are full."""
        program, step = self._program, int(self._step[threshold])
        day, grid = program.problem.day, program.problem.day.power
        base, least, most = (d[threshold, zones] + boundary_mw for d in (self._base_mw, self._least_mw, self._most_mw))
        as_one = len(zones) == 1 or self._moves_as_one(step, zones, least, most)
        node = np.full(len(grid.zones) + 1, NONE)
        node[zones] = 0 if as_one else np.arange(len(zones))
        nodes = 1 if as_one else len(zones)
        base, least, most = (np.bincount(node[zones], d) for d in (base, least, most))

        start, end = node[grid.link_from], node[grid.link_to]
        links = np.flatnonzero((start != NONE) & (end != NONE) & (start != end))
        start, end = start[links], end[links]
        forward_mw, reverse_mw = grid.capacity_mw[step, links], grid.reverse_capacity_mw[step, links]
        most = most + np.bincount(start, forward_mw, nodes) + np.bincount(end, reverse_mw, nodes)
        least = least - np.bincount(end, forward_mw, nodes) - np.bincount(start, reverse_mw, nodes)

        extra_mw = self._margin_mw[step]
        above = program.variables(everywhere(nodes), upper=1.0, integer=True, step=step)
        covered = program.rows(everywhere(nodes), [(-most - extra_mw, above)], upper=-base - extra_mw)
        short = program.rows(everywhere(nodes), [(least - MARGIN_MW - extra_mw, above)], lower=least - base)
        rows = np.column_stack([np.stack([covered, short]), [NONE, NONE]])
        program.extend(rows[:, node[self._zone]], program.heat(self._per_heat[threshold], step))
        program.extend(
            rows[:, node[day.power_zone[program.unit]]], [(self._per_unit_on_mw[threshold], program.on[step])]
        )
        if len(links):
            each, span_mw = everywhere(len(links)), forward_mw + reverse_mw
            flow = program.variables(each, -reverse_mw, forward_mw, step=step)
            program.extend(rows[:, start], [(1.0, flow)])
            program.extend(rows[:, end], [(-1.0, flow)])
            program.rows(each, [(1.0, flow), (-span_mw, above[end]), (span_mw, above[start])], -reverse_mw, forward_mw)
        self._above[threshold, zones] = above[node[zones]]

    def _keep_monotone(self) -> None:
        """A price above one threshold is above every lower one."""
        pairs = {
            (column[lower], column[higher])
            for column in self._above.T
            for lower, higher in pairwise(np.flatnonzero(column != NONE))
            if self._step[lower] == self._step[higher]
        }
        lower, higher = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2).T
        self._program.rows(everywhere(len(pairs)), [(1.0, lower), (-1.0, higher)], lower=0.0)
