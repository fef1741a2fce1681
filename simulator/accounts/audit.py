"""The checks that a day's result passes before it is recorded."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from simulator.accounts.settlement import Ledger, heat_paid_eur_mwh
from simulator.clearing.outcomes import Clearing, Selection
from simulator.support.arrays import Bools, Floats, at_zone, sum_by_zone
from simulator.support.errors import AuditError
from simulator.world.commitment import Commitment
from simulator.world.system import Day

_TOLERANCE_MW = 1e-3
_TOLERANCE_EUR_MWH = 1e-4

Check = tuple[str, Sequence[str], Bools]
"""A rule, the names along the last axis, and where the rule holds."""


def _within(low: Floats | float, value: Floats, high: Floats | float) -> Bools:
    return (value >= low - _TOLERANCE_MW) & (value <= high + _TOLERANCE_MW)


def _markets(day: Day, clearing: Clearing) -> Iterator[Check]:
    for market, grid, zone, result in (
        ("heat", day.heat, day.heat_zone, clearing.heat),
        ("power", day.power, day.power_zone, clearing.power),
    ):
        if not grid.zones:
            continue
        supply_mw = sum_by_zone(result.output_mw, zone, len(grid.zones)) + grid.net_import_mw(result.flow_mw)
        served_mw = supply_mw + result.shed_mw - result.spill_mw
        yield f"the {market} balance", grid.zones, _within(grid.load_mw, served_mw, grid.load_mw)
        slack_mw = np.minimum(result.shed_mw, result.spill_mw)
        yield f"the sign of shed and spilled {market}", grid.zones, _within(0.0, slack_mw, np.inf)
        yield f"the finite {market} price", grid.zones, np.isfinite(result.price_eur_mwh)
        yield (
            f"the {market} link limit",
            grid.links,
            _within(-grid.reverse_capacity_mw, result.flow_mw, grid.capacity_mw),
        )
    rules, heat = day.rules, clearing.heat
    yield "the limit of shed heat", day.heat.zones, _within(0.0, heat.shed_mw, np.maximum(day.heat.load_mw, 0))
    yield (
        "the limit of shed power",
        day.power.zones,
        _within(0, clearing.power.shed_mw, np.maximum(day.power.load_mw, 0)),
    )
    yield "the heat price cap", day.heat.zones, _within(-np.inf, heat.price_eur_mwh, rules.heat_price_cap)


def _payments(ledger: Ledger) -> Iterator[Check]:
    for market, payments, revenue_eur in (
        ("heat", ledger.heat, ledger.heat_revenue_eur),
        ("power", ledger.power, ledger.power_revenue_eur),
    ):
        left_eur = (
            payments.load_payment_eur + payments.spill_payment_eur - payments.congestion_rent_eur - revenue_eur.sum()
        )
        allowed_eur = 0.01 + 1e-7 * np.abs(revenue_eur).sum()
        yield "the balance of payments", [f"the {market} market"], np.array([[abs(left_eur) <= allowed_eur]])


def _commitment(day: Day, state: Commitment, on: Bools) -> Iterator[Check]:
    names = [plant.name for plant in day.plants]
    yield "the outage", names, ~(on & day.in_outage)
    yield "must_run", names, on | ~state.obliged(day)
    yield "the minimum up or down time", names, ~state.too_early(day, on)


def _plants(day: Day, clearing: Clearing) -> Iterator[Check]:
    names = [plant.name for plant in day.plants]
    heat_mw, power_mw, on = clearing.heat.output_mw, clearing.power.output_mw, clearing.committed
    store, most_mw, charge_mw = day.stores_heat, day.table("heat_max_mw"), day.table("charge_limit_mw")
    least_mw = day.table("heat_min_mw") * on - charge_mw * store - most_mw * day.dumps_heat
    if clearing.lacks_power is not None:
        least_mw = np.where(clearing.lacks_power & (heat_mw == 0), 0.0, least_mw)
    yield "the heat limit", names, _within(least_mw, heat_mw, most_mw * (on & day.makes_heat | store))
    least_mw = day.table("power_min_mw") + day.table("power_per_heat") * heat_mw
    flexible_mw = day.table("power_max_mw") - day.table("power_min_mw") - day.table("flexible_loss_per_heat") * heat_mw
    most_mw = least_mw + np.maximum(flexible_mw, 0)
    yield "the power limit", names, _within(least_mw - charge_mw * day.stores_power, power_mw, most_mw)
    is_shedding = at_zone(clearing.power.shed_mw, day.power_zone) > _TOLERANCE_MW
    yield "the priority of load over charging", names, ~(is_shedding & day.stores_power & (power_mw < -_TOLERANCE_MW))

    offers = clearing.offers
    inelastic_mw, flexible_mw = offers.blocks_around(heat_mw, on)
    margin = at_zone(clearing.power.price_eur_mwh, day.power_zone[offers.unit]) - offers.price_eur_mwh
    paid_mw = offers.by_unit(flexible_mw * (margin >= -_TOLERANCE_EUR_MWH))
    yield "cost recovery on the power offer", names, power_mw - inelastic_mw <= paid_mw + _TOLERANCE_MW
    for bid in clearing.stores:
        within = _within(-bid.buy_mw[: day.steps], heat_mw[:, bid.unit], bid.sell_mw[: day.steps])
        yield "the limit of the store's bid", [names[bid.unit]], within[:, None]


def _bids(day: Day, clearing: Clearing) -> Iterator[Check]:
    if (selection := clearing.selection) is None or not day.heat.zones:
        return
    book, accepted_mw = selection.book, clearing.heat.accepted_mw
    names = [day.plants[unit].name for unit in book.unit]
    yield "the limit of the selected bid", names, _within(0.0, accepted_mw, book.quantity_mw * selection.selected)
    in_order = clearing.committed[:, book.unit] & ((book.block == 0) | np.roll(selection.selected, 1, axis=1))
    yield "the order of blocks", names, in_order | ~selection.selected
    bid_mw = book.by_unit(day, accepted_mw * book.sign)
    is_awarded = _within(bid_mw, clearing.heat.output_mw, bid_mw) | day.stores_heat
    yield "the match of output and accepted bids", [plant.name for plant in day.plants], is_awarded

    # A unit with a price of its own must recover its blocks together, and one with its zone's price each of them.
    asked = book.price_eur_mwh
    if (own := clearing.heat_paid_eur_mwh) is not None:
        asked = np.where(np.isnan(own[:, book.unit]), asked, clearing.accepted_bid_eur_mwh[:, book.unit])
    margin = (heat_paid_eur_mwh(day, clearing)[:, book.unit] - asked) * book.sign
    unpaid = (accepted_mw - book.minimum_mw(day) > _TOLERANCE_MW) & (margin < -_TOLERANCE_EUR_MWH)
    yield "cost recovery on the heat bid", names, ~unpaid
    if selection.guarantees_validity:
        valid = book.valid_at(day, clearing.declared_price_eur_mwh) | (book.quantity_mw == 0)
        yield "the validity of the selected bid", names, valid | selection.forced | ~selection.selected


def _enforce(day: Day, checks: Iterable[Check]) -> None:
    for rule, names, holds in checks:
        if not holds.all():
            step, column = np.argwhere(~holds)[0]
            raise AuditError(f"{rule} of {names[column]!r} fails at {day.time_label(step)}")


def _check_array(day: Day, name: str, array: object, width: int, of_flags: bool = False) -> None:
    what, kinds = ("True and False", "b") if of_flags else ("numbers", "fiu")
    if not isinstance(array, np.ndarray) or array.shape != (day.steps, width) or array.dtype.kind not in kinds:
        raise AuditError(f"{name} is no array of {what} with shape {(day.steps, width)} on {day.date}")


def audit_request(day: Day, power_price_eur_mwh: Floats | None, asking: Collection[str] | None) -> None:
    """What a mechanism passes to `collect_bids`."""
    if power_price_eur_mwh is not None:
        _check_array(day, "the power price to bid from", power_price_eur_mwh, len(day.power.zones))
        _enforce(day, [("the finite power price to bid from", day.power.zones, np.isfinite(power_price_eur_mwh))])
    if isinstance(asking, str):
        raise AuditError(f"asking is the text {asking!r} on {day.date}, and not a list of names")
    if unknown := set(() if asking is None else asking) - {plant.name for plant in day.plants}:
        raise AuditError(f"{min(map(repr, unknown))} was asked for bids on {day.date}, and is no unit's name")


def audit_selection(day: Day, state: Commitment, selection: object) -> None:
    """What must hold before the markets can clear on a selection."""
    if not isinstance(selection, Selection):
        raise AuditError(f"select returned a {type(selection).__name__} on {day.date}, and not a Selection")
    _check_array(day, "the selection's committed", selection.committed, len(day.plants), of_flags=True)
    for key in ("selected", "forced"):
        _check_array(day, f"the selection's {key}", getattr(selection, key), len(selection.book.unit), of_flags=True)
    _enforce(day, _commitment(day, state, selection.committed))


def audit(day: Day, state: Commitment, clearing: Clearing, ledger: Ledger, levels_mwh: Floats) -> None:
    """Every round of clearing must keep the rules, as each is paid for."""
    for plan in (*clearing.earlier, clearing):
        _enforce(
            day,
            chain(_markets(day, plan), _commitment(day, state, plan.committed), _plants(day, plan), _bids(day, plan)),
        )
    # Losses alone may take a store below its least level.
    is_selling = np.maximum(clearing.heat.output_mw, clearing.power.output_mw) > _TOLERANCE_MW
    in_store = _within(day.table("min_mwh") * is_selling, levels_mwh, day.table("capacity_mwh"))
    _enforce(day, [("the storage limit", [plant.name for plant in day.plants], in_store), *_payments(ledger)])


def audit_shapes(day: Day, clearing: object) -> None:
    """What must hold before a mechanism's answer can be settled at all."""
    if not isinstance(clearing, Clearing):
        raise AuditError(f"run_day returned a {type(clearing).__name__} on {day.date}, and not a Clearing")
    _check_array(day, "the clearing's committed", clearing.committed, len(day.plants), of_flags=True)
    if clearing.heat_paid_eur_mwh is not None:
        _check_array(day, "the clearing's heat_paid_eur_mwh", clearing.heat_paid_eur_mwh, len(day.plants))
    for market, grid, result in (("heat", day.heat, clearing.heat), ("power", day.power, clearing.power)):
        widths = {"output_mw": len(day.plants), "flow_mw": len(grid.links)}
        for key in ("output_mw", "price_eur_mwh", "flow_mw", "shed_mw", "spill_mw"):
            _check_array(day, f"the clearing's {market}.{key}", getattr(result, key), widths.get(key, len(grid.zones)))
