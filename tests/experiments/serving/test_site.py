"""Nothing here listens on, or contacts, any address outside the loopback range."""

import errno
import socket
from types import SimpleNamespace

import httpx
import psutil
import pytest
from starlette.responses import JSONResponse
from starlette.routing import Route

from experiments.serving.addresses import Reach, checked_public_url
from experiments.serving.charts import Axis
from experiments.serving.server import Server
from experiments.serving.site import MOST_BODY_BYTES, json_body, site
from simulator.support.errors import InputError


@pytest.fixture(scope="module")
def client():
    async def echo(request):
        return JSONResponse(await json_body(request))

    with Server(0, public_url="https://school.invalid/class/heat") as server:
        assert server.socket.getsockname()[0] == "127.0.0.1"
        built = site(server.reach, {"/": "home"}, [Route("/echo", echo, methods=["POST"])], [])
        with server.in_background(built) as url, httpx.Client(base_url=url, trust_env=False) as opened:
            yield opened


@pytest.mark.parametrize("headers", [{"Host": "elsewhere.invalid"}, {"Sec-Fetch-Site": "cross-site"}])
def test_request_from_another_site_is_refused(client, headers):
    assert client.post("/echo", json={}, headers=headers).status_code == 403


def test_another_site_may_link_to_a_page_but_not_frame_it(client):
    reply = client.get("/", headers={"Sec-Fetch-Site": "cross-site"})
    assert reply.text == "home" and "frame-ancestors 'none'" in reply.headers["content-security-policy"]


@pytest.mark.parametrize("prefix", ["", "/class/heat"])
def test_proxy_may_keep_the_sub_path_or_take_it_off(client, prefix):
    headers = {"Host": "school.invalid"}
    assert client.get(f"{prefix}/", headers=headers).text == "home"
    assert client.get(f"{prefix}/static/site.css", headers=headers).headers["content-type"].startswith("text/css")
    assert client.post(f"{prefix}/echo", json={"a": 1}, headers=headers).json() == {"a": 1}


def test_sub_path_typed_without_its_slash_leads_to_the_page(client):
    assert client.get("/class/heat", follow_redirects=True).url.path == "/class/heat/"


@pytest.mark.parametrize(
    ("body", "media_type", "status"),
    [
        (b"{}", "text/plain", 415),
        (b"[1]", "application/json", 400),
        (b"{", "application/json", 400),
        (b"[" * 50_000, "application/json", 400),
        (b" " * MOST_BODY_BYTES + b"{}", "application/json", 413),
    ],
    ids=["form", "list", "cut", "deep", "large"],
)
def test_bad_body_is_refused_in_words(client, body, media_type, status):
    reply = client.post("/echo", content=body, headers={"Content-Type": media_type})
    assert reply.status_code == status and reply.json()["error"]


def test_address_for_phones_is_the_wifi_and_not_a_container_or_localhost(monkeypatch):
    found = {"lo": "127.0.0.1", "docker0": "198.51.100.1", "eth0": "203.0.113.5", "wlan0": "192.0.2.7"}
    entries = {name: [SimpleNamespace(family=socket.AF_INET, address=address)] for name, address in found.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: {name: SimpleNamespace(isup=name != "eth0") for name in found})
    monkeypatch.setattr(socket, "socket", None)  # so nothing can be sent
    reach = Reach("0.0.0.0", 8766)
    assert reach.shared_urls == ["http://192.0.2.7:8766/", "http://198.51.100.1:8766/"]
    assert reach.own_url == "http://127.0.0.1:8766/" and reach.answers_to("laptop.local:8766")
    assert Reach("127.0.0.1", 8766).shared_urls == []
    assert Reach("192.0.2.7", 80, "https://school.invalid/").shared_urls == ["https://school.invalid/"]


def test_host_reaches_the_socket_and_a_wrong_one_is_refused_with_the_fix(monkeypatch):
    def refuse(address, **options):
        asked.append(address)
        raise OSError(errno.EADDRNOTAVAIL, "no")

    asked = []
    monkeypatch.setattr(socket, "create_server", refuse)
    with pytest.raises(InputError, match=r"no such address; give 0\.0\.0\.0"):
        Server(8766, "192.0.2.7")
    with pytest.raises(InputError, match="give an IP address"):
        Server(8766, "my laptop")
    assert asked == [("192.0.2.7", 8766)]


@pytest.mark.parametrize(
    "url", ["school.invalid", "javascript:x", "http://a.invalid/?b", "http://a.invalid:x", "http://"]
)
def test_public_address_must_be_a_plain_web_address(url):
    with pytest.raises(InputError, match="--public-url"):
        checked_public_url(url)


def test_axis_has_round_ticks_and_keeps_shapes_in_its_frame():
    axis = Axis(-10, 90)
    assert axis.ticks == [(10, "0"), (30, "20"), (50, "40"), (70, "60"), (90, "80")]
    assert (axis.at(-50), axis.at(500)) == (0, 100)
