"""Where a server listens, and the address by which others reach it."""

import ipaddress
import socket
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import urlsplit

from simulator.support.errors import InputError

LOOPBACK = "127.0.0.1"
# Containers, virtual machines and tunnels have addresses too, which no phone in the room can reach.
_VIRTUAL = ("docker", "br-", "bridge", "veth", "vir", "vm", "vbox", "tun", "utun", "tap", "wg", "tailscale", "zt")


def own_addresses() -> list[str]:
    """This computer's IPv4 addresses, the likeliest first. They are read from the system, so nothing is sent."""
    import psutil

    running = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        (name.lower().startswith(_VIRTUAL), entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in running and entry.family == socket.AF_INET and not entry.address.startswith(("127.", "169.254."))
    ]
    return [address for _, address in sorted(found, key=lambda each: each[0])]


def checked_host(host: str) -> str:
    try:
        return str(ipaddress.ip_address(LOOPBACK if host == "localhost" else host))
    except ValueError:
        raise InputError(f"--host {host}: give an IP address of this computer, or 0.0.0.0 for all of them") from None


def checked_public_url(url: str) -> str:
    """It ends with a slash, as the pages' links are relative to it."""
    try:
        parts = urlsplit(url)
        is_plain = parts.hostname and parts.port != 0 and not (parts.query or parts.fragment or parts.username)
        if parts.scheme in ("http", "https") and is_plain and len(url) <= 200 and not any(map(str.isspace, url)):
            return f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/')}/"
    except ValueError:
        pass
    raise InputError(f"--public-url {url}: give the address that students type, such as https://example.org/heat/")


@dataclass(frozen=True)
class Reach:
    """`public_url` is set where a proxy or a tunnel stands in front."""

    host: str
    port: int
    public_url: str | None = None

    def _url(self, host: str) -> str:
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}/"

    @property
    def is_loopback(self) -> bool:
        return ipaddress.ip_address(self.host).is_loopback

    @property
    def _is_everywhere(self) -> bool:
        return ipaddress.ip_address(self.host).is_unspecified

    @property
    def own_url(self) -> str:
        """For a browser on this computer."""
        return self._url(("::1" if ":" in self.host else LOOPBACK) if self._is_everywhere else self.host)

    @cached_property
    def shared_urls(self) -> list[str]:
        """For other devices, the likeliest first; none if they cannot reach it."""
        if self.public_url:
            return [self.public_url]
        if self.is_loopback:
            return []
        return [self._url(host) for host in (own_addresses() if self._is_everywhere else [self.host])]

    @property
    def sub_path(self) -> str:
        return urlsplit(self.public_url or "").path.rstrip("/")

    def answers_to(self, host_header: str) -> bool:
        """On the loopback address, a foreign name can only be another site's, pointed here to read the pages."""
        if not self.is_loopback:
            return True
        try:
            name = urlsplit(f"//{host_header}").hostname
        except ValueError:
            return False
        return name is not None and name in (self.host, "localhost", urlsplit(self.public_url or "").hostname)
