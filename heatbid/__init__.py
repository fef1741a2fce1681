"""heatbid's public names. Each is imported on first use, so that the command line starts fast."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from heatbid.shadowing import refuse_shadows

refuse_shadows()

__all__ = [
    "AuditError",
    "Award",
    "BestResponse",
    "Bids",
    "Clearing",
    "Comparison",
    "Equilibrium",
    "Forecast",
    "HeatBid",
    "InputError",
    "Market",
    "Mechanism",
    "Model",
    "Outcome",
    "PowerOffer",
    "PriceView",
    "PublicData",
    "Result",
    "Scenario",
    "Selection",
    "Situation",
    "SolveError",
    "StoreBid",
    "Strategy",
    "SweepResult",
    "best_response",
    "compare",
    "equilibrium",
    "from_pypsa",
    "gym_env",
    "load",
    "load_result",
    "parallel_env",
    "register_forecast",
    "register_mechanism",
    "register_strategy",
    "run",
    "run_sweep",
    "to_pypsa",
]
__version__: str

if TYPE_CHECKING:
    from agents import (
        Award,
        Forecast,
        HeatBid,
        Outcome,
        PowerOffer,
        PriceView,
        PublicData,
        Situation,
        StoreBid,
        Strategy,
        register_forecast,
        register_strategy,
    )
    from experiments import AuditError, Comparison, InputError, Result, SolveError, compare, load_result, run
    from experiments.best_response import BestResponse, best_response
    from experiments.environments import gym_env, parallel_env
    from experiments.equilibrium import Equilibrium, equilibrium
    from experiments.running.mesa_model import Model
    from experiments.sweep import SweepResult, run_sweep
    from scenarios import Scenario, load
    from scenarios.networks import from_pypsa, to_pypsa
    from simulator.clearing.day_bids import Bids
    from simulator.clearing.outcomes import Clearing, Selection
    from simulator.market import Market
    from simulator.mechanisms import Mechanism, register_mechanism
else:
    _HOMES = {
        "agents": "Award Forecast HeatBid Outcome PowerOffer PriceView PublicData Situation StoreBid Strategy "
        "register_forecast register_strategy",
        "experiments": "AuditError Comparison InputError Result SolveError compare load_result run",
        "experiments.best_response": "BestResponse best_response",
        "experiments.environments": "gym_env parallel_env",
        "experiments.equilibrium": "Equilibrium equilibrium",
        "experiments.running.mesa_model": "Model",
        "experiments.sweep": "SweepResult run_sweep",
        "scenarios": "Scenario load",
        "scenarios.networks": "from_pypsa to_pypsa",
        "simulator.market": "Market",
        "simulator.mechanisms": "Mechanism register_mechanism",
        "simulator.clearing.outcomes": "Clearing Selection",
        "simulator.clearing.day_bids": "Bids",
    }
    _HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("heatbid")
        if name not in _HOME_OF:
            raise AttributeError(f"module 'heatbid' has no attribute {name!r}")
        refuse_shadows()  # a notebook may have changed its folder since
        globals()[name] = getattr(import_module(_HOME_OF[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


if "gymnasium" in sys.modules:
    import_module("heatbid.rl")
