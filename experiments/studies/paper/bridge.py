"""From heatbid's Danish figures to the paper's, one change at a time. Each change keeps those before it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from experiments.studies.paper import published
from experiments.studies.paper.counting import HOURS_A_YEAR, PRICE_NODE, Counting, count
from experiments.studies.paper.periods import UNSURE, Row
from experiments.studies.paper.setups import Setup, StudyRuns

RUN, RECOUNT, NOT_RUN, PUBLISHED = "run", "recount", "not run", "published"
COMPARED = ("heat_cost_eur", "power_cost_eur", "loss_eur")
_SCALED = (*COMPARED, "unserved_heat_mwh", "power_shortage_hours", "gap_eur")
_AWARE = "electricity-aware"


@dataclass(frozen=True)
class BridgeStep:
    name: str
    kind: str
    note: str
    changes: Mapping[str, Any] = field(default_factory=dict)  # to the `Setup` of a run, or a recount's `Counting`
    mechanism: str = "decoupled"


STEPS = (
    BridgeStep("heatbid", RUN, "The case as it stands"),
    BridgeStep("500 EUR cap", RUN, "Unserved heat and power cost 500 EUR/MWh", {"low_caps": True}),
    BridgeStep("power-only forecast", RUN, "Bids rest on a power market without heat", {"power_only_forecast": True}),
    BridgeStep("first block is no minimum", RUN, "CHPs have no minimum heat", {"no_chp_minimum": True}),
    BridgeStep(
        "node loads", RUN, "The nodes' loads, with unlimited pipes", {"on_nodes": True, "unlimited_pipes": True}
    ),
    BridgeStep("pipes", RUN, "The pipes' capacities", {"unlimited_pipes": False}),
    BridgeStep(
        "heat cost as bid objective", RECOUNT, "Bids, commitment costs and unserved heat", {"heat_as_bids": True}
    ),
    BridgeStep("power cost as offer objective", RECOUNT, "Offers and unserved power", {"power_as_offers": True}),
    BridgeStep(
        "idle generators stay off",
        RUN,
        "Stands in for the generators' commitment: those that the forecast does not use are off",
        {"idle_generators_off": True},
    ),
    BridgeStep(
        "losses at the dearest bid",
        RECOUNT,
        "A network's dearest selected bid is its heat price",
        {"heat_price": "dearest bid"},
    ),
    BridgeStep(
        "incinerator losses as heat pumps'",
        RECOUNT,
        "Their power counts as bought",
        {"incinerators_as_heat_pumps": True},
    ),
    BridgeStep(
        "losses at one node's price",
        RECOUNT,
        f"Every network gets the price of {PRICE_NODE}",
        {"heat_price": "one node"},
    ),
    BridgeStep("CHPs' minimum power", NOT_RUN, "A CHP in heatbid has no minimum fuel intake"),
    BridgeStep("first block's price", NOT_RUN, "heatbid's CHPs bid all their heat at its marginal cost"),
    BridgeStep(
        "credit for stored heat", NOT_RUN, "heatbid's stores bid for themselves, and earn no credit at midnight"
    ),
    BridgeStep("authors' wind and sun", NOT_RUN, "Their series are not published"),
    BridgeStep("paper, decoupled", PUBLISHED, "Its change is what the steps leave over"),
    BridgeStep(
        "selection", RUN, "Electricity-aware selection, counted as the last decoupled step is", mechanism=_AWARE
    ),
    BridgeStep(
        "weighted objective", RECOUNT, "Heat cost is 0.9 of itself and 0.1 of power cost", {"heat_weight": 0.9}, _AWARE
    ),
    BridgeStep("paper, electricity-aware", PUBLISHED, "Its change is what the steps leave over", mechanism=_AWARE),
)


def run_bridge(runs: StudyRuns) -> list[Row]:
    """A row per counted day and step."""
    setup, counting, rows = Setup(), Counting(), []
    for step in STEPS:
        lacks_node = (
            step.changes.get("heat_price") == "one node" and PRICE_NODE not in runs.piped.scenario.system.heat.zones
        )
        if step.kind == RUN:
            setup = replace(setup, **step.changes)
        elif step.kind == RECOUNT and not lacks_node:
            counting = replace(counting, **step.changes)
        else:
            continue
        days = runs.days(setup, step.mechanism)[step.mechanism][runs.period.warm_up_days :]
        rows += [{"step": step.name, "period": runs.period.start.isoformat(), **count(day, counting)} for day in days]
    return rows


def _printed(mechanism: str) -> Row:
    figures = {key: published.CASE_2[key][mechanism] for key in ("heat_cost_eur", "power_cost_eur")}
    return figures | ({} if mechanism == _AWARE else {"loss_eur": sum(eur for _, eur in published.LOSSES.values())})


def _for_a_year(days: pd.DataFrame) -> Row:
    to_year = HOURS_A_YEAR / days["hours"].sum()
    return {
        **{key: days[key].sum() * to_year for key in _SCALED},
        "days": len(days),
        "unproven_days": int(days["status"].isin(UNSURE).sum()),
    }


def summarise_bridge(days: pd.DataFrame) -> pd.DataFrame:
    """A row per step, scaled to a year. A change is from the last step above that heatbid measured."""
    rows = []
    last: Row = {}
    for step in STEPS:
        row: Row = {"step": step.name, "kind": step.kind, "mechanism": step.mechanism}
        own, note = days[days["step"] == step.name], step.note
        if step.kind == PUBLISHED:
            row |= _printed(step.mechanism)
        elif len(own):
            row |= _for_a_year(own)
        elif step.kind != NOT_RUN:
            row["kind"], note = NOT_RUN, f"The scenario has no node {PRICE_NODE}"
        changes = {key.replace("_eur", "_change_eur"): row[key] - last[key] for key in COMPARED if key in row and last}
        rows.append(row | changes | {"note": note})
        last = row if len(own) else last
    table = pd.DataFrame(rows)
    first = ["step", *_SCALED[:4]]
    return table[[*first, *table.columns.drop([*first, "note"]), "note"]]
