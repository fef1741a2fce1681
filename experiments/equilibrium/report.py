"""The report of an equilibrium: one page that holds its own figures."""

import base64

from agents.strategies.menu import label
from experiments.equilibrium import figures, shown
from experiments.equilibrium.tables import Equilibrium
from experiments.play.strategy_game import StrategyGame
from experiments.report.templates import TEMPLATES
from experiments.style import figure_style
from simulator.mechanisms import BENCHMARK


def _ranking(result: Equilibrium, column: str, what: str) -> str:
    """Which mechanisms have the least of something, to the nearest euro, before and after bidders adapt."""
    rows, least = result.results[result.results["mechanism"] != BENCHMARK], {}
    for start, own in rows.groupby("start", sort=False):
        names = own.loc[own[column] < own[column].min() + 1, "mechanism"]
        least[start] = "all alike" if len(names) == len(own) else " and ".join(names)
    truthful = least.pop("")
    adapted = ", or ".join(dict.fromkeys(least.values())) + ", depending on the start" * (len(set(least.values())) > 1)
    return f"{what}: {truthful} with truthful bids; {adapted} once bidders have adapted."


def report_files(result: Equilibrium, game: StrategyGame) -> dict[str, bytes]:
    with figure_style():
        pictures = {
            f"{draw.__name__}.png": draw(result) for draw in (figures.outcomes, figures.gains, figures.learning)
        }
    rankings = {
        "net_cost_eur": "Lowest true cost",
        "heat_payment_eur": "Lowest heat bill",
        "power_payment_eur": "Lowest power bill",
    }
    is_comparison = result.players["mechanism"].nunique() > 1
    page = TEMPLATES.get_template("equilibrium/report.html.j2").render(
        scenario=game.periods.scenario,
        result=result,
        rankings=[_ranking(result, *each) for each in rankings.items() if is_comparison],
        outcomes=shown.outcomes(result),
        differences=shown.against_baseline(result),
        players=shown.players(result),
        portfolios=game.players,
        actions=[label(spec) for spec in game.menu],
        pictures={name: base64.b64encode(png).decode() for name, png in pictures.items()},
    )
    return pictures | {"report.html": page.encode()}
