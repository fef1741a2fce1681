"""The ranking, and scores.csv."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from experiments.game.record import SCORES, GameRecord
from experiments.game.rules.market import RoundResult
from experiments.results.csv_text import frame_csv
from experiments.results.folder import remove_file, write_whole


@dataclass(frozen=True)
class Standing:
    place: int
    seat: int
    name: str
    is_bot: bool  # in either stage of the last round; once the game is over, throughout
    last_score_eur: float
    score_eur: float
    profit_eur: float


def ranking(record: GameRecord, results: Sequence[RoundResult]) -> list[Standing]:
    """Teams whose scores are equal to the euro share a place."""
    if not results:
        return []
    by_seat = list(zip(*(result.scores for result in results), strict=True))
    rounds, quantifier = (record.closed, all) if record.phase == "over" else (record.closed[-1:], any)
    totals_eur = [sum(score.score_eur for score in scores) for scores in by_seat]
    standings = [
        Standing(
            1 + sum(round(other) > round(totals_eur[seat]) for other in totals_eur),
            seat,
            record.seats[seat].name,
            quantifier(bids[seat].by == "bot" for each in rounds for bids in (each.heat, each.power)),
            scores[-1].score_eur,
            totals_eur[seat],
            sum(score.profit_eur for score in scores),
        )
        for seat, scores in enumerate(by_seat)
    ]
    return sorted(standings, key=lambda each: each.place)


def write_scores(folder: Path, record: GameRecord, results: Sequence[RoundResult]) -> None:
    """With no finished round, as when the first is played again, there is no file."""
    if not results:
        return remove_file(folder / SCORES)
    rows = [
        {
            "round": played.round + 1,
            "team": record.seats[seat].name,
            "seat": seat + 1,
            "owner": record.plan.teams[seat],
            "date": result.day.day.date.isoformat(),
            "mechanism": record.plan.rounds[played.round].mechanism,
            "heat_bid_by": played.heat[seat].by,
            "power_bid_by": played.power[seat].by,
            "score_eur": score.score_eur,
            **asdict(score),
            "proven": result.is_proven,
        }
        for played, result in zip(record.closed, results, strict=True)
        for seat, score in enumerate(result.scores)
    ]
    write_whole(folder / SCORES, frame_csv(pd.DataFrame(rows)))
