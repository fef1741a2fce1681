"""What happened to one unit in one step, in the order in which it happened."""

from dataclasses import dataclass

from experiments.explain.cooler_story import CoolerStory
from experiments.explain.heat_unit import VISIBLE_EUR_MWH
from experiments.explain.hour import SOME_MW, Hour
from experiments.explain.power_story import battery_stages, generator_stages
from experiments.explain.producer_story import ProducerStory
from experiments.explain.store_story import StoreStory
from experiments.explain.wording import eur, mw, per_mwh
from simulator.world.kinds import KIND_NAMES


@dataclass(frozen=True)
class Story:
    title: str
    stages: list[tuple[str, str]]  # a heading and its sentences


def tell(hour: Hour, unit: str) -> Story:
    kind, traits = hour.units[unit]["kind"], hour.traits(unit)
    if traits.stores_heat:
        stages = StoreStory(hour, unit).stages()
    elif traits.dumps_heat:
        stages = CoolerStory(hour, unit).stages()
    elif traits.makes_heat:
        stages = ProducerStory(hour, unit).stages()
    else:
        stages = (battery_stages if traits.stores_power else generator_stages)(hour, unit)
    name = unit if unit == KIND_NAMES[kind] else f"{unit} ({KIND_NAMES[kind]})"
    label = hour.result.traits.label
    return Story(
        f"{name} under {label}{f' ({hour.mechanism})' * (label != hour.mechanism)}, {hour.label}", list(stages)
    )


def in_brief(hour: Hour, unit: str) -> str:
    """The same step in one sentence, to set beside another mechanism's story."""
    row, settings = hour.dispatch.loc[unit].to_dict(), hour.units[unit]
    if "heat_zone" not in settings:
        taken = " taken" * (row["power_mw"] < 0)
        return f"{mw(abs(row['power_mw']))} of power{taken} at {per_mwh(hour.price('power', unit))}."
    loss_eur = hour.heat_units["loss_eur"].loc[unit]
    parts = ["bid rejected"] * bool((hour.bids_of(unit)["fate"] == "rejected").any())
    parts += ["out of service"] * bool(hour.heat_units.loc[unit].get("outage", False))
    parts.append(
        f"{mw(abs(row['heat_mw']))} of heat{' taken' * (row['heat_mw'] < 0)}"
        if abs(row["heat_mw"]) > SOME_MW
        else "no heat"
    )
    if abs((paid := hour.paid_eur_mwh(unit)) - hour.price("heat", unit)) > VISIBLE_EUR_MWH:
        parts.append(f"paid {per_mwh(paid)}")
    if (rounds := hour.rounds_of(unit)) and abs(rounds[0].heat_mw - row["heat_mw"]) > SOME_MW:
        parts[-1] += f" (planned day-ahead: {mw(rounds[0].heat_mw)})"
    parts.append(f"heat price {per_mwh(hour.price('heat', unit))}")
    if "power_zone" in settings:
        parts.append(f"power price {per_mwh(hour.price('power', unit))}")
    text = ", ".join([*parts, f"a loss of {eur(loss_eur)}." if loss_eur > 0 else "no loss."])
    return text[0].upper() + text[1:]
