import socket
import sqlite3
from contextlib import closing

import pytest

from gridcommit.api import request_limits
from gridcommit.api.addresses import is_loopback


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_a_token_closes_every_route_but_the_checks(server):
    paths = server.http.get(f"{server.url}/openapi.json").json()["paths"]
    reader, writer = server.store.tokens.add("reader", "read"), server.store.tokens.add("writer", "write")
    routes = [(method, path) for path in paths for method in paths[path] if path not in ("/health", "/ready")]
    routes = [route for route in routes if route[1] != "/api/v1/session" or route[0] == "get"]
    for method, path in [*routes, ("get", "/"), ("get", "/openapi.json"), ("get", "/api/v1/jobs/a/result/view")]:
        codes = [
            server.http.request(method, server.url + path, headers=headers).status_code
            for headers in ({}, bearer("wrong"), bearer(reader), bearer(writer))
        ]
        assert codes[:2] == [401, 401] and (codes[2] == 403) == (method != "get"), (method, path)
        assert codes[3] in (200, 404, 422), (method, path)
    assert [server.http.get(server.url + path).status_code for path in ("/health", "/ready")] == [200, 200]
    with closing(sqlite3.connect(server.store.database.engine.url.database)) as connection:
        assert writer not in "".join(connection.iterdump())


def test_revoking_the_last_token_does_not_open_the_server(server):
    headers = bearer(server.store.tokens.add("only", "write"))
    assert server.http.get("jobs", headers=headers).status_code == 200
    server.store.tokens.revoke("only")
    assert server.http.get("jobs", headers=headers).status_code == server.http.get("jobs").status_code == 401


def test_a_browser_signs_in_and_out(server):
    http, token = server.http, server.store.tokens.add("reader", "read")
    assert http.post("session", json={"token": "wrong"}).status_code == 401
    answer = http.post("session", json={"token": token})
    assert answer.json()["scope"] == "read"
    assert {"HttpOnly", "SameSite=strict"} <= set(answer.headers["set-cookie"].split("; "))
    assert http.get(f"{server.url}/").status_code == 200
    assert http.delete("session").status_code == 204
    assert http.get(f"{server.url}/").status_code == 401


def test_another_sites_page_cannot_drive_the_server(server):
    rebound = "other.example:8000"
    for headers in (
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": rebound, "Origin": f"http://{rebound}", "Sec-Fetch-Site": "same-origin"},
        {"Host": "localhost.other.example"},
    ):
        for method, path in (("POST", "examples/starter"), ("GET", "jobs"), ("POST", "session")):
            answer = server.http.request(method, path, headers=headers)
            assert answer.status_code == 403 and "access-control-allow-origin" not in answer.headers, headers
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert server.http.post("examples/starter", headers=link).status_code == 403
    assert server.http.get("cases").json()["items"] == []

    page = server.http.get(f"{server.url}/", headers=link)
    assert page.status_code == 200 and page.headers["x-frame-options"] == "DENY"
    assert server.http.post("examples/starter", headers={"Origin": server.url}).status_code == 201
    named = {"Host": "grid.example", **bearer(server.store.tokens.add("planner", "write"))}
    assert server.http.get("jobs", headers=named).status_code == 200


@pytest.mark.parametrize("command", ["serve", "up"])
@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "grid.example"])
def test_beyond_loopback_there_is_no_start_without_a_token(cli, monkeypatch, command, host):
    monkeypatch.setattr(socket.socket, "bind", lambda *_: pytest.fail("it went on to bind"))
    ran = cli(command, "--host", host)
    assert ran.code == 2 and "gridcommit token create" in ran.err


def test_loopback_is_known_by_its_spelling():
    assert all(map(is_loopback, ["127.0.0.1", "127.8.9.1", "::1", "LocalHost"]))
    assert not any(map(is_loopback, ["0", "127.0.0.1.example", "localhost.example", "::"]))


def test_a_port_in_use_is_named(cli, server):
    ran = cli("serve", "--port", server.url.rpartition(":")[2])
    assert ran.code == 2 and "in use" in ran.err


def test_token_commands(cli):
    [token] = cli("token", "create", "monitor", "--read-only").out.splitlines()
    assert cli("token", "create", "monitor").code == 2
    listed = cli("token", "list").out
    assert listed.splitlines()[1].split()[:2] == ["monitor", "read"] and token not in listed
    assert cli("token", "revoke", "monitor").code == 0
    assert "monitor" not in cli("token", "list").out


def test_a_large_upload_is_refused_before_it_is_sent(server):
    with socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2])), timeout=120) as connection:
        connection.sendall(b"POST /api/v1/cases HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000000\r\n\r\n")
        assert connection.recv(1000).startswith(b"HTTP/1.1 413")


def test_an_upload_of_no_stated_length_is_cut_off(serve):
    start = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    with serve(max_upload_bytes=10_000) as server:
        for headers in ({}, {"Content-Type": "multipart/form-data; boundary=b"}):
            answer = server.http.post("cases", content=iter([start, *[b" " * 1000] * 20]), headers=headers)
            assert answer.status_code == 413 and "10,000 bytes" in answer.text
        assert server.upload()


def test_too_many_requests_are_refused_for_a_while(serve, monkeypatch):
    class Clock:
        now_s = 0.0

        def monotonic(self):
            return self.now_s

    monkeypatch.setattr(request_limits, "time", clock := Clock())
    with serve(max_requests_per_s=1) as server:
        answers = [server.http.get("jobs") for _ in range(7)]
        assert [answer.status_code for answer in answers] == [200] * 5 + [429] * 2
        assert answers[-1].headers["retry-after"] == "1"
        assert server.http.get(f"{server.url}/health").status_code == 200
        clock.now_s += 1
        assert server.http.get("jobs").status_code == 200
