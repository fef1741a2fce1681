"""Running a site on uvicorn."""

import contextlib
import errno
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Iterator

import uvicorn
from starlette.types import ASGIApp

from experiments.serving.addresses import LOOPBACK, Reach, checked_host, checked_public_url
from simulator.support.errors import InputError

MOST_CONNECTIONS = 900  # below the usual limit on open files
_SWITCH_S = 0.0002


class Server:
    """The port is taken at once, so that a second copy of a command fails before it touches any file."""

    def __init__(self, port: int, host: str = LOOPBACK, public_url: str | None = None) -> None:
        host, public_url = checked_host(host), public_url and checked_public_url(public_url)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            is_dual = host == "::" and socket.has_dualstack_ipv6()
            self.socket = socket.create_server((host, port), family=family, backlog=512, dualstack_ipv6=is_dual)
        except OSError as error:
            if error.errno in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT):
                raise InputError(f"--host {host}: this computer has no such address; give 0.0.0.0 for all") from None
            why = "another program is using it" if error.errno == errno.EADDRINUSE else error.strerror
            raise InputError(f"--port {port}: {why}; give another, or 0 for any free port") from None
        # Connections inherit this. Without it, a reply's body waits 40 ms for its headers to be acknowledged.
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reach = Reach(host, self.socket.getsockname()[1], public_url)

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.close()

    def _uvicorn(self, site: ASGIApp) -> uvicorn.Server:
        config = uvicorn.Config(
            site,
            log_config=None,
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            limit_concurrency=MOST_CONNECTIONS,
            timeout_graceful_shutdown=2,
        )
        return uvicorn.Server(config)

    def serve(self, site: ASGIApp, open_url: str | None = None) -> None:
        """Until Ctrl+C."""
        if open_url:  # a text browser would block until it is closed
            threading.Thread(target=webbrowser.open, args=[open_url], daemon=True).start()
        # After each call to the system, the server waits this long for a thread that simulates to let go.
        usual_s = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_S)
        try:
            with contextlib.suppress(KeyboardInterrupt):
                self._uvicorn(site).run([self.socket])
        finally:
            sys.setswitchinterval(usual_s)

    @contextlib.contextmanager
    def in_background(self, site: ASGIApp) -> Iterator[str]:
        """Gives the site's address on this computer."""
        running = self._uvicorn(site)
        thread = threading.Thread(target=running.run, args=[[self.socket]], daemon=True)
        thread.start()
        while thread.is_alive() and not running.started:
            time.sleep(0.005)
        try:
            yield self.reach.own_url
        finally:
            running.should_exit = True
            thread.join()
