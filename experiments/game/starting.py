"""The ways into a game's folder: to start one, to go on with one, and to replay one."""

from pathlib import Path

from experiments.game.record import Bots, GameFolder, GameRecord, Seat, holds_game, new_record
from experiments.game.rules.plan import read_game
from experiments.game.session import Session
from simulator.mechanisms import mechanism_named
from simulator.support.errors import InputError, SolveError


def new_game(out: Path, file: Path | None, teams: int | None, bots: Bots, force: bool = False) -> GameFolder:
    plan, scenario = read_game(file, teams)
    return GameFolder.create(out, new_record(plan, bots), scenario, force)


def stored_game(out: Path, file: Path | None, teams: int | None, bots: Bots | None) -> GameFolder:
    """What is not given is as it was stored. What is given must agree."""
    folder, differences = GameFolder(out), []
    record = folder.record

    def agrees(size: int | None) -> bool:
        plan, scenario = read_game(file, size)
        return plan.model_dump() == record.plan.model_dump() and scenario.fingerprint == folder.scenario.fingerprint

    if file is None:
        differences += [f"{len(record.seats)} teams"] * (teams not in (None, len(record.seats)))
    elif not (agrees(teams) or (teams is None and agrees(len(record.seats)))):
        differences.append(f"other teams, rounds or data than {file}")
    if bots not in (None, record.bots):
        differences.append(f"{record.bots} bots")
    if differences:
        raise InputError(
            f"{out}: holds a game with {' and '.join(differences)}; give only --out to go on with it, choose another "
            "--out, or add --force to replace it"
        )
    return folder


def open_game(
    out: Path, file: Path | None, teams: int | None, bots: Bots | None, usual: Bots, force: bool
) -> GameFolder:
    if holds_game(out) and not force:
        return stored_game(out, file, teams, bots)
    return new_game(out, file, teams, bots or usual, force)


def replayed_game(source: Path, mechanism: str, out: Path, force: bool = False) -> GameFolder:
    """The finished rounds of a game, with the same bids under another mechanism."""
    if not mechanism_named(mechanism).takes_bids:
        raise InputError(f"--mechanism: nobody bids under {mechanism}, and every debrief shows it; choose another")
    if source.resolve() == out.resolve():
        raise InputError(f"--out {out}: is the game to be replayed; choose another folder")
    first = GameFolder(source)
    if not (played := first.record.closed):
        raise InputError(f"{source}: no round of this game is finished, so there is nothing to replay")
    rounds = first.record.plan.rounds[: len(played)]
    changed = [each.model_copy(update={"mechanism": mechanism, "briefing": "", "lesson": ""}) for each in rounds]
    record = GameRecord(
        plan=first.record.plan.model_copy(update={"rounds": changed}),
        bots=first.record.bots,
        first_played_under=first.record.first_played_under or [each.mechanism for each in rounds],
        seats=[Seat(name=seat.name) for seat in first.record.seats],
        phase="over",
        stage=first.record.stage,
        played=played,
    )
    return GameFolder.create(out, record, first.scenario, force)


def play_to_the_end(session: Session) -> None:
    """Bots make every bid that is missing. The files are written when this returns."""
    while True:
        session.settle()
        if failures := session.books.failures:
            raise SolveError("; ".join(failures))
        if session.record.phase == "over":
            return
        session.command("next", session.record.stage)
