"""Who gains against the baseline."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from experiments.report.bars import money_bars
from experiments.report.drawing import Drawing, legend_of_colours, plain_numbers
from experiments.report.layout import panels
from experiments.report.runs import Runs
from experiments.results.who_pays import PARTIES, gains_eur
from experiments.style import GREY

_ALWAYS_SHOWN = ["producer_profit_eur"]


def parties_in(amounts_eur: pd.DataFrame) -> list[str]:
    """The columns that are worth a row."""
    return [key for key in PARTIES if key in _ALWAYS_SHOWN or amounts_eur[key].abs().max() >= 0.5]


def draw_gains(axes: Axes, gains_eur: pd.DataFrame, colours: Mapping[str, str]) -> None:
    """A group of bars for each party, and their sum below. Call it inside `figure_style()`.

    `gains_eur` is as `who_pays.gains_eur` gives it, less the baseline's row. `colours` has a key for each of its rows.
    """
    shown = gains_eur[parties_in(gains_eur)].rename(columns=lambda key: PARTIES[key].label)
    shown["Sum: true cost saved"] = gains_eur.sum(axis=1)
    money_bars(axes, shown.T, colours, "Better off by")
    plain_numbers(axes.xaxis, 7)
    axes.axhline(len(shown.columns) - 1.5, color=GREY, linewidth=0.8)
    axes.get_yticklabels()[-1].set_fontweight("bold")


def who_gains(runs: Runs) -> Drawing | str | None:
    if not runs.others:
        return None
    gains = gains_eur(runs.who_pays, runs.baseline).loc[runs.others]
    if gains.abs().max().max() < 0.5:
        return f"Nobody gains or loses against {runs.baseline_label}."
    groups = len(parties_in(gains)) + 1
    figure, ((axes,),) = panels(height_in=1.4 + groups * max(0.19 * len(runs.others), 0.3))
    draw_gains(axes, gains, runs.colours)
    axes.set_title(f"Who gains against {runs.short_labels[runs.baseline]}")
    legend_of_colours(figure, runs, runs.others)
    caption = "Consumers gain by paying less, and producers by earning more."
    return Drawing(figure, f"{caption} Money that only changes hands cancels out in the sum.")
