"""What happened to one unit in one step, in the order in which it happened."""

from collections.abc import Iterator
from dataclasses import dataclass

from experiments.explain.heat_unit import VISIBLE_EUR_MWH, market_in_words, taxes_and_fuel
from experiments.explain.hour import SOME_MW, Hour
from experiments.explain.producer_story import ProducerStory
from experiments.explain.store_story import Store
from experiments.explain.wording import eur, mw, per_mwh
from simulator.world.kinds import KIND_NAMES


@dataclass(frozen=True)
class Story:
    title: str
    stages: list[tuple[str, str]]  # a heading and its sentences


def tell(hour: Hour, unit: str) -> Story:
    kind = hour.units[unit]["kind"]
    if kind == "storage":
        stages = Store(hour, unit).stages()
    elif "heat_zone" in hour.units[unit]:
        stages = ProducerStory(hour, unit).stages()
    else:
        stages = _generator_stages(hour, unit)
    name = unit if unit == KIND_NAMES[kind] else f"{unit} ({KIND_NAMES[kind]})"
    label = hour.result.traits.label
    return Story(
        f"{name} under {label}{f' ({hour.mechanism})' * (label != hour.mechanism)}, {hour.label}", list(stages)
    )


def in_brief(hour: Hour, unit: str) -> str:
    """The same step in one sentence, to set beside another mechanism's story."""
    row, settings = hour.dispatch.loc[unit].to_dict(), hour.units[unit]
    if "heat_zone" not in settings:
        return f"{mw(row['power_mw'])} of power at {per_mwh(hour.price('power', unit))}."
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


def _generator_stages(hour: Hour, unit: str) -> Iterator[tuple[str, str]]:
    row = hour.dispatch.loc[unit].to_dict()
    top_mw, power_mw = row["must_run_mw"] + row["offered_mw"], row["power_mw"]
    if row["offered_mw"] <= SOME_MW:
        yield "Offer", "It offered no power."
    elif row["must_run_mw"] < -SOME_MW:
        limits = f"sell up to {mw(top_mw)} or buy up to {mw(-row['must_run_mw'])}"
        yield "Offer", f"It would {limits} at {per_mwh(row['offer_eur_mwh'])}."
    else:
        yield "Offer", f"It offered {mw(top_mw)} at {per_mwh(row['offer_eur_mwh'])}."
    if rounds := hour.rounds_of(unit):
        yield "Day-ahead", f"It was awarded {mw(rounds[0].power_mw)} at {per_mwh(rounds[0].power_price_eur_mwh)}."
    yield "Power market", market_in_words(hour, "power", unit)
    yield from taxes_and_fuel(hour.units[unit], {})
    text = f"It {'bought' if power_mw < 0 else 'sold'} {mw(abs(power_mw)) if abs(power_mw) > SOME_MW else 'nothing'}."
    if hour.units[unit].get("renewable") and row["power_max_mw"] - power_mw > SOME_MW:
        text += f" {mw(row['power_max_mw'] - power_mw)} of its output was curtailed."
    yield "Outcome", text
