"""The figures of the market-power and forecast-error studies."""

import pandas as pd

from experiments.results.csv_text import frame_csv
from experiments.studies.sample import StudyResult
from experiments.style import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, figure_style, new_figure
from experiments.sweep.figures import draw_dots, draw_lines, finish, learning_curves


def _series(summary: pd.DataFrame, measure: str, variant: str) -> dict[str, pd.DataFrame]:
    """One series for each mechanism and each value of the `variant` column."""
    groups = summary[summary["measure"] == measure].groupby(["mechanism", variant], sort=False)
    return {", ".join(str(part) for part in key if part not in ("ignored", "none")): rows for key, rows in groups}


def market_power_files(result: StudyResult, learning: pd.DataFrame) -> dict[str, bytes]:
    names = [name for name in result.summary["strategy"].unique() if name != "truthful"] or ["truthful"]
    panels = {
        "gain_eur_per_day": "Gain on truthful bidding",
        "gain_over_decoupled_eur_per_day": "Gain minus that under decoupled",
        "extra_efficiency_loss_eur_per_day": "Extra true cost of the system",
    }
    with figure_style():
        figure, axes = new_figure(1, len(panels), width_in=13, height_in=2.2 + 0.62 * len(names), sharey=True)
        for panel, (measure, title) in zip(axes, panels.items(), strict=True):
            panel.axvline(0, color=GREY, linewidth=0.8)
            series = _series(result.summary, measure, "ranges")
            draw_dots(panel, series, "strategy", names, (VERMILION, BLUE, SKY, PURPLE, ORANGE))
            panel.set(title=title, xlabel="EUR a day, with any 95% interval")
        files = {"market_power.png": finish(figure, result.heading, axes[0])}
    if len(learning):
        files["learning.csv"] = frame_csv(learning)
        trusted = learning[learning["ranges"] != "audit"]
        files["learning.png"] = learning_curves(trusted, ["strategy", "mechanism"], result.heading)
    return files


def forecast_error_files(result: StudyResult) -> dict[str, bytes]:
    panels = {
        "efficiency_loss_eur_per_day": "True cost above integrated",
        "saving_eur_per_day": "Saving on decoupled",
        "loss_eur_per_day": "Bidders' losses",
    }
    with figure_style():
        figure, axes = new_figure(1, len(panels), width_in=13, height_in=4.6)
        for panel, (measure, title) in zip(axes, panels.items(), strict=True):
            series = _series(result.summary, measure, "bids")
            draw_lines(panel, series, "error_sd_eur_mwh", (VERMILION, BLUE, SKY, PURPLE, GREEN))
            panel.set(title=title, xlabel="Standard deviation of the error, EUR/MWh")
        axes[0].set_ylabel("EUR a day, with any 95% interval")
        return {"forecast_error.png": finish(figure, result.heading, axes[0])}
