"""`heatbid equilibrium`."""

from typing import Annotated

import typer

from experiments.commands import options
from experiments.commands.sweep import Afresh, Scheduler, Strategies, Workers, parse_strategies


def equilibrium(
    scenario: options.ScenarioArgument,
    out: options.Out,
    mechanisms: Annotated[
        str, typer.Option(metavar="A,B", help="Any that take bids, your own too. The first is the baseline.")
    ] = "decoupled,electricity-aware,ladder",
    players: Annotated[
        list[str] | None,
        typer.Option(
            "--player",
            metavar="NAME",
            help="An owner or a unit. May be repeated.  [default: every owner, or the four largest producers]",
        ),
    ] = None,
    strategies: Strategies = None,
    actions: Annotated[
        str | None, typer.Option(metavar="LIST", help="In place of --strategy: free-heat (default) or regulated-heat.")
    ] = None,
    start: options.Start = None,
    days: Annotated[int | None, typer.Option(help="How many days to simulate; with --periods, in each.")] = None,
    periods: Annotated[int | None, typer.Option(help="Sample this many periods, spread over the horizon.")] = None,
    warm_up: Annotated[int, typer.Option(metavar="DAYS", help="Simulate these before each period, uncounted.")] = 0,
    forecast: options.ForecastMethod = None,
    starts: Annotated[int, typer.Option(help="Searches: from truthful bids, the most aggressive, then random.")] = 2,
    budget: Annotated[
        int | None,
        typer.Option(help="The most trials of all the days, for each search.  [default: 250, or more for a long list]"),
    ] = None,
    tolerance: Annotated[
        float, typer.Option(help="A regret below this share of a player's profit is settled.")
    ] = 0.001,
    tolerance_eur: Annotated[float, typer.Option(help="So is a regret below this, in EUR a day.")] = 1.0,
    gap: options.Gap = None,
    node_limit: options.NodeLimit = None,
    assignments: options.Assignments = None,
    plugins: options.Plugins = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    report: Annotated[bool, typer.Option(help="Draw report.html.")] = True,
    force: Afresh = False,
) -> None:
    """Compare mechanisms once the bidders have adapted to each. A rerun goes on where it stopped."""
    from experiments.equilibrium import equilibrium as search
    from experiments.equilibrium import shown
    from experiments.explain.wording import printable
    from experiments.sweep import terminal

    with terminal.watched(out, workers, scheduler, force) as execution:
        result = search(
            scenario,
            mechanisms.split(","),
            players,
            parse_strategies(strategies),
            actions=actions,
            periods=periods,
            days=days,
            warm_up_days=warm_up,
            starts=starts,
            budget=budget,
            tolerance=tolerance,
            tolerance_eur=tolerance_eur,
            overrides=options.overrides_from(assignments, {"start": start, "forecast.method": forecast}),
            gap=gap,
            node_limit=node_limit,
            plugins=plugins or (),
            report=report,
            **vars(execution),
        )
    print(printable(result.heading))
    for table in (shown.players(result), shown.outcomes(result), shown.against_baseline(result)):
        rows = [list(map(printable, row)) for row in table.rows]
        terminal.show_table(table.title, [name.replace(" ", "\n") for name in table.header], rows, table.text_columns)
    if result.settled:
        print("Every search has settled: no player gains more than the tolerance from another listed action.")
    for warning in result.warnings:
        print(printable(f"Warning: {warning}"))
    where = out / "report.html" if report else out
    print(f"Results are in {where}: {result.computed} runs computed, {result.reused} kept from before.")
    if result.failures:
        raise typer.Exit(1)
