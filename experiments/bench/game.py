"""A class of 60 phones on the loopback address, against `heatbid game` in a process of its own; and the app."""

import gzip
import json
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlsplit

import psutil

from experiments.bench.measures import Measure
from experiments.bench.sample import Bench
from experiments.game.record import RECORD
from experiments.game.web.routes import SECRET_HEADER
from simulator.support.errors import AuditError

PHONES, TEAMS = 60, 16
_POLL_S, _HURRY_S = 0.8, 0.25  # as the pages ask
_STAGE_LIMIT_S, _SLIDER_LIMIT_S = 2.0, 0.5
_PATIENCE_S = 600


@contextmanager
def served(*arguments: str) -> Iterator[str]:
    """Runs a command that serves, and gives the first address that it prints. It ends by a kill."""
    command = [sys.executable, "-P", "-m", "experiments.cli", *arguments, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = (re.search(r"http://\S+", line) for line in process.stdout or ())
            if (address := next(filter(None, found), None)) is None:
                raise AuditError(f"heatbid {arguments[0]} did not start")
            yield address[0]
        finally:
            process.kill()


def _server_cpu_s() -> float:
    """On a busy machine, this says more than the clock."""
    newest = max(psutil.Process().children(), key=lambda child: (child.create_time(), child.pid))
    return sum(newest.cpu_times()[:2])


class _Client:
    """Like a page, it keeps its connection, and asks only for the regions that it lacks."""

    def __init__(self, url: str, source: str = "phone") -> None:
        self._connection = HTTPConnection(urlsplit(url).netloc, timeout=_PATIENCE_S)
        self._source, self.secret = source, urlsplit(url).fragment * (source == "teacher")
        self.regions: dict[str, dict[str, str]] = {}

    def ask(self, path: str, body: dict[str, Any] | None = None) -> Any:
        headers = {SECRET_HEADER: self.secret, "Content-Type": "application/json", "Accept-Encoding": "gzip"}
        for is_last_try in (False, True):
            try:
                self._connection.request("POST" if body else "GET", path, body and json.dumps(body), headers)  # type: ignore[arg-type]
                reply = self._connection.getresponse()
                break
            except ConnectionError:  # the server closes a connection that has been idle
                self._connection.close()
                if is_last_try:
                    raise
        data = gzip.decompress(reply.read()) if reply.getheader("Content-Encoding") else reply.read()
        if reply.status != 200:
            raise AuditError(f"{path} was refused: {data.decode()}")
        return json.loads(data)

    def follow(self, is_reached: Callable[[Any], bool], pause_s: float | None = None) -> Any:
        give_up = time.monotonic() + _PATIENCE_S
        while time.monotonic() < give_up:
            state = self.ask(f"/api/{self._source}?have={','.join(each['tag'] for each in self.regions.values())}")
            self.regions |= state["regions"]
            if is_reached(state):
                return state
            time.sleep(pause_s or (_POLL_S if state["is_ready"] else _HURRY_S))
        raise AuditError("the game stood still")

    def reach(self, stage: int, pause_s: float | None = None) -> tuple[str, float]:
        """Its phase, and when it was first seen."""
        state = self.follow(lambda state: state["stage"] == stage and state["is_ready"], pause_s)
        return state["phase"], time.perf_counter()


class _Class:
    def __init__(self, url: str, folder: Path, phones: int, teams: int) -> None:
        self._folder, self._teams = folder, teams
        self._teacher, self._phones = _Client(url, "teacher"), [_Client(url) for _ in range(phones)]
        self._turns = [threading.Lock() for _ in range(teams)]
        self.clearing_s: list[float] = []
        self.reaching_s: list[float] = []
        self.cpu_s: list[float] = []
        self.bids_kept: list[bool] = []
        for number, phone in enumerate(self._phones):
            joining: dict[str, Any] = {"seat": number % teams, "claim": f"{number:016}"}
            if number >= teams:
                first = self._phones[number % teams]
                first.follow(bool)
                joining["code"] = re.findall(r'id="code">([\d ]+)', first.regions["foot"]["html"])[0]
            phone.secret = phone.ask("/api/join", joining)["secret"]
        self._teacher.follow(lambda _: "are ready" in self._teacher.regions["foot"]["html"])

    def _bid(self, number: int, stage: int, market: str) -> None:
        """Teams bid at once. A team's phones take turns, so that each bid can be looked for on the disk."""
        phone, seat = self._phones[number], number % self._teams
        costs = re.findall(r'name="(price[\d-]+)"[^>]* value="([^"]+)"', phone.regions["main"]["html"])
        fields = {name: f"{float(cost) + 0.11 * (number + 1):.2f}" for name, cost in costs}
        with self._turns[seat]:
            phone.ask("/api/bid", {"stage": stage, "fields": fields})
            kept = json.loads((self._folder / RECORD).read_bytes())["played"][-1][market][str(seat)]["units"]
        prices = [price for unit in kept.values() for price in unit["price_eur_mwh"]]
        self.bids_kept.append(prices == list(map(float, fields.values())))

    def play(self) -> None:
        stage, phase = 0, "lobby"
        with ThreadPoolExecutor(len(self._phones)) as pool:
            while phase != "over":
                bidders = range(len(self._phones) * (phase in ("heat", "power")))
                list(pool.map(self._bid, bidders, [stage] * len(bidders), [phase] * len(bidders)))
                waiting: list[Future] = [pool.submit(phone.reach, stage + 1) for phone in self._phones]
                time.sleep(_POLL_S / 4)
                cpu_s, began = _server_cpu_s(), time.perf_counter()
                self._teacher.ask("/api/command", {"action": "next", "stage": stage})
                stage += 1
                phase, shown = self._teacher.reach(stage, 0.05)
                cpu_s = _server_cpu_s() - cpu_s
                last = max(future.result()[1] for future in waiting)
                if bidders:
                    self.clearing_s.append(shown - began)
                    self.cpu_s.append(cpu_s)
                    self.reaching_s.append(last - began)


def class_at_play(phones: int, teams: int, *file: str) -> Iterator[Measure]:
    with (
        tempfile.TemporaryDirectory() as name,
        served("game", *file, "--teams", str(teams), "--out", name, "--port", "0") as url,
    ):
        played = _Class(url, Path(name), phones, teams)
        played.play()
    yield Measure(
        f"bids lost, of {len(played.bids_kept)} from {phones} phones in {teams} teams",
        played.bids_kept.count(False),
        unit="bids",
        agrees=all(played.bids_kept),
    )
    for what, times_s in {
        "from closing a stage to the teacher's screen": played.clearing_s,
        "the server's CPU time in that": played.cpu_s,
        "from closing a stage to the last phone": played.reaching_s,
    }.items():
        note = f"the slowest of {len(times_s)} stages, whose median is {median(times_s):.2f} s"
        yield Measure(what, max(times_s), "the aim", _STAGE_LIMIT_S, note=note)


def slider() -> Measure:
    """Each position is new, and on the last day, so all three days are simulated under both mechanisms."""
    with served("app", "--port", "0") as url:
        page, times_s = _Client(url), []
        page.ask("/view")
        cpu_s = _server_cpu_s()
        for wind in range(50, 100, 5):
            began = time.perf_counter()
            page.ask(f"/view?day=3&wind={wind}")
            times_s.append(time.perf_counter() - began)
        note = f"the server's CPU time is {(_server_cpu_s() - cpu_s) / len(times_s):.2f} s"
    return Measure("the app's answer to a slider, on classroom", median(times_s), "the aim", _SLIDER_LIMIT_S, note=note)


def classroom(bench: Bench) -> Iterator[Measure]:
    """It plays the built-in game, whatever the benchmark's scenario."""
    yield from class_at_play(PHONES, TEAMS)
    yield slider()
