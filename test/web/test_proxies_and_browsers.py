"""Clients that are not ours: a proxy, a browser's EventSource, and HTTP/1.0."""

import http.client
import json
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from mrta_interval.files.state import journal
from mrta_interval.web import link
from mrta_interval.web.access import Access
from mrta_interval.web.routes import ROUTES
from support.served import PATIENCE, served, until
from support.workshop import at, station

MANUAL = (Path(__file__).parents[2] / "docs" / "server.md").read_text(encoding="utf-8")
NAME, TOKEN = "fleet.example.org", "a-token-of-some-length"
PROXIED = Access(port=0, token=TOKEN, names=(NAME,))
AUTHORISED = {"Authorization": f"Bearer {TOKEN}"}
TASK = {"id": "a", "x": 1, "y": 0}


def old_get(site, path):
    host, port = site.address.removeprefix("http://").split(":")
    with socket.create_connection((host, int(port)), PATIENCE) as connection:
        connection.sendall(f"GET /api/v1/{path} HTTP/1.0\r\nHost: {host}\r\n\r\n".encode())
        with closing(http.client.HTTPResponse(connection)) as response:
            response.begin()
            return response.status, response.headers, response.read()


def test_over_http_1_0_a_history_has_its_length_or_is_refused(site, monkeypatch):
    monkeypatch.setattr(journal, "PAGE_LENGTH", 1)
    for task in "abc":
        site("POST", "tasks", TASK | {"id": task})
        site("DELETE", f"tasks/{task}")
    status, headers, body = old_get(site, "history.csv")
    assert (status, int(headers["Content-Length"]), body.count(b"\n")) == (200, len(body), 4)

    def die_after_a_page(text, hand_in=site.team.queue.hand_in):
        if json.loads(text).keys() >= {"after"} and '"history"' in text:
            site.team.kill_allocator()
        else:
            hand_in(text)

    monkeypatch.setattr(link, "SILENCE_SECONDS", 1.0)
    monkeypatch.setattr(site.team.queue, "hand_in", die_after_a_page)
    assert old_get(site, "history.csv")[0] == 503


@pytest.mark.parametrize("path", ["events", "events?after=0"])
def test_the_events_wait_for_an_allocator_that_is_away(site, path, monkeypatch):
    monkeypatch.setattr(link, "SILENCE_SECONDS", 1.0)
    site.do(site.team.kill_allocator)
    until(lambda: site("GET", "status").status == 503)
    with site.events(path) as events:
        site.do(site.team.start_allocator)
        if path == "events":
            assert next(events)["event"] == "open"
        until(lambda: site("POST", "tasks", TASK).status < 300)
        assert next(events)["data"]["event"] == "added"


def test_a_browser_gets_the_first_id_without_a_second_event_open(site):
    with site.events(Accept="text/event-stream", User_Agent="Mozilla/5.0") as events:
        assert next(events).keys() == {"id"}
    with site.events(Accept="text/event-stream") as events:
        assert next(events)["event"] == "open"


def test_head_answers_as_get_does_but_without_a_body(site):
    site("POST", "tasks", TASK)
    for route in (each for each in ROUTES if each.method == "GET"):
        answer = site("HEAD", route.path[1:].format(id="a"))
        assert (answer.status, answer.text) == (404 if route.path == "/map" else 200, "")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (TASK | {"id": 17}, "id: expected text in quotes, not 17"),
        (TASK | {"priority": None}, "priority: expected a number, not null"),
        (TASK | {"x": True}, "x: expected a number, not true"),
        ({"id": "a", "place": "PACKING"}, "did you mean 'packing'?"),
    ],
)
def test_a_bad_order_is_refused_in_the_words_of_json(fields, cause):
    with served({}, [station("packing", 1)]) as site:
        answer = site("POST", "tasks", fields)
        assert (answer.status, site("GET", "tasks").json["tasks"]) == (422, [])
        assert cause in answer.json["error"]


def test_a_robot_is_unloaded_and_forgotten_over_http():
    with served({"ada": 1}, [station("s", 1)]) as site:
        site("POST", "tasks", {"id": "a", "stops": [at("s", 600), at(9)]})
        until(lambda: site("GET", "tasks/a").json.get("stop") == 0)
        assert [site("POST", f"robots/ada/{op}").status for op in ("unload", "forget")] == [409] * 2
        site("DELETE", "tasks/a")
        assert site("POST", "robots/ada/unload").json == {"robot": "ada", "state": "unloaded"}
        site.do(lambda: site.team.stop_monitor("ada", cleanly=True))
        until(lambda: site("POST", "robots/ada/forget").json.get("state") == "forgotten")
        status = site("GET", "status").json
        assert (status["problems"], status["places"][0]["robots"]) == ([], [])


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        (NAME, f"https://{NAME}:8443", 201),
        (f"{NAME}:8443", f"https://{NAME}:8443", 201),
        (f"{NAME}:8443", f"https://{NAME}:9000", 403),
        (NAME, f"https://{NAME}.example.com:8443", 403),
    ],
)
def test_a_proxy_may_leave_its_port_out_of_the_host(host, origin, status):
    with served({}, access=PROXIED) as site:
        assert site("POST", "tasks", TASK, Host=host, Origin=origin, **AUTHORISED).status == status


def test_without_a_token_a_page_on_another_port_stays_a_stranger(site):
    answer = site("POST", "tasks", TASK, Host="localhost", Origin="http://localhost:3000")
    assert answer.status == 403


@pytest.mark.parametrize(
    ("prefix", "used"), [("/robots/", "/robots"), ("//example.com", ""), ("http://x", "")]
)
def test_the_location_follows_a_proxys_path_but_to_no_other_site(site, prefix, used):
    answer = site("POST", "tasks", TASK, X_Forwarded_Prefix=prefix)
    assert answer.headers["Location"] == f"{used}/api/v1/tasks/a"


@contextmanager
def nginx(folder, address):
    """The manual's example, on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    keys = ("-newkey", "rsa:2048", "-nodes", "-keyout", "fleet.key", "-out", "fleet.pem")
    making = ("openssl", "req", "-x509", "-subj", f"/CN={NAME}", *keys)
    subprocess.run(making, cwd=folder, check=True, capture_output=True)
    example = re.search(r"```nginx\n(.*?)```", MANUAL, re.S)[1].replace("/etc/ssl", str(folder))
    example = example.replace("8443", f"127.0.0.1:{port}").replace("http://127.0.0.1:8080", address)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder};" for kind in kinds)
    alone = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{alone} http {{ access_log off; {paths} {example} }}")
    with subprocess.Popen(["nginx", "-e", "stderr", "-c", folder / "nginx.conf"]) as proxy:
        try:
            until(lambda: (folder / "pid").exists())
            yield port
        finally:
            proxy.terminate()


@pytest.mark.skipif(not shutil.which("nginx"), reason="nginx is not installed")
def test_the_manuals_nginx_example_works(tmp_path):
    with served({}, access=PROXIED) as site, nginx(tmp_path, site.address) as port:
        trust = ssl.create_default_context(cafile=tmp_path / "fleet.pem")
        trust.check_hostname = False
        headers = {"Host": f"{NAME}:{port}", "Origin": f"https://{NAME}:{port}", **AUTHORISED}

        def ask(method, path, body=None):
            proxy = http.client.HTTPSConnection("127.0.0.1", port, timeout=PATIENCE, context=trust)
            with closing(proxy):
                proxy.request(method, path, body, headers)
                with proxy.getresponse() as answer:
                    return answer.status, answer.headers, answer.readline()

        status, said, _ = ask("POST", "/robots/api/v1/tasks", json.dumps(TASK))
        assert (status, said["Location"]) == (201, "/robots/api/v1/tasks/a")
        assert json.loads(ask("GET", said["Location"])[2])["id"] == "a"
        assert ask("GET", "/robots/api/v1/events")[2] == b"event: open\n"
        assert int(ask("GET", "/robots/api/v1/history.csv")[1]["Content-Length"]) > 0
        assert ask("GET", "/robots/page.js")[0] == 200
