"""A class at play: who has which seat, which stage is open, and for how long. Only one thread may call it."""

import secrets
import time
from collections.abc import Callable, Mapping
from typing import Any

from experiments.game.books import Books
from experiments.game.record import GameFolder, GameRecord, Phase, Played, Seat, new_secret
from experiments.game.rules.bids import Market
from experiments.game.rules.bots import bot_bid, habit_of
from experiments.game.rules.entry import bidders, read_bid
from experiments.game.rules.market import Briefing
from experiments.serving.site import RefusedError

MOST_NAME_CHARACTERS = 24
MORE_TIME_S = 30


def is_same(given: str, secret: str | None) -> bool:
    return secret is not None and secrets.compare_digest(given.encode(errors="replace"), secret.encode())


class Session:
    """Every change is on disk before it is answered. Alone, a player has no clock, and a bid closes its stage."""

    def __init__(self, folder: GameFolder, is_solo: bool = False, clock: Callable[[], float] = time.monotonic) -> None:
        self.folder, self.is_solo, self._clock = folder, is_solo, clock
        self.books = Books(folder)
        self._changes = 0
        self._ticked: tuple[int, int] | None = None
        self._deadline: float | None = None
        self._last_sent: dict[int, tuple[str, int]] = {}
        if self.record.left_s is not None:  # after a restart, the class needs time to come back
            self.record.is_paused, self.record.left_s = True, max(self.record.left_s, MORE_TIME_S)
        if is_solo:
            self.record.is_paused, self.record.left_s = False, None
        self.tick()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.books.close()

    @property
    def record(self) -> GameRecord:
        return self.folder.record

    @property
    def version(self) -> tuple[int, int]:
        """It changes whenever a page may."""
        return self._changes, self.books.finished

    @property
    def open_market(self) -> Market | None:
        phase = self.record.phase
        return "heat" if phase == "heat" else "power" if phase == "power" else None

    @property
    def left_s(self) -> float | None:
        return self.record.left_s if self._deadline is None else max(self._deadline - self._clock(), 0.0)

    @property
    def is_clock_running(self) -> bool:
        return self._deadline is not None

    @property
    def briefing(self) -> Briefing | None:
        """Of the present round, once all that its stage shows is ready."""
        if self.record.phase in ("lobby", "over"):
            return None
        played = self.record.played[-1]
        briefing = self.books.briefing(played.round)
        if self.record.phase == "power" and not self.books.awards(played):
            return None
        if self.record.phase == "results" and not (self.books.orders(played) and self.books.results()):
            return None
        return briefing

    def _save(self) -> None:
        self.record.left_s, self._deadline = self.left_s, None
        self._changes += 1
        try:
            self.folder.save()
        except OSError as error:
            raise RefusedError(503, f"Nothing was changed, as the game could not be saved: {error}") from None
        finally:
            self._start_clock()

    def _start_clock(self) -> None:
        if self._deadline is None and self.record.left_s is not None and not self.record.is_paused and self.briefing:
            self._deadline = self._clock() + self.record.left_s

    def tick(self) -> None:
        """Call this before each request. It closes a stage whose time is up, and sets the simulator to work."""
        if self._deadline is not None and self._clock() >= self._deadline:
            try:
                self._close()
            except RefusedError:  # the teacher's next command will say why
                self.record.is_paused, self._deadline = True, None
        if self._ticked != (version := self.version):
            self._ticked = version
            self._start_clock()
            is_between_rounds = self.record.phase == "lobby" or (self.briefing and self.record.phase == "results")
            if is_between_rounds and len(self.record.played) < len(self.record.plan.rounds):
                self.books.briefing(len(self.record.played))
            self.books.warm_up()
            self.books.write_files()

    def settle(self) -> None:
        """Wait until the simulator has nothing left to do."""
        while True:
            self.tick()
            self.books.wait()
            if self._ticked == self.version:
                return

    # Seats

    def seat_of(self, secret: str) -> int | None:
        return next((number for number, seat in enumerate(self.record.seats) if is_same(secret, seat.secret)), None)

    def _checked_name(self, number: int, name: str) -> str:
        name = " ".join("".join(each for each in name if each.isprintable() or each.isspace()).split())
        if len(name) > MOST_NAME_CHARACTERS:
            raise RefusedError(422, f"A name may have {MOST_NAME_CHARACTERS} characters at most.")
        pairs = enumerate(zip(self.record.seats, self.record.plan.teams, strict=True))
        if name.casefold() in {
            each.casefold() for n, (seat, team) in pairs if n != number for each in (seat.name, team)
        }:
            raise RefusedError(422, "Another team has that name. Choose another.")
        return name or self.record.plan.teams[number]

    def take_seat(self, number: int, name: str, claim: str) -> str:
        """Gives the seat's secret. The same claim gets it again, so a phone may ask twice."""
        if (seat := self.record.seats[number]).secret is None:
            code = f"{secrets.randbelow(10**6):06}"
            seat = Seat(name=self._checked_name(number, name), secret=new_secret(), code=code, claim=claim)
            self.record.seats[number] = seat
            self._save()
        elif not is_same(claim, seat.claim):
            raise RefusedError(409, "Somebody has just taken this seat. Choose another, or ask them for its code.")
        return str(seat.secret)

    def rename(self, number: int, name: str) -> None:
        self.record.seats[number].name = self._checked_name(number, name)
        self._save()

    def free(self, number: int) -> None:
        """The seat keeps its score, and its phones are shut out."""
        self.record.seats[number] = Seat(name=self.record.plan.teams[number])
        if market := self.open_market:
            getattr(self.record.played[-1], market).pop(number, None)
        self._save()

    # Bids

    def has_to_bid(self, number: int) -> bool:
        market, briefing = self.open_market, self.briefing
        return bool(market and briefing and any(bidders(market, briefing.situations[number])))

    @property
    def teams_to_bid(self) -> list[int]:
        return [number for number, seat in enumerate(self.record.seats) if seat.secret and self.has_to_bid(number)]

    def submit(self, number: int, stage: int, form: Mapping[str, Any], phone: str = "", count: int = 0) -> None:
        """The last bid counts. A phone counts its own, so that one that the network delayed cannot replace a later."""
        market, briefing = self.open_market, self.briefing
        if stage != self.record.stage or market is None:
            raise RefusedError(409, "Too late: that stage has closed, so this bid was not taken.")
        if briefing is None:
            raise RefusedError(425, "The game is just starting again. Send this once more.")
        bid = read_bid(market, briefing.situations[number], briefing.mechanism.reads_ranges, form)
        last_phone, last_count = self._last_sent.get(number, ("", 0))
        if phone == last_phone and count < last_count:
            return
        getattr(self.record.played[-1], market)[number] = bid
        if self.is_solo:
            self._close()
        else:
            self._save()
        self._last_sent[number] = phone, count

    # Stages

    def _enter(self, phase: Phase, seconds: int = 0) -> None:
        record, self._deadline = self.record, None
        record.phase, record.stage, record.is_paused = phase, record.stage + 1, False
        record.left_s = seconds if seconds and not self.is_solo else None
        self._save()

    def _open_round(self) -> None:
        record, number = self.record, len(self.record.played)
        record.played.append(Played(round=number, attempt=record.stage + 1))
        self._enter("heat", record.plan.rounds[number].seconds)

    def _close(self) -> None:
        """A team that missed the deadline gets a truthful bid, whatever the bots' habits."""
        record, market, briefing = self.record, self.open_market, self.briefing
        assert market and briefing
        played = record.played[-1]
        bids = getattr(played, market)
        for number, seat in enumerate(record.seats):
            if number not in bids:
                habit = habit_of(number, record.bots == "varied" and seat.secret is None)
                bids[number] = bot_bid(habit, market, briefing.situations[number], [played.round, number])
                if seat.secret and not self.has_to_bid(number):
                    bids[number] = bids[number].model_copy(update={"by": "team"})
        if market == "heat":
            self._enter("power", record.plan.rounds[played.round].power_seconds)
        else:
            played.is_closed = True
            self._enter("results")

    def _next(self) -> None:
        record = self.record
        if record.phase not in ("lobby", "over") and self.briefing is None:
            raise RefusedError(409, "The market is still clearing.")
        if self.open_market:
            self._close()
        elif len(record.played) < len(record.plan.rounds):
            self._open_round()
        else:
            self._enter("over")

    def _replay(self) -> None:
        if not self.record.played:
            raise RefusedError(409, "No round has been played.")
        self.record.set_aside.append(self.record.played.pop())
        self.books.forget_failures()
        self._open_round()

    def _finish(self) -> None:
        played = self.record.played
        if played and (not played[-1].is_closed or self.books.has_failed(played[-1])):
            self.record.set_aside.append(played.pop())
        self.books.forget_failures()
        self._enter("over")

    def _set_clock(self, is_paused: bool, more_s: float = 0) -> None:
        if (left_s := self.left_s) is not None:
            self.record.is_paused, self.record.left_s, self._deadline = is_paused, left_s + more_s, None
            self._save()

    def _retry(self) -> None:
        self.books.forget_failures()
        self._changes += 1

    def command(self, action: str, stage: int) -> None:
        """One of the teacher's buttons, pressed on the screen of that stage."""
        actions: dict[str, Callable[[], None]] = {
            "next": self._next,
            "pause": lambda: self._set_clock(True),
            "resume": lambda: self._set_clock(False),
            "more-time": lambda: self._set_clock(self.record.is_paused, MORE_TIME_S),
            "replay": self._replay,
            "finish": self._finish,
            "retry": self._retry,
        }
        if action not in actions:
            raise RefusedError(400, f"Choose one of {', '.join(actions)}.")
        if stage != self.record.stage:
            raise RefusedError(409, "The game had already moved on, so nothing was done.")
        actions[action]()
        self.tick()
