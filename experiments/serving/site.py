"""What every site has: its scripts and styles, safe headers, limits, and errors in words."""

import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from experiments.serving.addresses import Reach
from simulator.support.errors import AuditError, InputError, SolveError

MOST_BODY_BYTES = 100_000
_SHARED_FILES = ("serving/site.css", "serving/charts.css")
_MEDIA_TYPES = {"css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class RefusedError(Exception):
    """A request that is turned down, with words for the person who made it, and any for single fields."""

    def __init__(self, status: int, message: str, fields: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.status, self.fields = status, dict(fields or {})


async def json_body(request: Request) -> dict[str, Any]:
    """Only JSON is taken, which a form on another site cannot send."""
    if not request.headers.get("content-type", "").startswith("application/json"):
        raise RefusedError(415, "Send JSON.")
    body = b""
    try:
        async for chunk in request.stream():
            if len(body := body + chunk) > MOST_BODY_BYTES:
                raise RefusedError(413, f"A request may have {MOST_BODY_BYTES:,} bytes at most.")
        content = json.loads(body)
    except (ValueError, RecursionError, ClientDisconnect):
        content = None
    if not isinstance(content, dict):
        raise RefusedError(400, "The request is not a JSON object.")
    return content


def _in_words(request: Request, error: Exception) -> Response:
    if isinstance(error, RefusedError):
        return JSONResponse({"error": str(error), "fields": error.fields}, error.status)
    return JSONResponse({"error": str(error), "fields": {}}, 400 if isinstance(error, InputError) else 500)


class _Door:
    """Another site that is open in the browser may link to a page, but neither read it nor make the server work."""

    def __init__(self, app: ASGIApp, reach: Reach, pages: Sequence[str]) -> None:
        self._app, self._reach, self._pages = app, reach, pages

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers, prefix, answer = Headers(scope=scope), self._reach.sub_path, self._app
        if prefix and scope["path"] == prefix:
            answer = RedirectResponse(f"./{prefix.rpartition('/')[2]}/")
        elif prefix and scope["path"].startswith(f"{prefix}/"):  # some proxies take the sub-path off, and some do not
            scope = {**scope, "path": scope["path"].removeprefix(prefix)}
        is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if not self._reach.answers_to(headers.get("host", "")):
            text = f"Open {self._reach.own_url} on the computer that runs heatbid."
            answer = PlainTextResponse(f"{text} A game behind a proxy needs --public-url.", 403)
        elif is_foreign and scope["path"] not in (prefix, *self._pages):
            answer = PlainTextResponse("Another site may not ask for this.", 403)
        await answer(scope, receive, with_headers)


def _file_route(path: str) -> Route:
    content, name = files("experiments").joinpath(path).read_bytes(), path.rpartition("/")[2]

    async def answer(request: Request) -> Response:
        return Response(content, media_type=_MEDIA_TYPES[name.rpartition(".")[2]])

    return Route(f"/static/{name}", answer)


def site(reach: Reach, pages: Mapping[str, str], routes: Sequence[Route], static: Sequence[str]) -> Starlette:
    """`pages` maps paths to HTML. `static` names files within `experiments`; no request names a file."""

    async def page(request: Request) -> Response:
        return Response(pages[request.scope["path"]], media_type="text/html")

    built = Starlette(
        routes=[*(Route(path, page) for path in pages), *routes, *map(_file_route, (*_SHARED_FILES, *static))],
        middleware=[Middleware(_Door, reach=reach, pages=list(pages)), Middleware(GZipMiddleware, compresslevel=4)],
        exception_handlers=dict.fromkeys((RefusedError, InputError, SolveError, AuditError), _in_words),
    )
    built.router.redirect_slashes = False  # its address would be the one behind the proxy
    return built
