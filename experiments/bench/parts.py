"""The parts of the benchmark, by name. A new one is a function from a `Bench` to measures, and a line here."""

from collections.abc import Callable, Iterable

from experiments.bench.commitment import against_highs
from experiments.bench.day import against_pypsa
from experiments.bench.game import classroom
from experiments.bench.growth import growth, selection_growth
from experiments.bench.measures import Measure
from experiments.bench.sample import Bench
from experiments.bench.selection import against_integrated, against_paper, under_forecasts, with_ladders
from experiments.bench.small_days import against_assume
from experiments.bench.startup import startup
from experiments.bench.sweeps import sweeps
from simulator.support.errors import InputError

PARTS: dict[str, Callable[[Bench], Iterable[Measure]]] = {
    "day": against_pypsa,
    "small-days": against_assume,
    "game": classroom,
    "commitment": against_highs,
    "selection": against_integrated,
    "paper": against_paper,
    "forecasts": under_forecasts,
    "ladder": with_ladders,
    "growth": growth,
    "selection-growth": selection_growth,
    "sweeps": sweeps,
    "startup": startup,
}


def parts_named(names: str | None) -> list[str]:
    chosen = list(PARTS if names is None else dict.fromkeys(name.strip() for name in names.split(",")))
    if unknown := [name for name in chosen if name not in PARTS]:
        raise InputError(f"--parts: there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    return chosen
