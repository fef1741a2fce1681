"""`heatbid study market-power` and `heatbid study forecast-error`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.commands import options
from experiments.commands.sweep import Afresh, Scheduler, Strategies, Workers, parse_strategies
from simulator.support.errors import InputError

if TYPE_CHECKING:
    from experiments.studies.sample import Sample, StudyResult

Days = Annotated[int | None, typer.Option(help="Days in all, spread over the horizon.  [default: up to 28]")]
Periods = Annotated[
    int | None, typer.Option(help="Split the days into this many periods.  [default: of up to a week each]")
]
Seeds = Annotated[int, typer.Option(help="Repeat each period with this many seeds.")]
_LEARNERS = ("roth-erev", "bandit")
_DAYS_TO_LEARN = 28


def _sample(given: dict[str, Any]) -> "Sample":
    from experiments.studies.sample import Sample

    overrides = options.overrides_from(
        given["assignments"], {"start": given["start"], "forecast.method": given["forecast"]}
    )
    size = given["days"], given["periods"], given["seeds"]
    return Sample(given["scenario"], *size, overrides, given["plugins"] or (), given["gap"], given["node_limit"])


def _show(result: "StudyResult", title: str, measure: str, row: str, columns: list[str], skip: str = "") -> None:
    from experiments.sweep.terminal import show_table, with_interval

    summary = result.summary
    rows = summary[(summary["measure"] == measure) & (summary["mechanism"] != skip) & (summary[row] != "truthful")]
    cells: dict[str, dict[str, str]] = {}
    for _, each in rows.iterrows():
        column = "\n".join(part for part in each[columns] if part not in ("ignored", "none"))
        cells.setdefault(f"{each[row]:g}" if isinstance(each[row], float) else each[row], {})[column] = with_interval(
            each
        )
    if cells:
        show_table(title, [row, *next(iter(cells.values()))], ([name, *line.values()] for name, line in cells.items()))


def market_power(
    out: options.Out,
    scenario: options.ScenarioArgument = "rts24",
    portfolio: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="An owner or unit that bids strategically. Several act as one.  [default: the largest CHP]",
        ),
    ] = None,
    strategies: Strategies = None,
    days: Days = None,
    periods: Periods = None,
    seeds: Seeds = 1,
    start: options.Start = None,
    forecast: options.ForecastMethod = None,
    gap: options.Gap = None,
    node_limit: options.NodeLimit = None,
    assignments: options.Assignments = None,
    plugins: options.Plugins = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    force: Afresh = False,
) -> None:
    """Does bid selection reduce the gain from manipulation, and does a misreported range undo that?"""
    sample = _sample(locals())
    from experiments.studies.market_power import study_market_power
    from experiments.sweep import terminal

    with terminal.watched(out, workers, scheduler, force) as execution:
        result = study_market_power(sample, execution, portfolio or (), parse_strategies(strategies))
    print(result.heading)
    design = ["mechanism", "ranges"]
    _show(result, "The portfolio's gain on truthful bidding, EUR a day", "gain_eur_per_day", "strategy", design)
    title = "That gain minus the one under decoupled (below zero: selection deters the strategy)"
    _show(result, title, "gain_over_decoupled_eur_per_day", "strategy", design, skip="decoupled")
    if sample.period_days < _DAYS_TO_LEARN and result.results["strategy"].str.startswith(_LEARNERS).any():
        print("Learners start afresh in each period, so here they mostly explore; use --periods 1 with many --days.")
    terminal.close(result.results, result.summary, result.computed, result.reused, out)


def forecast_error(
    out: options.Out,
    scenario: options.ScenarioArgument = "rts24",
    errors: Annotated[
        str, typer.Option(metavar="A,B", help="Standard deviations of the price forecasts' error, EUR/MWh.")
    ] = "0,2,5,10,20",
    band_eur_mwh: Annotated[
        float | None, typer.Option(help="The width of band bids on each side.  [default: the error]")
    ] = None,
    days: Days = None,
    periods: Periods = None,
    seeds: Seeds = 1,
    start: options.Start = None,
    forecast: options.ForecastMethod = None,
    gap: options.Gap = None,
    node_limit: options.NodeLimit = None,
    assignments: options.Assignments = None,
    plugins: options.Plugins = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    force: Afresh = False,
) -> None:
    """How cost and losses grow with the error of price forecasts, and where each bid format stops paying."""
    try:
        errors_eur_mwh = [float(error) for error in errors.split(",")]
    except ValueError:
        raise InputError(f"--errors {errors!r}: give numbers with commas between them, such as 0,5,10") from None
    sample = _sample(locals())
    from experiments.studies.forecast_error import ERROR, in_words, study_forecast_error
    from experiments.sweep import terminal

    with terminal.watched(out, workers, scheduler, force) as execution:
        result = study_forecast_error(sample, execution, errors_eur_mwh, band_eur_mwh)
    print(result.heading)
    formats = ["mechanism", "bids"]
    _show(result, "Saving on decoupled at the same error, EUR a day", "saving_eur_per_day", ERROR, formats, "decoupled")
    _show(result, "Bidders' losses, EUR a day", "loss_eur_per_day", ERROR, formats)
    assert result.break_even is not None
    print(*(in_words(row) for _, row in result.break_even.iterrows()), sep="\n")
    terminal.close(result.results, result.summary, result.computed, result.reused, out)
