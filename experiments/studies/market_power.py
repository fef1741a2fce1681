"""What one portfolio gains from each strategy, under each sequential mechanism, and what that costs the others."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from agents.specs import Behaviour, StrategySpec
from agents.strategies.manipulation import DEFAULT_POWER_SHARE
from agents.strategies.menu import checked_menu, label
from experiments.play.strategy_game import StrategyGame
from experiments.results.measures import STORED
from experiments.studies.sample import Sample, StudyResult, Treatment, against, per_day
from experiments.sweep import intervals, portfolios
from experiments.sweep.runner import Execution, Runner
from experiments.sweep.tables import tabulate
from scenarios.scenario import Scenario
from simulator.support.errors import InputError

_CROSS_MARKET = {"name": "cross-market", "heat_discount_eur_mwh": 5, "power_share": 0.3}
STRATEGIES: list[Any] = [
    {"name": "markup", "heat_eur_mwh": 5},
    {"name": "markup", "power_eur_mwh": 10},
    {"name": "withhold", "heat_share": 0.3},
    {"name": "withhold", "power_share": 0.3},
    _CROSS_MARKET,
    _CROSS_MARKET | {"misreport": True},
    "misreport",
    "roth-erev",
    "bandit",
]
DESIGNS = (
    ("decoupled", "ignored"),
    *((mechanism, ranges) for mechanism in ("electricity-aware", "ladder") for ranges in ("trust", "audit")),
)
FACTORS = ["strategy", "mechanism", "ranges"]
_OUTPUTS = ("results.csv", "summary.csv", "learning.csv", "study.json", "market_power.png", "learning.png")
_OWNER = "portfolio"
_PER_DAY = (
    *("gain_eur", "gain_over_decoupled_eur", "gain_over_audit_eur", "gain_over_withholding_eur", "profit_eur"),
    *("efficiency_loss_eur", "extra_efficiency_loss_eur", "extra_heat_payment_eur", "extra_power_payment_eur"),
    *("heat_pivotal_hours", "power_pivotal_hours"),
)


def _default_holder(scenario: Scenario) -> str:
    """The CHP with the most heat capacity, or its owner. Failing a CHP, the largest producer."""
    own = [plant for plant in scenario.system.plants if not plant.traits.is_external]
    producers = [plant for plant in own if plant.makes_heat or plant.traits.has_flexible_power]
    if not producers:
        raise InputError(f"{scenario.name}: has no producer that could bid strategically; add one")
    largest = max(producers, key=lambda p: (p.traits.is_extraction, np.max(p.heat_max_mw), np.max(p.power_max_mw)))
    return scenario.behaviour.units[largest.name].owner or largest.name


def _has_true_ranges(spec: StrategySpec) -> bool:
    if spec.name in ("roth-erev", "bandit", "regret-matching"):
        return "actions" not in spec.parameters
    return spec.name in ("truthful", "band", "markup", "withhold", "cross-market") and not spec.parameters.get(
        "misreport"
    )


def _audited(behaviour: Behaviour, ranges: str) -> Behaviour:
    """An audit of true ranges changes nothing, so such a run is shared with the trusting selector."""
    specs = [*behaviour.owners.values(), *(unit.strategy for unit in behaviour.units.values() if unit.strategy)]
    matters = ranges == "audit" and not all(map(_has_true_ranges, specs))
    selector = behaviour.selector.model_copy(update={"ranges": "audit" if matters else "trust"})
    return behaviour.model_copy(update={"selector": selector})


def _treatments(game: StrategyGame) -> list[Treatment]:
    behaviour = game.periods.scenario.behaviour
    treatments: list[Treatment] = [
        (dict(zip(FACTORS, ("none", "integrated", "ignored"), strict=True)), "integrated", behaviour)
    ]
    for strategy, spec in enumerate(game.menu):
        strategic = game.behaviour((strategy,))
        for mechanism, ranges in DESIGNS:
            labels = dict(zip(FACTORS, (label(spec), mechanism, ranges), strict=True))
            treatments.append((labels, mechanism, _audited(strategic, ranges)))
    return treatments


def _power_share(spec: StrategySpec) -> float | None:
    """The share withheld by a cross-market play, or by a strategy that does only that part of it."""
    if spec.name == "cross-market":
        return spec.parameters.get("power_share", DEFAULT_POWER_SHARE)
    return spec.parameters.get("power_share") if spec.name == "withhold" and len(spec.parameters) == 1 else None


def _with_gains(results: pd.DataFrame, menu: Sequence[StrategySpec]) -> pd.DataFrame:
    is_truthful, design = results["strategy"] == "truthful", ["mechanism", "ranges"]
    results["gain_eur"] = against(results, "profit_eur", is_truthful, design)
    if STORED in results:
        results["gain_eur"] += against(results, STORED, is_truthful, design)
    for column in ("efficiency_loss_eur", "heat_payment_eur", "power_payment_eur"):
        results[f"extra_{column}"] = against(results, column, is_truthful, design)
    results["gain_over_decoupled_eur"] = against(results, "gain_eur", results["mechanism"] == "decoupled", ["strategy"])
    results["gain_over_audit_eur"] = against(
        results, "gain_eur", results["ranges"] == "audit", ["strategy", "mechanism"]
    )
    shares = results["strategy"].map({label(spec): _power_share(spec) for spec in menu}).astype(float)
    only_withholds = shares.notna() & results["strategy"].str.startswith("withhold ")
    # What underbidding heat adds to withholding is the paper's conjecture proper.
    added_eur = against(results.assign(share=shares), "gain_eur", only_withholds, [*design, "share"])
    results["gain_over_withholding_eur"] = added_eur.mask(only_withholds)
    return results[[*results.columns.drop("error"), "error"]]


def study_market_power(
    sample: Sample, execution: Execution, holders: Sequence[str] = (), strategies: Sequence[Any] = ()
) -> StudyResult:
    """`holders` are owners and units that act as one portfolio. All other units behave as the scenario says."""
    runner = Runner("study market-power", _OUTPUTS, execution)
    sample = sample.ruled_by(runner)
    scenario = sample.scenario
    held = portfolios.players(scenario, holders or [_default_holder(scenario)], "--portfolio")
    units = tuple(sorted(unit for each in held.values() for unit in each))
    menu = checked_menu(strategies or STRATEGIES)
    game = StrategyGame(sample, {_OWNER: units}, menu)
    with runner:
        tables = tabulate(runner, sample.cases(_treatments(game), game.players))
    keys = [*FACTORS, *intervals.REPLICATE]
    results = _with_gains(tables.results.merge(tables.owners.drop(columns="owner"), how="left", on=keys), menu)
    daily = per_day(results, _PER_DAY, sample.period_days).join(results[["heat_lerner", "power_lerner"]])
    summary = intervals.means(
        results[keys].join(daily)[results["mechanism"] != "integrated"], FACTORS, list(daily.columns)
    )
    heading = f"{sample.heading}; portfolio {', '.join(held)}"
    result = StudyResult(results, summary, heading, runner.computed, runner.reused)
    if execution.out is not None:
        from experiments.studies.strategic_figures import market_power_files  # matplotlib is slow to import

        runner.write(files := sample.files(result, portfolio=units))
        runner.write(files | market_power_files(result, tables.learning))
    return result
