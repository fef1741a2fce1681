"""The figures of an equilibrium. Call them inside `figure_style()`."""

import pandas as pd
import seaborn as sns
from matplotlib.ticker import MaxNLocator

from experiments.equilibrium.shown import LEADING, bids_label
from experiments.equilibrium.tables import Equilibrium
from experiments.style import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, new_figure
from experiments.sweep import intervals
from experiments.sweep.figures import draw_dots, finish, short, thousands
from simulator.mechanisms import BENCHMARK

_START_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
_MOST_STARTS = len(_START_COLOURS)


def _by_start(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {bids_label(str(start)): own for start, own in rows.groupby("start", sort=False)}


def _shown(rows: pd.DataFrame, result: Equilibrium) -> pd.DataFrame:
    return rows[rows["start"].isin(["", *result.players["start"].unique()[:_MOST_STARTS]])]


def outcomes(result: Equilibrium) -> bytes:
    """Against the yardstick and paired by period, as the levels vary far more with the days than with the rules."""
    measures, periods = list(LEADING), _shown(result.periods, result)
    is_yardstick = periods["mechanism"] == BENCHMARK
    rows, yardstick = periods[~is_yardstick].assign(seed=0), periods[is_yardstick].set_index("period")
    rows[measures] -= yardstick.loc[rows["period"], measures].to_numpy()
    means = intervals.means(rows, ["mechanism", "start"], measures)
    names = list(rows["mechanism"].unique())
    figure, axes = new_figure(2, 2, height_in=2.4 + 1.1 * len(names), sharey=True)
    for panel, measure in zip(axes.flat, measures, strict=True):
        panel.axvline(0, color=GREY, linewidth=0.8)
        draw_dots(panel, _by_start(means[means["measure"] == measure]), "mechanism", names, (GREY, *_START_COLOURS))
        panel.set_title(LEADING[measure])
    return finish(figure, f"EUR a day above {BENCHMARK}, with truthful and with adapted bids", axes[0, 0])


def gains(result: Equilibrium) -> bytes:
    paired = result.differences[result.differences["factor"] == "bids"]
    consumers = {"heat_payment_eur": "(heat consumers)", "power_payment_eur": "(power consumers)"}
    bills = paired[paired["measure"].isin(consumers)]
    rows = pd.concat(
        [
            result.players.assign(mean=result.players["gain_eur"]),
            bills.assign(player=bills["measure"].map(consumers), mean=-bills["mean"]),
        ]
    )
    rows = _shown(rows, result).assign(low=0.0, high=lambda each: each["mean"])
    names, groups = list(rows["player"].unique()), rows.groupby("mechanism", sort=False)
    size = {"width_in": max(9, 2.8 * len(groups)), "height_in": 1.7 + 0.36 * len(names)}
    figure, axes = new_figure(1, len(groups), sharex=True, sharey=True, squeeze=False, **size)
    for panel, (mechanism, own) in zip(axes[0], groups, strict=True):
        panel.axvline(0, color=GREY, linewidth=0.8)
        draw_dots(panel, _by_start(own), "player", names, _START_COLOURS)
        panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.set_title(short(mechanism, 24))
    return finish(figure, "Who gains when bidders adapt, EUR a day", axes[0, 0])


def learning(result: Equilibrium) -> bytes:
    rows = _shown(result.learning, result)
    mechanisms, starts = list(rows["mechanism"].unique()), list(rows["start"].unique())
    size = {"width_in": max(9, 3 * len(starts)), "height_in": 1.3 + 1.9 * len(mechanisms)}
    figure, axes = new_figure(len(mechanisms), len(starts), sharey="row", squeeze=False, **size)
    for (mechanism, start), own in rows.groupby(["mechanism", "start"], sort=False):
        panel = axes[mechanisms.index(mechanism), starts.index(start)]
        # The space keeps a name that starts with an underscore in the legend.
        names = [f" {name}" for name in own["player"]]
        sns.lineplot(own, x="move", y="gain_eur", hue=names, errorbar=None, marker="o", markersize=4, ax=panel)
        panel.get_legend().remove()
        panel.set(title=f"{short(mechanism, 24)}, from {start}", xlabel="Move", ylabel="")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        thousands(panel.yaxis)
    return finish(figure, "Each player's gain on truthful bidding as the search goes on, EUR a day", panel)
