"""What each viewer is shown. A page has a few regions, and is sent only those that it does not have yet."""

import hashlib
from collections.abc import Collection
from functools import lru_cache
from typing import Any

import segno

from experiments.game.debrief.scores import ranking
from experiments.game.rules.entry import as_form, field, typed
from experiments.game.session import MOST_NAME_CHARACTERS, Session
from experiments.game.web import cards
from experiments.serving.addresses import Reach
from experiments.serving.charts import key_of
from experiments.serving.templates import PAGES

_REGIONS = {"phone": ("top", "main", "foot"), "teacher": ("top", "main", "side", "foot")}
_HELPERS = {"cards": cards, "field": field, "typed": typed, "key_of": key_of, "most_name": MOST_NAME_CHARACTERS}


@lru_cache(64)
def qr_code(url: str) -> str:
    return segno.make(url, error="m", micro=False).svg_data_uri(omitsize=True, border=4, light="#fff")


class Screens:
    """A viewer is a seat's number, "guest" or "teacher". The teacher's screen is projected, so it holds no secret."""

    def __init__(self, session: Session, reach: Reach) -> None:
        self._session, self._reach = session, reach
        self._drawn: dict[int | str, tuple[tuple, dict[str, tuple[str, str]]]] = {}

    def _context(self, viewer: int | str) -> dict[str, Any]:
        session, record, books = self._session, self._session.record, self._session.books
        played = record.played[-1] if record.played and record.phase != "over" else None
        results = books.results() if record.phase in ("results", "over") else None
        seat = viewer if isinstance(viewer, int) else None
        context = {
            "session": session,
            "record": record,
            "phase": record.phase,
            "seat": seat,
            "played": played,
            "round": played and record.plan.rounds[played.round],
            "briefing": (briefing := session.briefing),
            "results": results,
            "ranking": ranking(record, results or []),
            "urls": self._reach.shared_urls,
            "is_loopback": self._reach.is_loopback,
            "qr_code": qr_code,
            "has_debrief": record.phase == "over" and books.write_files() is not None,
        }
        if played and briefing and record.phase == "power":
            context["awards"] = books.awards(played)
        if played and briefing and record.phase == "results":
            owners = {unit: number for number, own in enumerate(briefing.situations) for unit in own}
            context |= {
                "orders": books.orders(played),
                "stories": None if seat is None else books.stories(played, seat),
                "labels": {unit: str(number + 1) for unit, number in owners.items()},
                "names": {unit: f"{record.seats[number].name}, {unit}" for unit, number in owners.items()},
            }
        return context | _HELPERS

    def _version(self, viewer: int | str) -> tuple:
        """It changes whenever this viewer's regions may. A class's phones are not drawn again for each bid."""
        session, record = self._session, self._session.record
        if viewer == "teacher" or session.is_solo:
            return session.version
        finished = session.books.finished_for_class
        has_story = (
            isinstance(viewer, int) and record.phase == "results" and session.books.stories(record.played[-1], viewer)
        )
        return record.stage, [(seat.name, seat.secret) for seat in record.seats], finished, bool(has_story)

    def _regions(self, viewer: int | str) -> dict[str, tuple[str, str]]:
        """By name, a tag and the HTML."""
        version = self._version(viewer)
        if viewer not in self._drawn or self._drawn[viewer][0] != version:
            role = "teacher" if viewer == "teacher" else "phone"
            macros = PAGES.get_template(f"game/web/{role}.html.j2").make_module(self._context(viewer))
            drawn = {name: str(getattr(macros, name)()) for name in _REGIONS[role]}
            tagged = {
                name: (hashlib.sha256(f"{name}{html}".encode()).hexdigest()[:12], html) for name, html in drawn.items()
            }
            self._drawn[viewer] = version, tagged
        return self._drawn[viewer][1]

    def _taken_bid(self, seat: int) -> dict[str, str] | None:
        market, briefing = self._session.open_market, self._session.briefing
        if market and briefing and (bid := getattr(self._session.record.played[-1], market).get(seat)):
            return as_form(market, briefing.situations[seat], bid)
        return None

    def state(self, viewer: int | str, tags_held: Collection[str]) -> dict[str, Any]:
        session = self._session
        regions = self._regions(viewer)
        return {
            "stage": session.record.stage,
            "phase": session.record.phase,
            "is_ready": session.record.phase in ("lobby", "over") or session.briefing is not None,
            "left_s": session.left_s,
            "is_running": session.is_clock_running,
            "seat": viewer if isinstance(viewer, int) else None,
            "bid": self._taken_bid(viewer) if isinstance(viewer, int) else None,
            "regions": {
                name: {"tag": tag, "html": html} for name, (tag, html) in regions.items() if tag not in tags_held
            },
        }
