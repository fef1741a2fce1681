"""The paper's figure: two CHPs' daily heat and losses, with and without bid selection."""

import matplotlib.dates as mdates
import pandas as pd

from experiments.running.result import Comparison
from experiments.studies.paper.published import FIGURE_UNITS
from experiments.style import MECHANISM_COLOURS, figure_style, new_figure, png_bytes
from simulator.world.kinds import COUPLED_KINDS

_MECHANISMS = ("decoupled", "electricity-aware")
_FEW_DAYS = 31


def daily_table(results: Comparison) -> pd.DataFrame:
    """For the paper's two units; in a system without them, for the two that lose most under `decoupled`."""
    agents = results["decoupled"].agents
    units = list(FIGURE_UNITS)
    if not set(units) <= set(agents.index):
        units = agents.loc[agents["kind"].isin(COUPLED_KINDS), "loss_eur"].nlargest(2).index.tolist()
    days = pd.concat(results[name].agent_days.assign(mechanism=name) for name in _MECHANISMS)
    days = days.loc[days["agent"].isin(units), ["date", "agent", "mechanism", "heat_mwh", "loss_eur"]]
    return days.assign(date=days["date"].dt.strftime("%Y-%m-%d"))


def draw_daily(days: pd.DataFrame, heading: str) -> bytes:
    units = days["agent"].unique()
    dates = pd.to_datetime(days["date"].unique())
    marker = "o" if len(dates) <= _FEW_DAYS else ""
    with figure_style():
        figure, axes = new_figure(2, len(units), width_in=10, height_in=5.6, sharex=True, sharey="row", squeeze=False)
        for unit, (heat, loss) in zip(units, axes.T, strict=True):
            for mechanism, width in zip(_MECHANISMS, (1.8, 0.9), strict=True):
                rows = days[(days["agent"] == unit) & (days["mechanism"] == mechanism)]
                look = {"color": MECHANISM_COLOURS[mechanism], "linewidth": width, "markersize": 3.5 * width}
                heat.plot(dates, rows["heat_mwh"], label=mechanism, marker=marker, **look)
                loss.plot(dates, rows["loss_eur"], marker=marker, **look)
            heat.set_title(f"{unit}: heat")
            loss.set_title(f"{unit}: losses")
        for row, label in zip(axes, ("MWh a day", "EUR a day"), strict=True):
            top = max(row[0].get_ylim()[1], 1.0)
            row[0].set(ylabel=label, ylim=(-0.03 * top, top))
            row[0].yaxis.set_major_formatter("{x:,g}")
        half_day = pd.Timedelta(hours=12)
        axes[0, 0].set_xlim(dates[0] - half_day, dates[-1] + half_day)
        locator = mdates.DayLocator() if len(dates) <= 8 else mdates.AutoDateLocator()
        axes[0, 0].xaxis.set(major_locator=locator, major_formatter=mdates.ConciseDateFormatter(locator))
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
        figure.suptitle(heading)
        return png_bytes(figure)
