"""A game as it is stored: its rounds, seats and bids in game.json, beside a copy of its scenario."""

import contextlib
import json
import os
import secrets
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from experiments.game.rules.bids import Market, TeamBid
from experiments.game.rules.market import RoundBids, RoundMarket
from experiments.game.rules.plan import GamePlan
from experiments.results.folder import OutputFolder, when_free
from scenarios import Scenario, load
from simulator.support.errors import InputError

FORMAT = 1
RECORD, SCORES, DEBRIEF = "game.json", "scores.csv", "debrief.html"
_SCENARIO = "scenario"
_FILES = (RECORD, f"{RECORD}.new", SCORES, DEBRIEF, f"{_SCENARIO}/scenario.toml", f"{_SCENARIO}/series.csv")
Phase = Literal["lobby", "heat", "power", "results", "over"]
Bots = Literal["truthful", "varied"]


def new_secret() -> str:
    return secrets.token_urlsafe(16)


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Seat(_Stored):
    """A bot plays a seat that has no secret."""

    name: str
    secret: str | None = None
    code: str | None = None  # what teammates type to get the secret
    claim: str | None = None  # made up by the phone that took the seat, so that it can ask again


class Played(_Stored):
    """The bids of one round, by seat number from 0."""

    round: int
    attempt: int  # the stage at which it opened
    heat: dict[int, TeamBid] = {}
    power: dict[int, TeamBid] = {}
    is_closed: bool = False

    def of(self, market: Market) -> tuple[TeamBid, ...]:
        return tuple(bid for _, bid in sorted(getattr(self, market).items()))

    @property
    def bids(self) -> RoundBids:
        return RoundBids(self.of("heat"), self.of("power"))


class GameRecord(_Stored):
    """Scores are not kept: the bids give them."""

    format: int = FORMAT
    plan: GamePlan
    bots: Bots = "truthful"
    first_played_under: list[str] = []  # in a replay, each round's own mechanism
    teacher_secret: str = Field(default_factory=new_secret)
    seats: list[Seat]
    phase: Phase = "lobby"
    stage: int = 0  # counts every change of phase, so that a late bid or a double click can be told
    left_s: float | None = None  # None: no time limit
    is_paused: bool = False
    played: list[Played] = []
    set_aside: list[Played] = []  # attempts that the teacher broke off or had played again

    @property
    def closed(self) -> list[Played]:
        return [each for each in self.played if each.is_closed]

    def is_whole(self) -> bool:
        seats, rounds = set(range(len(self.plan.teams))), [each.round for each in self.played]
        return (
            len(self.seats) == len(seats)
            and rounds == list(range(len(self.plan.rounds)))[: len(rounds)]
            and all(set(each.heat) == set(each.power) == seats for each in self.closed)
            and (bool(rounds) or self.phase in ("lobby", "over"))
        )


def holds_game(path: Path) -> bool:
    return (path / RECORD).is_file()


def _parsed(data: bytes, path: Path) -> GameRecord:
    damaged = InputError(f"{path}: is damaged, or not written by heatbid; restore it, or choose another --out")
    try:
        version = json.loads(data)["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise damaged from None
    if version != FORMAT:
        raise InputError(
            f"{path}: has format {version!r}, and this heatbid reads games up to {FORMAT}; upgrade heatbid"
        )
    try:
        record = GameRecord.model_validate_json(data)
    except ValidationError:
        raise damaged from None
    if not record.is_whole():
        raise damaged
    return record


class GameFolder:
    """An existing game. Change `record`, then `save` it."""

    def __init__(self, path: Path) -> None:
        if not holds_game(path):
            raise InputError(f"{path}: holds no game; give the --out folder of `heatbid game`")
        self.path, self._saved = path, (path / RECORD).read_bytes()
        self.record = _parsed(self._saved, path / RECORD)
        self.scenario = load(path / _SCENARIO)

    @classmethod
    def create(cls, path: Path, record: GameRecord, scenario: Scenario, force: bool = False) -> "GameFolder":
        folder = OutputFolder(path)
        # A start that was cut short holds no bid yet.
        folder.check(force or (folder.manifest.get("kind") == "game" and not holds_game(path)), _FILES)
        folder.claim("game")
        folder.register(_FILES)
        scenario.save(path / _SCENARIO)
        _write_durably(path / RECORD, record.model_dump_json().encode())
        return cls(path)

    def market(self, number: int) -> RoundMarket:
        return RoundMarket(self.scenario, self.path / _SCENARIO, self.record.plan, number)

    def save(self) -> None:
        """Once this returns, the record outlasts a power cut. If it fails, `record` is put back as last saved."""
        data, file = self.record.model_dump_json().encode(), self.path / RECORD
        try:
            if when_free(file, file.read_bytes) != self._saved:
                raise OSError(f"{file} was changed by another program, such as a second `heatbid game`")
            _write_durably(file, data)
        except OSError:
            self.record = _parsed(self._saved, file)
            raise
        self._saved = data


def new_record(plan: GamePlan, bots: Bots) -> GameRecord:
    return GameRecord(plan=plan, bots=bots, seats=[Seat(name=team) for team in plan.teams])


def _write_durably(path: Path, data: bytes) -> None:
    """Only its owner may read the file, as it holds the secrets."""
    new = path.with_name(f"{path.name}.new")
    with open(new, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    when_free(path, lambda: os.replace(new, path))
    if hasattr(os, "O_DIRECTORY"):  # the new name must reach the disk too; Windows has no such call
        folder = os.open(path.parent, os.O_DIRECTORY)
        try:
            with contextlib.suppress(OSError):  # some network drives refuse
                os.fsync(folder)
        finally:
            os.close(folder)
