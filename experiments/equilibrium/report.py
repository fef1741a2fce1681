"""The report of an equilibrium: one page that holds its own figures."""

import base64

import pandas as pd

from agents.strategies.menu import label
from experiments.equilibrium import figures, shown
from experiments.equilibrium.tables import Equilibrium
from experiments.play.strategy_game import StrategyGame
from experiments.report.templates import TEMPLATES
from experiments.style import figure_style
from experiments.sweep import intervals
from simulator.mechanisms import BENCHMARK

_SAME_EUR = 1.0


def _lowest(by_period: pd.DataFrame) -> str:
    """The mechanism, or column, with the lowest mean, and any that the periods do not tell from it."""
    best = by_period[by_period.mean().idxmin()]
    above = {name: intervals.estimate((own - best).to_numpy()[:, None]) for name, own in by_period.items()}
    close = [str(name) for name, each in above.items() if each["mean"] < _SAME_EUR or each["low"] <= 0]
    return "no clear difference" if len(close) == len(above) else " or ".join(close)


def _ranking(result: Equilibrium, column: str, what: str) -> str:
    rows = result.periods[result.periods["mechanism"] != BENCHMARK]
    lowest = {
        str(start): _lowest(own.pivot(index="period", columns="mechanism", values=column))
        for start, own in rows.groupby("start", sort=False)
    }
    truthful = lowest.pop("")
    by_start = ", and ".join(f"{names} from the {start} start" for start, names in lowest.items())
    adapted = by_start if len(set(lowest.values())) > 1 else next(iter(lowest.values()))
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
