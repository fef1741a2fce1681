"""One step's merit orders, rebuilt from stored rows for the zones that share a price."""

from dataclasses import dataclass
from typing import Any, Literal

import networkx as nx

from experiments.explain.hour import SAME_PRICE_EUR_MWH, SOME_MW, Hour, Offer

State = Literal["must-run", "dispatched", "idle", "left out"]


@dataclass(frozen=True)
class Block:
    unit: str
    state: State
    quantity_mw: float
    price_eur_mwh: float


@dataclass(frozen=True)
class MeritOrder:
    """Demand is the zones' load and net exports, plus what units buy. Supply meets it at the price."""

    market: str
    zones: list[str]
    blocks: list[Block]
    demand_mw: float
    price_eur_mwh: float
    charging_mw: float = 0.0  # the stores' part of the demand
    dumped_mw: float = 0.0  # the coolers' part
    exported_mw: float = 0.0  # the neighbours' part
    price_setters: tuple[str, ...] = ()  # neighbours whose price the zones take; what more they would sell is no block


def merit_order(hour: Hour, market: str, unit: str) -> MeritOrder | None:
    """Around the unit's zone, or else the market's largest. None if the scenario lacks this market."""
    if not hour.settings[f"{market}_zones"]:
        return None
    prices = hour.prices.xs(market)
    zone = hour.units[unit].get(f"{market}_zone", prices["load_mw"].idxmax())
    price = prices["price_eur_mwh"].loc[zone]
    flows = hour.flows[hour.flows["market"] == market]
    links = nx.Graph(list(zip(flows["from_zone"], flows["to_zone"], strict=True)))
    links.add_node(zone)
    same_price = prices.index[(prices["price_eur_mwh"] - price).abs() <= SAME_PRICE_EUR_MWH]
    zones = sorted(nx.node_connected_component(links.subgraph(same_price), zone))

    members = [name for name, each in hour.units.items() if each.get(f"{market}_zone") in zones]
    price_setters = tuple(name for name in members if market == "power" and _sets_the_price(hour, name))
    bought_mw = -hour.dispatch[f"{market}_mw"].loc[members].clip(upper=0)
    if market == "power":
        blocks = _power_blocks(hour, members, price_setters)
    else:
        blocks = _bid_blocks(hour, members, unit) if hour.has_bids else _cost_blocks(hour, members, price)
    exports_mw = (flows["flow_mw"] * (1.0 * flows["from_zone"].isin(zones) - flows["to_zone"].isin(zones))).sum()

    def place(block: Block) -> tuple:
        group = {"must-run": 0, "left out": 2}.get(block.state, 1)
        return group, round(block.price_eur_mwh, 5), block.state == "idle"

    blocks = sorted((block for block in blocks if block.quantity_mw > SOME_MW), key=place)
    demand_mw = prices["load_mw"].loc[zones].sum() + exports_mw + bought_mw.sum()
    charging_mw, dumped_mw, exported_mw = (
        sum(bought_mw[name] for name in members if getattr(hour.traits(name), trait))
        for trait in ("is_store", "dumps_heat", "is_external")
    )
    return MeritOrder(market, zones, blocks, demand_mw, price, charging_mw, dumped_mw, exported_mw, price_setters)


def _bid_blocks(hour: Hour, members: list[str], focus: str) -> list[Block]:
    blocks: list[Block] = []
    bid: Any
    for bid in hour.bids[hour.bids["unit"].isin(members) & (hour.bids["side"] == "sell")].itertuples():
        parts: dict[State, float] = {}
        if bid.selected:
            parts["must-run"] = min(bid.minimum_mw, bid.accepted_mw)
            parts["dispatched"] = bid.accepted_mw - parts["must-run"]
            parts["idle"] = bid.quantity_mw - bid.accepted_mw
        elif bid.fate == "rejected" or bid.unit == focus:
            parts["left out"] = bid.quantity_mw
        blocks += [Block(bid.unit, state, size_mw, bid.price_eur_mwh) for state, size_mw in parts.items()]
    return blocks + [_at_the_price(hour, unit) for unit in members if hour.is_linked(unit)]


def _at_the_price(hour: Hour, store: str) -> Block:
    """A store that is scheduled over the day has no price of its own in one step."""
    return Block(store, "dispatched", hour.heat_units["heat_mw"].loc[store], hour.price("heat", store))


def _cost_blocks(hour: Hour, members: list[str], price: float) -> list[Block]:
    """With no bids, units stand at their true cost at the published power price, and stores at the heat price."""
    blocks = []
    row: Any
    for row in hour.heat_units.loc[members].itertuples():
        if hour.traits(row.Index).stores_heat:
            blocks.append(_at_the_price(hour, row.Index))
        elif row.committed and hour.traits(row.Index).makes_heat:
            cost = row.marginal_cost_eur_mwh
            state: State = "must-run" if cost > price + 10 * SAME_PRICE_EUR_MWH else "dispatched"
            blocks.append(Block(row.Index, state, row.heat_mw, cost))
            blocks.append(Block(row.Index, "idle", row.heat_max_mw - row.heat_mw, cost))
    return blocks


def _power_blocks(hour: Hour, members: list[str], price_setters: tuple[str, ...]) -> list[Block]:
    """Must-run power has no price, and is drawn at zero."""
    blocks, cap = [], hour.settings["market"]["power_price_cap"]
    for unit, must_run_mw in hour.dispatch["must_run_mw"].loc[members].items():
        name = str(unit)
        blocks.append(Block(name, "must-run", must_run_mw, 0.0))
        for price, offered_mw, sold_mw in sales_of(hour, name):
            blocks.append(Block(name, "dispatched", sold_mw, price))
            is_reserve = hour.traits(name).stores_power and price >= cap  # which would flatten the figure
            if not is_reserve and name not in price_setters:
                blocks.append(Block(name, "idle", offered_mw - sold_mw, price))
    return blocks


def sales_of(hour: Hour, unit: str) -> list[Offer]:
    """The exchange has a neighbour or a battery buy all that it would, and offer that back. This leaves that out."""
    trades = hour.traits(unit).is_external or hour.traits(unit).stores_power
    back_mw, sales = max(-hour.dispatch["must_run_mw"].loc[unit], 0.0) if trades else 0.0, []
    for price, offered_mw, accepted_mw in hour.offer_of(unit):
        if offered_mw > back_mw + SOME_MW:
            sales.append(Offer(price, offered_mw - back_mw, max(accepted_mw - back_mw, 0.0)))
        back_mw = max(back_mw - offered_mw, 0.0)
    return sales


def _sets_the_price(hour: Hour, unit: str) -> bool:
    """A neighbour does, while trade with it is at neither limit."""
    offers = hour.offer_of(unit) if hour.traits(unit).is_external else []
    return any(SOME_MW < offer.accepted_mw < offer.offered_mw - SOME_MW for offer in offers)
