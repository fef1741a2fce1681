"""Plant physics and true costs. Q is heat, P is power (negative when consumed), λ the power price."""

from dataclasses import dataclass

import numpy as np

from simulator.support.arrays import PRICE_TOLERANCE_EUR_MWH, Floats, Ints, Value
from simulator.world.kinds import KINDS, Kind


@dataclass(frozen=True, eq=False)
class Plant:
    """One unit's registered data. Every kind is a special case of one linear model:

        power_min + r·Q ≤ P ≤ F − ρ·Q     (P = r·Q for kinds with no flexible power)
        true cost = c·(P + ρ·Q) + h·Q

    A heat pump has r = −1/COP. A neighbouring market has power_min = −export capacity and c = its price.
    A store pays h, and a battery c, only on what it sells. A cooler has Q ≤ 0, and pays h on what it dumps.
    c and h are all-in: they hold fuel, CO₂, upkeep and taxes. A heat producer with no capacity in a step is out,
    unless it follows the weather.
    """

    name: str
    kind: str  # a key of `KINDS`
    heat_zone: str | None = None
    power_zone: str | None = None
    heat_max_mw: Value = 0.0
    heat_min_mw: Value = 0.0
    no_load_cost_eur_h: Value = 0.0
    start_cost_eur: Value = 0.0
    min_up_h: float = 0.0
    min_down_h: float = 0.0
    initially_on: bool = False
    must_run: bool = False  # on whenever no outage, nor the minimum down time after one, holds it off
    heat_cost_eur_mwh: Value = 0.0  # h
    power_per_heat: Value = 0.0  # r
    power_loss_per_heat: Value = 0.0  # ρ
    power_max_mw: Value = 0.0  # F
    power_min_mw: Value = 0.0
    power_cost_eur_mwh: Value = 0.0  # c
    renewable: bool = False
    capacity_mwh: float = 0.0
    min_mwh: float = 0.0  # a store sells nothing from below this level, though its losses may take it there
    initial_mwh: float = 0.0
    final_mwh: float | None = None  # the least level at the end of the run, if one is stated
    charge_max_mw: Value | None = None  # as stated; `charge_limit_mw` fills in the default
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    loss_per_h: float = 0.0
    # For the accounts alone, per MWh of Q and of P.
    tax_eur_per_heat: Value = 0.0
    tax_eur_per_power: Value = 0.0
    fuel_per_heat: Value = 0.0
    fuel_per_power: Value = 0.0
    co2_t_per_fuel: Value = 0.0

    @property
    def traits(self) -> Kind:
        return KINDS[self.kind]

    @property
    def makes_heat(self) -> bool:
        return self.traits.makes_heat

    @property
    def flexible_loss_per_heat(self) -> Value:
        """The flexible power that one MW of heat takes away: r + ρ for a CHP, else none."""
        return self.power_per_heat + self.power_loss_per_heat if self.traits.is_extraction else 0.0

    @property
    def fuel_cost_eur_mwh(self) -> Value:
        """The cost of one MWh of heat together with the power that must come with it."""
        return self.heat_cost_eur_mwh + self.power_cost_eur_mwh * self.flexible_loss_per_heat

    @property
    def charge_limit_mw(self) -> Value:
        """The most that a heat store or a battery can take in; 0 for other kinds."""
        if self.charge_max_mw is not None:
            return self.charge_max_mw
        if self.traits.stores_power:
            return self.power_max_mw
        return self.heat_max_mw if self.traits.stores_heat else 0.0

    def window(self, steps: slice | Ints) -> "Plant":
        """The same plant with its series cut to these steps."""
        series: dict = {key: value[steps] for key, value in vars(self).items() if isinstance(value, np.ndarray)}
        if not series:
            return self
        cut = object.__new__(type(self))  # `replace` is several times slower, and this runs for each plant each day
        vars(cut).update(vars(self), **series)
        return cut

    def marginal_heat_cost_eur_mwh(self, power_price_eur_mwh: Floats) -> Floats:
        """Γ(λ): h + max(ρλ, c(ρ + r) − rλ) for a CHP, and h − rλ for the others. Steps are the last axis."""
        at_minimum_power = self.fuel_cost_eur_mwh - self.power_per_heat * power_price_eur_mwh
        if not self.traits.is_extraction:
            return at_minimum_power
        return np.maximum(at_minimum_power, self.heat_cost_eur_mwh + self.power_loss_per_heat * power_price_eur_mwh)

    def valid_range_eur_mwh(self, bid_eur_mwh: Floats, floor: float, cap: float) -> tuple[Floats, Floats]:
        """The power prices {λ : Γ(λ) ≤ bid}, tolerance included. Steps are the last axis; low > high is empty."""
        low, high = np.full(np.shape(bid_eur_mwh), float(floor)), np.full(np.shape(bid_eur_mwh), float(cap))
        pieces: list[tuple[Value, Value]] = [(self.fuel_cost_eur_mwh, -self.power_per_heat)]
        if self.traits.is_extraction:
            pieces.append((self.heat_cost_eur_mwh, self.power_loss_per_heat))
        never = np.zeros(low.shape, dtype=bool)
        for intercept, slope in pieces:
            margin = bid_eur_mwh + PRICE_TOLERANCE_EUR_MWH - intercept
            edge = margin / np.where(slope == 0, 1.0, slope)
            low = np.where(slope < 0, np.maximum(low, edge), low)
            high = np.where(slope > 0, np.minimum(high, edge), high)
            never |= (slope == 0) & (margin < 0)
        never |= low > high
        return np.where(never, cap, low), np.where(never, floor, high)

    def retention(self, step_h: float) -> float:
        """The share of a store's level that is left after one step."""
        return (1.0 - self.loss_per_h) ** step_h

    def drawn_mwh(self, output_mw: Floats, step_h: float) -> Floats:
        """What each step's trade takes out of a store. Positive output is discharge."""
        return step_h * np.where(
            output_mw > 0, output_mw / self.discharge_efficiency, output_mw * self.charge_efficiency
        )

    def levels_mwh(self, start_mwh: float, heat_mw: Floats, step_h: float) -> Floats:
        """A store's level after each step, from its heat or a battery's power. Losses act on the opening level."""
        levels, level, kept = np.empty(len(heat_mw)), start_mwh, self.retention(step_h)
        for step, drawn in enumerate(self.drawn_mwh(heat_mw, step_h)):
            levels[step] = level = level * kept - drawn
        return levels

    def room_mw(self, level_mwh: float, step_h: float) -> tuple[float, float]:
        """The lowest and highest output that a store's level allows in the next step, whatever its power."""
        idle_mwh = level_mwh * self.retention(step_h)
        return (
            min(idle_mwh - self.capacity_mwh, 0.0) / self.charge_efficiency / step_h,
            max(idle_mwh - self.min_mwh, 0.0) * self.discharge_efficiency / step_h,
        )
