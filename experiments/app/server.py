"""A small web server that answers this computer only, and reads and writes no file for a request."""

import contextlib
import json
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from experiments.app.controls import Settings
from experiments.app.views import Classroom
from experiments.report.templates import TEMPLATES
from simulator.support.errors import AuditError, InputError, SolveError

LOOPBACK = "127.0.0.1"
_TEXT = "text/plain; charset=utf-8"
_FIGURES = ("/left.png", "/right.png", "/left-cost.png", "/right-cost.png")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'unsafe-inline'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Server(ThreadingHTTPServer):
    def __init__(self, classroom: Classroom, port: int) -> None:
        self.classroom = classroom
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            raise InputError(f"--port {port}: {error.strerror}; give another, or 0 for any free port") from None

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer would also look up the host's name, which can stall offline

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.server_address[1]}/"


class _Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        try:
            status, content_type, body = self._answer()
        except InputError as error:
            status, content_type, body = HTTPStatus.BAD_REQUEST, _TEXT, str(error)
        except (SolveError, AuditError) as error:
            status, content_type, body = HTTPStatus.INTERNAL_SERVER_ERROR, _TEXT, str(error)
        data = body.encode() if isinstance(body, str) else body
        with contextlib.suppress(ConnectionError):  # the page drops a figure once a slider has moved on
            self.send_response(status)
            for header, value in (_HEADERS | {"Content-Type": content_type, "Content-Length": str(len(data))}).items():
                self.send_header(header, value)
            self.end_headers()
            self.wfile.write(data)

    def _answer(self) -> tuple[HTTPStatus, str, str | bytes]:
        address, classroom = urlsplit(self.path), self.server.classroom
        if not self._is_own_page(address.path):
            return HTTPStatus.FORBIDDEN, _TEXT, f"Open {self.server.url} in a browser on this computer."
        if address.path == "/":
            return HTTPStatus.OK, "text/html; charset=utf-8", classroom.page()
        if address.path == "/app.js":
            return HTTPStatus.OK, "text/javascript; charset=utf-8", TEMPLATES.get_template("app/app.js").render()
        if address.path not in ("/view", *_FIGURES):
            return HTTPStatus.NOT_FOUND, _TEXT, "There is no such page."
        choice = Settings.from_query(dict(parse_qsl(address.query)))
        if address.path == "/view":
            return HTTPStatus.OK, "application/json", json.dumps(classroom.view(choice))
        cost_curve, side = divmod(_FIGURES.index(address.path), 2)
        return HTTPStatus.OK, "image/png", classroom.figure(choice, side, bool(cost_curve))

    def _is_own_page(self, path: str) -> bool:
        """Another site that is open in the browser may link to the app, but neither read it nor make it solve."""
        host = self.headers.get("Host", "").partition(":")[0].lower()
        from_elsewhere = self.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        return host in (LOOPBACK, "localhost") and (path == "/" or not from_elsewhere)

    def log_message(self, format: str, *args: Any) -> None:
        """Keep the terminal quiet."""
