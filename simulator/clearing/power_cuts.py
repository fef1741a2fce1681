"""A heat pump that gets no power gives no heat, so its heat market clears again without it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulator.bidding.bids import HeatBook
from simulator.clearing.day_bids import Bids
from simulator.clearing.outcomes import Clearing, Proof, Selection, worst
from simulator.clearing.power import clear_power
from simulator.clearing.programs.joint import JointProgram
from simulator.clearing.programs.shortfall import least_cost
from simulator.solvers.solutions import Effort
from simulator.support.arrays import Floats, at_zone, sum_by_zone
from simulator.support.errors import InfeasibleError
from simulator.world.system import Day

_ROUNDING_MW = 1e-6
# A CHP that makes up for the lost heat gives up power, which cuts the pumps further. This many cuts end that.
_MOST_CUTS = 60


def powered_heat_mw(day: Day, clearing: Clearing) -> Floats | None:
    """The most heat that each unit has the power for: inf where it needs none or has enough, and None if all have.

    A zone's pumps share what is left pro rata. One that would fall below its minimum gets nothing.
    """
    unmet_mw = clearing.power.shed_mw - np.maximum(day.power.load_mw, 0)
    if not (unmet_mw > _ROUNDING_MW).any():
        return None
    per_heat, heat_mw = day.table("power_per_heat"), clearing.heat.output_mw
    wanted_mw = sum_by_zone(np.maximum(-per_heat * heat_mw, 0), day.power_zone, len(day.power.zones))
    share = at_zone(np.clip(1 - unmet_mw / np.maximum(wanted_mw, _ROUNDING_MW), 0, 1), day.power_zone)
    is_short = (at_zone(unmet_mw, day.power_zone) > _ROUNDING_MW) & (per_heat < 0)
    return np.where(is_short, heat_mw * share * (heat_mw * share >= day.table("heat_min_mw")), np.inf)


def held_to(book: HeatBook, most_mw: Floats) -> HeatBook:
    """The same bids, with each unit's dearest blocks cut until it offers no more than this."""
    cheaper = (book.unit[:, None] == book.unit) & (book.block[:, None] < book.block)
    return replace(book, quantity_mw=np.clip(most_mw[:, book.unit] - book.quantity_mw @ cheaper, 0, book.quantity_mw))


def least_joint_cost(bids: Bids, effort: Effort) -> tuple[Bids, JointProgram, Floats, Proof]:
    """The joint plan, and the bids that it is for. A pump that must stay on where power is short is given no heat."""
    try:
        return bids, *least_cost(bids, effort, JointProgram)
    except InfeasibleError:
        day = bids.day
        is_held = bids.must_run & (day.table("power_per_heat") < 0)
        power = clear_power(day, bids.power, day.table("heat_min_mw") * is_held, bids.may_run)
        is_short = at_zone(power.shed_mw - np.maximum(day.power.load_mw, 0), day.power_zone) > _ROUNDING_MW
        if not (is_held & is_short).any():
            raise
    bids = replace(bids, book=held_to(bids.book, np.where(is_held & is_short, 0.0, np.inf)))
    return bids, *least_cost(bids, effort, JointProgram)


def clear_within_power(
    bids: Bids, selection: Selection, clear: Callable[[Bids, Selection], Clearing], select: Callable[[Bids], Selection]
) -> Clearing:
    """`clear` clears both markets once. `select` commits more units, if those that are on cannot make up the heat."""
    day, book = bids.day, selection.book
    first = clearing = clear(bids, selection)
    most_mw, cuts = np.full(selection.committed.shape, np.inf), 0
    while (powered_mw := powered_heat_mw(day, clearing)) is not None and cuts <= 2 * _MOST_CUTS:
        cuts += 1
        most_mw = np.minimum(most_mw, powered_mw if cuts < _MOST_CUTS else np.where(np.isinf(powered_mw), np.inf, 0))
        cut = replace(bids, book=held_to(book, most_mw), rungs=())
        selection = replace(selection, book=cut.book, guarantees_validity=False, held_store_mw=None)
        clearing = clear(cut, selection)
        if clearing.heat.shed_mw.sum() > first.heat.shed_mw.sum() + _ROUNDING_MW:
            more = select(cut.keeping(selection.committed, selection.committed))
            selection = replace(selection, committed=more.committed, selected=more.selected, planned=more.planned)
            clearing = clear(cut, selection)
    if not cuts:
        return first
    # The selector planned for heat that could not be made, so its bound says nothing of this day.
    proof = replace(first.proof, status=worst(first.proof.status, "heuristic"), bound_eur=np.nan)
    proof = replace(proof, objective_eur=bids.bid_cost_eur(clearing.committed, clearing.heat))
    selection = replace(selection, book=book, proof=proof)
    lacks_power = (clearing.heat.output_mw >= most_mw - _ROUNDING_MW) & np.isfinite(most_mw)
    return replace(clearing, selection=selection, proof=proof, lacks_power=lacks_power)
