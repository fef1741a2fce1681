"""Fuel and CO2 buses. heatbid has them as prices, so whatever trades there must never run out."""

from dataclasses import dataclass

import numpy as np

from scenarios.networks.account import UnfitError
from scenarios.networks.components import Component
from simulator.support.arrays import Value

_NEARLY = 1 - 1e-6
_LIMITS = ("p_min_pu", "p_max_pu")


@dataclass(frozen=True, eq=False)
class _Trader:
    """A Generator or a Store, as seen by plants that draw from its bus (or, with the signs turned, feed it)."""

    component: Component
    cost_eur: Value  # to the plants, for each unit
    most_mw: Value
    most_mwh: float
    limit_name: str


def price_at(bus: str, attached: list[Component], drawn_mw: Value, fed_mw: Value) -> Value:
    """What a unit is worth at the bus, where plants may draw and feed up to so much. Raises UnfitError if nothing."""
    if np.any(drawn_mw) and np.any(fed_mw):
        sides = [_side(bus, attached, 1, drawn_mw), _side(bus, attached, -1, fed_mw)]
        if sides[0].component is not sides[1].component:
            raise UnfitError(f"Bus {bus!r} is both drawn from and fed, at two prices")
        return sides[0].cost_eur
    sign = -1 if np.any(fed_mw) else 1
    return sign * _side(bus, attached, sign, drawn_mw + fed_mw).cost_eur


def can_take(attached: list[Component]) -> bool:
    """Whether plants can get rid of any amount here."""
    return any(_trader(each, -1) for each in attached)


def _side(bus: str, attached: list[Component], sign: int, needed_mw: Value) -> _Trader:
    traders = [trader for each in attached if (trader := _trader(each, sign))]
    if not traders:
        raise UnfitError(f"no Generator or Store {'supplies' if sign > 0 else 'empties'} Bus {bus!r} at a price")
    best = min(traders, key=lambda trader: (np.mean(trader.cost_eur), -trader.most_mwh, -np.mean(trader.most_mw)))
    component, account = best.component, best.component.account
    account.became[component.label] = f"the price at Bus {bus!r}"
    _check_ample(best, sign, needed_mw)
    component.skip("p_nom", "e_nom", "p_min_pu", "p_max_pu", "e_min_pu", "e_max_pu", "e_sum_min", "e_sum_max")
    if component.kind == "Generator" and _has_minimum(component):
        component.refuse("p_min_pu", "a least amount of it must be used", "plants take what they like")
    component.refuse_unread()

    for other in attached:
        if other.kind not in ("Generator", "Store") or other is component or other.label in account.became:
            continue
        rival = _trader(other, sign)
        is_bound = np.any(other["p_min_pu"]) or not np.isnan(other["p_set"]).all() or (other["e_sum_min"] or 0) > 0
        if rival and np.all(rival.cost_eur >= best.cost_eur) and not is_bound:
            account.became[other.label] = f"nothing, as {component.label} is never dearer"
        elif not rival and not is_bound and other.kind == "Store" and np.ptp(best.cost_eur) == 0:
            account.became[other.label] = "nothing, as storing gains nothing at a constant price"
        else:
            account.refuse_component(other.label, other.name, f"heatbid has one price at Bus {bus!r}, and no stock")
    return best


def _has_minimum(generator: Component) -> bool:
    is_held = np.any(generator["p_min_pu"] > 0) or np.any(generator["p_max_pu"] < 0)
    return bool(is_held or generator["e_sum_min"] > 0 or generator["e_sum_max"] < 0)


def _trader(component: Component, sign: int) -> _Trader | None:
    if component.kind not in ("Generator", "Store"):
        return None
    name = component.size_name
    size = min(component[f"{name}_max" if component.is_extendable else name], 1e300)
    rate = component.number("sign")
    cost_eur = sign * component.number("marginal_cost") / rate
    if component.kind == "Generator":
        most_mw = np.max(np.broadcast_arrays(*(sign * rate * size * component.number(key) for key in _LIMITS)), axis=0)
        total = sign * rate * component["e_sum_max" if sign * rate > 0 else "e_sum_min"]
        trader = _Trader(component, cost_eur, most_mw, total, "p_nom" if total == np.inf else "e_sum_max")
    else:
        edge = np.min(-sign * size * component.number("e_min_pu" if sign > 0 else "e_max_pu"))
        stock = 0.0 if component["e_cyclic"] else rate * (sign * component["e_initial"] + edge)
        trader = _Trader(component, cost_eur, np.inf, stock, "e_nom")
    return trader if np.any(trader.most_mw > 0) and trader.most_mwh > 0 else None


def _check_ample(trader: _Trader, sign: int, needed_mw: Value) -> None:
    component = trader.component
    calendar = component.snapshots.calendar
    hours = len(calendar.times) * calendar.step_h

    def suffices_for(flow_mw: Value, share: float) -> bool:
        return bool(np.all(flow_mw <= share * trader.most_mw) and np.mean(flow_mw) * hours <= share * trader.most_mwh)

    if component.is_extendable:
        component.assume("it is extendable, so it is taken to have no capital cost and to grow as needed")
    if suffices_for(needed_mw, 1 / _NEARLY):
        return
    solved_mw = component.solved("p")
    if solved_mw is not None and suffices_for(sign * component["sign"] * solved_mw, _NEARLY):
        component.assume(f"its {trader.limit_name} is dropped, as PyPSA's solution never reaches it")
    else:
        problem = f"its {trader.limit_name} may not suffice for the plants, and heatbid limits no fuel or CO2"
        component.refuse(trader.limit_name, problem, "it has no limit")
