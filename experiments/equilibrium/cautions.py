"""What a reader must know before quoting an equilibrium."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from experiments.equilibrium.search import EquilibriumSearch
from experiments.equilibrium.stances import Repertoire

_AGREEING_SHARE = 0.01
_NOTHING_EUR = 0.5  # it would be shown as 0
_COMPARED = {
    "net_cost_eur": "true cost",
    "heat_payment_eur": "the heat bill",
    "power_payment_eur": "the power bill",
}


def edges(search: EquilibriumSearch, player: int, repertoire: Repertoire) -> list[str]:
    """The ways in which a player goes as far as its list allows. One that earns as much with less is not held back."""
    earnings_eur, mix = search.earnings_by_action(search.play, player), search.play[player]
    ways = [
        way
        for action, _ in mix
        for way, milder in repertoire.edges(action).items()
        if len(mix) > 1 or all(earnings_eur.get(each, -np.inf) < earnings_eur[action] - _NOTHING_EUR for each in milder)
    ]
    return list(dict.fromkeys(ways))


def _eur(amount: float) -> str:
    return f"{round(amount):,}"


def _from(starts: Iterable[str]) -> str:
    return f"from the {' and '.join(starts)} start"


def _unsettled(results: pd.DataFrame, players: pd.DataFrame) -> Iterator[str]:
    for _, row in results[results["settled"].eq(False)].iterrows():
        own = players[players["start"] == row["start"]]
        worst = own.loc[(own["regret_eur"] / own["tolerance_eur"]).idxmax()]
        yield (
            f"the search {_from([row['start']])} has not settled in {row['trials']} trials. {worst['player']} could "
            f"still gain {_eur(worst['regret_eur'])} EUR a day on a profit of {_eur(worst['profit_eur'])}. Repeat "
            "the command with a larger --budget to go on."
        )


def _disagreement(results: pd.DataFrame, players: pd.DataFrame) -> Iterator[str]:
    adapted = results[results["bids"] == "adapted"]
    compared = [(name, adapted[column], adapted["solver_gap_eur"].max()) for column, name in _COMPARED.items()]
    for name, own in players.groupby("player", sort=False):
        compared.append((f"the profit of {name}", own["profit_eur"], own["tolerance_eur"].max()))
    spans = [
        f"{name} from {_eur(values.min())} to {_eur(values.max())}"
        for name, values, noise_eur in compared
        if np.ptp(values) > max(_AGREEING_SHARE * values.abs().max(), noise_eur, _NOTHING_EUR)
    ]
    if spans:
        yield f"the starts disagree, so no single outcome can be quoted. In EUR a day: {'; '.join(spans[:3])}."


def _within_gap(results: pd.DataFrame, players: pd.DataFrame) -> Iterator[str]:
    gaps_eur = results.set_index("start")["solver_gap_eur"]
    both_eur = players["start"].map(gaps_eur) + gaps_eur[""]
    for column, what in (("gain_eur", "gain on truthful bids"), ("regret_eur", "regret")):
        if (unsure := players[column].abs().between(_NOTHING_EUR, both_eur)).any():
            yield (
                f"for {', '.join(players.loc[unsure, 'player'].unique())}, the {what} is within the solver's gap, of "
                f"up to {_eur(both_eur[unsure].max())} EUR a day, and may be noise."
            )


def _pivotal(own: pd.DataFrame) -> str:
    hours = {market: own[f"{market}_pivotal_hours"].max() for market in ("heat", "power")}
    told = [f"for {market} in {count:.3g} hours a day" for market, count in hours.items() if count]
    return f"pivotal {' and '.join(told)}" if told else "0 pivotal hours"


def _at_edge(_: pd.DataFrame, players: pd.DataFrame) -> Iterator[str]:
    named = [
        f"{name} ({', '.join(own['edge'].str.split(', ').explode().unique())}; {_pivotal(own)})"
        for name, own in players[players["edge"] != ""].groupby("player", sort=False)
    ]
    if named:
        yield f"the list sets the bill, and the market does not. At the edge of the list: {', '.join(named)}."


def _unproven(results: pd.DataFrame, _: pd.DataFrame) -> Iterator[str]:
    if results["status"].isin(["work-limit", "unproven"]).any():
        yield "the solver did not prove every day; see status and solver_gap_eur in results.csv."


def cautions(results: pd.DataFrame, players: pd.DataFrame) -> list[str]:
    return [
        f"Under {mechanism}, {sentence}"
        for check in (_unsettled, _disagreement, _at_edge, _within_gap, _unproven)
        for mechanism, own in players.groupby("mechanism", sort=False)
        for sentence in check(results[results["mechanism"] == mechanism], own)
    ]
