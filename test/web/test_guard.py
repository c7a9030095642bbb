import socket
from contextlib import ExitStack, closing, suppress

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.web import feed
from mrta_interval.web.access import Access, read_token
from mrta_interval.web.limits import Limits
from mrta_interval.web.routes import ROUTES
from support.served import PATIENCE, served, until

ORDER = {"id": "a", "x": 1, "y": 2}
TOKEN = "0123456789abcdef"


def connect(site, text):
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    client.settimeout(PATIENCE)
    client.connect(("127.0.0.1", int(site.address.rpartition(":")[2])))
    client.sendall(text.encode())
    return closing(client)


def is_closed(client):
    with suppress(ConnectionError):
        while client.recv(4096):
            pass
    return True


def test_another_site_s_page_changes_nothing(site):
    port = site.address.rpartition(":")[2]
    for headers in [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": f"{site.address}.other.example"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Host": f"other.example:{port}", "Origin": f"http://other.example:{port}"},
        {"Host": "localhost.other.example"},
        {"Host": "other.example@localhost"},
        {"Host": ""},
    ]:
        assert site("POST", "tasks", ORDER, **headers).status in (400, 403), headers
        assert site("GET", "tasks", **headers).status in (400, 403)
    assert site("GET", "tasks").json == {"tasks": []}
    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert site("POST", "tasks", ORDER, **own).status == 201
    assert "frame-ancestors 'none'" in site("GET", "/").headers["Content-Security-Policy"]


def test_with_a_token_only_the_page_and_the_description_are_open():
    with served({}, access=Access(port=0, token=TOKEN, names=("Fleet.example:8443",))) as site:
        paths = [(route.method, route.path[1:].format(id="a", name="a")) for route in ROUTES]
        for method, path in [*paths, ("GET", "/metrics")]:
            for given in ("", f"Basic {TOKEN}", f"Bearer {TOKEN[:-1]}", "Bearer ü"):
                assert site(method, path, Authorization=given).status == 401
        assert site("GET", "/").status == site("GET", "/openapi.json").status == 200
        hosts = {"fleet.example": 200, "192.0.2.1:80": 200, "[::1]:80": 200, "other.example": 403}
        for host, status in hosts.items():
            assert site("GET", "tasks", Authorization=f"Bearer {TOKEN}", Host=host).status == status


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "0", "localhost.example"])
def test_any_address_but_loopback_needs_a_token(host):
    with pytest.raises(InputError, match="needs a token file"):
        Access(host)


def test_a_token_file_holds_one_token(tmp_path):
    path = tmp_path / "token"
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        path.write_text(f" {TOKEN}\r\n", encoding=encoding)
        assert read_token(path) == TOKEN
    for text in ("", "\n", "two words", "a\nb"):
        path.write_text(text)
        with pytest.raises(InputError, match="must hold one token"):
            read_token(path)


def test_a_flood_is_slowed():
    with served({}, limits=Limits(requests_per_second=1)) as site:
        statuses = [site("GET", "/openapi.json").status for _ in range(30)]
        assert (statuses[:2], 429 in statuses) == ([200, 200], True)


def test_streams_are_limited_and_a_closed_one_makes_room(monkeypatch):
    monkeypatch.setattr(feed, "LULL_SECONDS", 0.05)
    with served({}, limits=Limits(open_streams=2)) as site:
        with site.events(), site.events():
            assert site("GET", "history.csv").status == 429
            assert site("POST", "tasks", ORDER).status == 201
        until(lambda: site("GET", "history.csv").status == 200)


def test_slow_clients_hold_up_nobody_and_are_dropped():
    head = "HTTP/1.1\r\nHost: localhost\r\n"
    stalls = ["", "GET / HTT", f"POST /api/v1/tasks {head}Content-Length: 99\r\n\r\n{{"]
    with served({}, limits=Limits(open_requests=1)) as site, ExitStack() as stack:
        for text in [*stalls, f"GET /api/v1/events {head}\r\n"]:
            stack.enter_context(connect(site, text))
        with site.events() as events:
            site.do(lambda: [site.team.add(f"{n:0128}", 1) for n in range(1500)])
            assert any(event["data"].get("number") == 1500 for event in events)
        assert site("POST", "tasks", ORDER).status == 201
    with served({}, limits=Limits(stalled_seconds=0.2)) as site, ExitStack() as stack:
        assert all(map(is_closed, [stack.enter_context(connect(site, text)) for text in stalls]))
