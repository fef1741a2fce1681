"""The game as a site. Pages ask for their state about once a second, so they catch up after any break."""

from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from experiments.game.session import Session, is_same
from experiments.game.web.screens import Screens
from experiments.serving.addresses import Reach
from experiments.serving.limits import RateLimit
from experiments.serving.site import RefusedError, json_body, site
from experiments.serving.templates import PAGES

SECRET_HEADER = "X-Heatbid-Secret"
BIDS_A_MINUTE, WRONG_CODES_A_MINUTE = 120, 20  # for each seat
_STATIC = ("game.css", "phone.css", "teacher.css", "live.js", "bidding.js", "phone.js", "teacher.js")


class _Message(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")


class _Joining(_Message):
    seat: int
    name: str = ""
    code: str | None = None
    claim: str = Field(min_length=16, max_length=64)


class _Bidding(_Message):
    stage: int
    fields: dict[str, Any]
    phone: str = Field("", max_length=64)
    count: int = 0


class _Commanding(_Message):
    action: str
    stage: int
    seat: int | None = None
    name: str = ""


Message = TypeVar("Message", bound=_Message)


class _Endpoints:
    """All run on the server's one event loop, and none waits between looking at the session and changing it."""

    def __init__(self, session: Session, reach: Reach) -> None:
        self._session, self._screens = session, Screens(session, reach)
        self._bids = RateLimit(BIDS_A_MINUTE, "bids")
        self._wrong_codes = RateLimit(WRONG_CODES_A_MINUTE, "wrong codes")

    async def _read(self, request: Request, shape: type[Message]) -> Message:
        try:
            message = shape.model_validate(await json_body(request))
        except ValidationError:
            raise RefusedError(400, "The request is not as the page sends it. Reload the page.") from None
        self._session.tick()
        return message

    def _seat(self, request: Request) -> int | None:
        return self._session.seat_of(request.headers.get(SECRET_HEADER, ""))

    def _checked_seat(self, seat: int | None) -> int:
        if seat is None or not 0 <= seat < len(self._session.record.seats):
            raise RefusedError(400, "There is no such seat.")
        return seat

    def _check_teacher(self, request: Request) -> None:
        if not is_same(request.headers.get(SECRET_HEADER, ""), self._session.record.teacher_secret):
            raise RefusedError(403, "This is the teacher's screen. Open it by the link that `heatbid game` printed.")

    def _state(self, request: Request, viewer: int | str) -> Response:
        return JSONResponse(self._screens.state(viewer, request.query_params.get("have", "").split(",")))

    async def phone(self, request: Request) -> Response:
        self._session.tick()
        return self._state(request, "guest" if (seat := self._seat(request)) is None else seat)

    async def teacher(self, request: Request) -> Response:
        self._check_teacher(request)
        self._session.tick()
        return self._state(request, "teacher")

    async def join(self, request: Request) -> Response:
        message = await self._read(request, _Joining)
        number = self._checked_seat(message.seat)
        if message.code is None:
            return JSONResponse({"secret": self._session.take_seat(number, message.name, message.claim)})
        self._wrong_codes.check(number)
        if not is_same("".join(message.code.split()), (seat := self._session.record.seats[number]).code):
            self._wrong_codes.count(number)
            raise RefusedError(403, "That is not this team's code. It is at the bottom of your teammate's page.")
        return JSONResponse({"secret": seat.secret})

    async def bid(self, request: Request) -> Response:
        message = await self._read(request, _Bidding)
        if (seat := self._seat(request)) is None:
            raise RefusedError(403, "This seat is no longer yours. Join again.")
        self._bids.check(seat)
        self._bids.count(seat)
        self._session.submit(seat, message.stage, message.fields, message.phone, message.count)
        return JSONResponse({"taken": True})

    async def command(self, request: Request) -> Response:
        message = await self._read(request, _Commanding)
        if not (self._session.is_solo and self._seat(request) is not None):
            self._check_teacher(request)
        if message.action == "rename":
            self._session.rename(self._checked_seat(message.seat), message.name)
        elif message.action == "free":
            self._session.free(self._checked_seat(message.seat))
        else:
            self._session.command(message.action, message.stage)
        return JSONResponse({"taken": True})

    async def debrief(self, request: Request) -> Response:
        """Not for teams, as it shows their rivals' costs."""
        if not (self._session.is_solo and self._seat(request) is not None):
            self._check_teacher(request)
        if (page := self._session.books.write_files()) is None:
            raise RefusedError(409, "The debrief is written once the game is over.")
        return HTMLResponse(page)


def game_site(session: Session, reach: Reach) -> Starlette:
    ends, page = _Endpoints(session, reach), PAGES.get_template("game/web/page.html.j2")
    posts: list[Callable[[Request], Awaitable[Response]]] = [ends.join, ends.bid, ends.command]
    routes = [
        *(Route(f"/api/{end.__name__}", end) for end in (ends.phone, ends.teacher, ends.debrief)),
        *(Route(f"/api/{end.__name__}", end, methods=["POST"]) for end in posts),
    ]
    pages = {"/": page.render(role="phone"), "/teacher": page.render(role="teacher")}
    return site(reach, pages, routes, [f"game/web/{name}" for name in _STATIC])
