"""What participants submit, and the books in which operators see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from simulator.support.arrays import Bools, Floats, Ints, Value, at_zone, sum_by_zone
from simulator.world.system import Day


def _stacked(values: Sequence[Value], steps: int) -> Floats:
    terms = [np.asarray(value) for value in values]
    stack = np.empty((len(terms), max((len(term) for term in terms if term.ndim == 2), default=1), steps))
    for row, term in enumerate(terms):
        stack[row] = term
    return stack


@dataclass(frozen=True, eq=False)
class HeatBid:
    """One unit's bid for a day. Each field is a number, one value per step, or a (blocks, steps) array.

    The bid holds while the power price in the unit's zone is between `low_eur_mwh` and `high_eur_mwh`.
    A store's bid has two rows: what it offers to sell, then what it offers to buy.
    """

    price_eur_mwh: Value
    quantity_mw: Value
    low_eur_mwh: Value = -np.inf
    high_eur_mwh: Value = np.inf

    def stacked(self, steps: int) -> Floats:
        """Price, quantity, low and high as one (4, blocks, steps) array."""
        return _stacked((self.price_eur_mwh, self.quantity_mw, self.low_eur_mwh, self.high_eur_mwh), steps)


@dataclass(frozen=True, eq=False)
class PowerOffer:
    """The price of a unit's flexible power, and the share of it that is offered. Must-run power is always offered.

    Each field is a number, one value per step, or a (blocks, steps) array. Blocks go from cheap to dear, and each takes
    its share of the flexible power that the unit's heat award leaves.
    """

    price_eur_mwh: Value
    offered_share: Value = 1.0

    def stacked(self, steps: int) -> Floats:
        """Price and share as one (2, blocks, steps) array."""
        return _stacked((self.price_eur_mwh, self.offered_share), steps)


@dataclass(frozen=True, eq=False)
class BatteryOffer(PowerOffer):
    """A purchase, and blocks on top of it. Their shares are of 1 MW, as its plan and not its capacity sizes them."""

    purchase_mw: Value = 0.0


@dataclass(frozen=True, eq=False)
class HeatBook:
    """All heat bids of a day, one column per block. Arrays are (steps, bids) or (bids,)."""

    unit: Ints
    block: Ints  # 0 for a unit's first block, and for both sides of a store's bid
    buys: Bools
    price_eur_mwh: Floats
    quantity_mw: Floats
    low_eur_mwh: Floats
    high_eur_mwh: Floats

    @classmethod
    def collect(cls, day: Day, bids: Mapping[int, Floats]) -> "HeatBook":
        """Build the book from each unit's `HeatBid.stacked`, keyed by unit number."""
        units = sorted(bids)
        unit = np.array([u for u in units for _ in range(bids[u].shape[1])], dtype=np.int64)
        row = np.array([b for u in units for b in range(bids[u].shape[1])], dtype=np.int64)
        stack = np.concatenate([np.empty((4, 0, day.steps)), *(bids[u] for u in units)], axis=1)
        price, quantity, low, high = np.ascontiguousarray(stack.transpose(0, 2, 1))
        store = day.stores_heat[unit]
        floor, cap = day.rules.power_price_floor, day.rules.power_price_cap
        return cls(
            unit,
            np.where(store, 0, row),
            (store & (row == 1)) | day.dumps_heat[unit],
            price,
            quantity,
            np.maximum(low, floor),
            np.minimum(high, cap),
        )

    @cached_property
    def sign(self) -> Floats:
        return np.where(self.buys, -1.0, 1.0)

    def only(self, bids: Bools) -> "HeatBook":
        return HeatBook(*(getattr(self, each.name)[..., bids] for each in fields(self)))

    def minimum_mw(self, day: Day) -> Floats:
        """The part of each bid that a committed unit must give."""
        return day.table("heat_min_mw")[:, self.unit] * (self.block == 0)

    def by_unit(self, day: Day, values: Floats) -> Floats:
        return sum_by_zone(values, self.unit, len(day.plants))

    def valid_at(self, day: Day, power_price_eur_mwh: Floats, steps: slice | Ints = slice(None)) -> Bools:
        """Whether each declared range holds these zone prices. A unit with no power zone needs only a non-empty one."""
        zone, low, high = day.power_zone[self.unit], self.low_eur_mwh[steps], self.high_eur_mwh[steps]
        price = np.where(zone < 0, low, at_zone(power_price_eur_mwh, zone))
        return (low <= price) & (price <= high)

    def with_registered_ranges(self, day: Day) -> "HeatBook":
        """The same bids, with each range worked out from the plant's registered data instead of taken on trust."""
        low, high = self.low_eur_mwh.copy(), self.high_eur_mwh.copy()
        for bid, unit in enumerate(self.unit):
            if day.plants[unit].makes_heat:
                low[:, bid], high[:, bid] = day.plants[unit].valid_range_eur_mwh(
                    self.price_eur_mwh[:, bid], day.rules.power_price_floor, day.rules.power_price_cap
                )
        return replace(self, low_eur_mwh=low, high_eur_mwh=high)


@dataclass(frozen=True, eq=False)
class PowerBook:
    """Every unit's power offer as a function of its heat award Q.

    inelastic = fixed_mw + fixed_per_heat·Q;  flexible = flexible_mw − flexible_loss_per_heat·Q, at the price.

    The flexible terms have a column for each block: every unit's first, in the order of the units, and then the rest.
    """

    fixed_mw: Floats  # (steps, units)
    fixed_per_heat: Floats
    flexible_mw: Floats  # (steps, blocks)
    flexible_loss_per_heat: Floats
    price_eur_mwh: Floats
    needs_commitment: Bools  # (units,): no flexible power while uncommitted
    later_unit: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # of each block that is not a first

    @classmethod
    def collect(cls, day: Day, offers: Mapping[int, PowerOffer]) -> "PowerBook":
        """Build the book from offers keyed by unit number. A unit with no entry offers everything at its true cost.

        A battery with none stands idle.
        """
        units, stacks = len(day.plants), {unit: offers[unit].stacked(day.steps) for unit in sorted(offers)}
        later_unit = np.array([unit for unit, stack in stacks.items() for _ in stack[0, 1:]], dtype=np.int64)
        unit = np.concatenate([np.arange(units), later_unit])
        price = day.table("power_cost_eur_mwh").take(unit, axis=1)
        share = np.ones_like(price)
        fixed_mw = day.table("power_min_mw").copy()
        span_mw = (day.table("power_max_mw") - fixed_mw) * ~day.stores_power
        for each, stack in stacks.items():
            if isinstance(offer := offers[each], BatteryOffer):
                fixed_mw[:, each], span_mw[:, each] = 0.0 - offer.purchase_mw, 1.0
            price[:, unit == each], share[:, unit == each] = stack.transpose(0, 2, 1)
        return cls(
            fixed_mw=fixed_mw,
            fixed_per_heat=day.table("power_per_heat"),
            flexible_mw=share * span_mw[:, unit],
            flexible_loss_per_heat=share * day.table("flexible_loss_per_heat")[:, unit],
            price_eur_mwh=price,
            needs_commitment=day.having("is_extraction") & day.rules.chp_power_needs_commitment,
            later_unit=later_unit,
        )

    @cached_property
    def unit(self) -> Ints:
        """Of each block."""
        return np.concatenate([np.arange(len(self.needs_commitment)), self.later_unit])

    @cached_property
    def block(self) -> Ints:
        """Each block's place in its unit's offer, from 0."""
        later = np.arange(len(self.later_unit)) - np.searchsorted(self.later_unit, self.later_unit)
        return np.concatenate([np.zeros(len(self.needs_commitment), dtype=np.int64), later + 1])

    def by_unit(self, values: Floats) -> Floats:
        """Add up each unit's blocks, along the last axis."""
        return sum_by_zone(values, self.unit, len(self.needs_commitment)) if len(self.later_unit) else values

    def by_place(self, values: Floats) -> Floats:
        """(steps, blocks) values as (places, steps, units), with 0 where a unit has no block in that place."""
        placed = np.zeros((self.block.max(initial=0) + 1, len(values), len(self.needs_commitment)))
        placed[self.block, :, self.unit] = values.T
        return placed

    def heat_worth_eur_mwh(self, power_price_eur_mwh: Floats, units: Ints) -> Floats:
        """What a MWh of heat adds to these units' power margin, by their own offers: r·λ − Σ loss·max(0, λ − price).

        The prices are (…, steps, len(units)).
        """
        worth = self.fixed_per_heat[:, units] * power_price_eur_mwh
        for loss, price in zip(*map(self.by_place, (self.flexible_loss_per_heat, self.price_eur_mwh)), strict=True):
            worth = worth - loss[:, units] * np.maximum(power_price_eur_mwh - price[:, units], 0)
        return worth

    def blocks_around(
        self, heat_mw: Floats, committed: Bools, steps: slice | Ints = slice(None)
    ) -> tuple[Floats, Floats]:
        """Each unit's inelastic power and each block's flexible power, given the heat awards in these steps."""
        inelastic_mw = self.fixed_mw[steps] + self.fixed_per_heat[steps] * heat_mw
        flexible_mw = self.flexible_mw[steps] - self.flexible_loss_per_heat[steps] * heat_mw[:, self.unit]
        is_off = (self.needs_commitment & ~committed)[:, self.unit]
        return inelastic_mw, np.where(is_off, 0.0, np.maximum(flexible_mw, 0.0))

    def around(self, heat_mw: Floats, committed: Bools, steps: slice | Ints = slice(None)) -> tuple[Floats, Floats]:
        """The inelastic and the flexible power that each unit offers, given its heat award in these steps."""
        inelastic_mw, flexible_mw = self.blocks_around(heat_mw, committed, steps)
        return inelastic_mw, self.by_unit(flexible_mw)

    def revised(self, day: Day, offers: Mapping[int, PowerOffer]) -> "PowerBook":
        """The same book, with these units' offers in place of what they declared."""
        new = PowerBook.collect(day, offers)
        unit = np.concatenate([self.unit, new.unit])
        is_later = np.concatenate([self.block, new.block]) > 0
        kept = np.flatnonzero(np.isin(unit, list(offers)) == (np.arange(len(unit)) >= len(self.unit)))
        kept = kept[np.lexsort((unit[kept], is_later[kept]))]
        terms = {
            key: np.hstack([getattr(self, key), getattr(new, key)])[:, kept]
            for key in ("flexible_mw", "flexible_loss_per_heat", "price_eur_mwh")
        }
        return replace(self, later_unit=unit[kept[is_later[kept]]], **terms)
