"""A game behind its real site, with a clock that the test moves."""

import asyncio
from contextlib import contextmanager

import httpx
import tomli_w

from experiments.game.record import GameFolder
from experiments.game.rules.bids import TRUTHFUL
from experiments.game.rules.entry import as_form
from experiments.game.session import Session
from experiments.game.web.routes import SECRET_HEADER, game_site
from experiments.serving.addresses import Reach

LOCAL = Reach("127.0.0.1", 8766)


def game_file(folder, *rounds, **keys):
    """By default the windy day of the built-in town."""
    path = folder / "game.toml"
    path.write_text(tomli_w.dumps({"format": 1, "lead_in_days": 0, **keys, "rounds": list(rounds) or [{"day": 2}]}))
    return path


class Room:
    """Every request first lets the simulator finish."""

    def __init__(self, session, client, clock):
        self.session, self.client, self.clock = session, client, clock
        self.teacher = session.record.teacher_secret

    def get(self, path, secret=""):
        self.session.settle()
        return asyncio.run(self.client.get(f"/api/{path}", headers={SECRET_HEADER: secret}))

    def post(self, path, secret="", **body):
        self.session.settle()
        return asyncio.run(self.client.post(f"/api/{path}", json=body, headers={SECRET_HEADER: secret}))

    def state(self, secret=""):
        path = "teacher" if secret == self.teacher else "phone"
        self.get(path, secret)  # a seat's story is written when it is first asked for
        return self.get(path, secret).raise_for_status().json()

    def page(self, secret=""):
        return "".join(region["html"] for region in self.state(secret)["regions"].values())

    def join(self, seat, name=""):
        return self.post("join", seat=seat, name=name, claim=f"phone {seat:016}").raise_for_status().json()["secret"]

    def command(self, *actions, **more):
        for action in actions:
            self.post(
                "command", self.teacher, action=action, stage=self.session.record.stage, **more
            ).raise_for_status()

    def form(self, seat):
        """As the page fills it in."""
        self.session.settle()
        return as_form(self.session.open_market, self.session.briefing.situations[seat], TRUTHFUL)

    def bid(self, secret, changes=None, **more):
        fields = self.form(self.session.seat_of(secret)) | (changes or {})
        return self.post("bid", secret, **{"stage": self.session.record.stage, "fields": fields} | more)


@contextmanager
def room_of(path, reach=LOCAL, is_solo=False):
    clock = [0.0]
    with Session(GameFolder(path), is_solo, lambda: clock[0]) as session:
        direct = httpx.ASGITransport(game_site(session, reach))
        yield Room(session, httpx.AsyncClient(transport=direct, base_url=LOCAL.own_url, trust_env=False), clock)
