"""The report's figures, by name."""

from collections.abc import Callable

from matplotlib import rc_context
from matplotlib.figure import Figure

from experiments.explain.figure import draw
from experiments.explain.wording import counted, short
from experiments.report import heat_figures, money_figures, price_figures
from experiments.report.dates import Day, days_between
from experiments.report.drawing import Drawing
from experiments.report.files import FIGURE_NAMES
from experiments.report.gains import who_gains
from experiments.report.layout import arrange
from experiments.report.runs import Runs
from experiments.report.week import week
from experiments.style import figure_style
from simulator.support.errors import InputError

# Each gives a drawing, a sentence in its place, or None where the results have nothing of the kind.
_FIGURES: dict[str, tuple[Callable[[Runs], Drawing | str | None], str]] = {
    "costs": (money_figures.costs, ""),
    "saving": (money_figures.running_saving, "two mechanisms, and 4 days or more"),
    "who-gains": (who_gains, "two mechanisms"),
    "losses": (money_figures.losses, "a heat zone"),
    "week": (week, "a heat zone"),
    "heat-dispatch": (heat_figures.dispatch, "a heat zone"),
    "heat-by-plant": (heat_figures.by_plant, "more than 8 plants that ran; heat-dispatch shows fewer"),
    "power-prices": (price_figures.power_prices, "a power zone"),
    "heat-prices": (price_figures.heat_prices, "a heat zone"),
    "price-duration": (price_figures.price_duration, "a power zone, and more than 14 days"),
    "storage": (heat_figures.storage, "a store"),
    "curtailment": (price_figures.curtailment, "renewable power"),
    "solver": (money_figures.solver, "a gap or a forced hour, in 2 days or more"),
}


def drawing(runs: Runs, name: str) -> Drawing | str | None:
    if name not in _FIGURES:
        hour = runs.telling_loss
        caption = "Both markets in that step, and the unit's cost of heat."
        return Drawing(draw(hour, hour.unit_named(None)), caption) if hour else None
    with figure_style(), rc_context({"axes.titley": 1.0}):  # placing titles automatically is slow
        if isinstance(made := _FIGURES[name][0](runs), Drawing):
            arrange(made.figure, _source(made.runs or runs), made.top_in, made.right_in)
    return made


def figure(runs: Runs, name: str, start: Day | None = None, end: Day | None = None) -> Figure:
    runs = runs.during(days_between(runs.calendar, start, end))
    names = f"The figures are {', '.join(FIGURE_NAMES)}"
    if name not in FIGURE_NAMES:
        raise InputError(f"there is no figure {name!r}. {names}")
    if isinstance(made := drawing(runs, name), Drawing):
        return made.figure
    reason = made or f"It needs {_FIGURES[name][1] if name in _FIGURES else 'a unit that sold heat at a loss'}."
    raise InputError(f"these results have no figure {name!r}. {reason} {names}")


def _source(runs: Runs) -> str:
    """Figures travel without the page, so each says what it shows."""
    parts = [short(runs.summary["scenario"], 40), *["synthetic data"] * runs.summary["synthetic"]]
    parts.append(f"{counted(runs.calendar.days, 'day')} from {runs.calendar.start}")
    if runs.settings["heat_zones"]:
        parts.append(f"heat ties {runs.settings['market']['heat_ties']}")
    return " · ".join(parts)
