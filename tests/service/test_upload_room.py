"""Uploads that come together hold a bounded total, and all get their turn."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest

from gridcommit.api import upload_room
from gridcommit.api.routes import cases
from tests.servers import PATIENCE_S, wait_for
from tests.service.small import small_case

LIMIT = 1_000_000
BODY = small_case().model_dump_json().encode().ljust(LIMIT * 9 // 10)
WAYS = {
    "body": lambda: {"content": BODY},
    "no length": lambda: {"content": iter([BODY])},
    "form": lambda: {"files": {"file": ("case.json", BODY)}},
}


@pytest.fixture
def server(serve):
    with serve(max_upload_bytes=LIMIT) as running:
        yield running


def test_no_more_than_twice_the_limit_is_read_at_once_and_the_rest_follows(server, monkeypatch):
    read, go, save = [], threading.Event(), cases.save_upload

    def save_later(files, root):
        read.append(root)
        go.wait(PATIENCE_S)
        return save(files, root)

    monkeypatch.setattr(cases, "save_upload", save_later)
    with ThreadPoolExecutor(6) as pool:
        uploads = []
        try:
            for way in [*WAYS.values()] * 2:
                uploads.append(pool.submit(server.http.post, "cases", **way()))
                wait_for(lambda: len(read) + server.app.state.upload_room.waiting == len(uploads))
            assert len(read) == 2
            assert server.http.get("cases").is_success
        finally:
            go.set()
        assert [upload.result().status_code for upload in uploads] == [201] * 6


def begin_upload(server, sent_bytes):
    connection = socket.create_connection(("127.0.0.1", urlsplit(server.url).port), PATIENCE_S)
    head = f"POST /api/v1/cases HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(BODY)}\r\n\r\n"
    connection.sendall(head.encode() + BODY[:sent_bytes])
    return connection


def test_a_length_that_is_only_declared_keeps_nobody_waiting(server, monkeypatch):
    monkeypatch.setattr(upload_room, "SILENCE_S", 10 * PATIENCE_S)
    with begin_upload(server, 1), begin_upload(server, 1), begin_upload(server, 1):
        assert server.http.post("cases", content=BODY).status_code == 201


def test_an_upload_that_is_refused_dropped_or_silent_gives_its_room_back(server, monkeypatch):
    room = server.app.state.upload_room
    assert server.http.post("cases", content=BODY[1:]).status_code == 422
    assert server.http.post("cases", content=iter([BODY, BODY])).status_code == 413
    with begin_upload(server, 1000):
        wait_for(lambda: room._free_bytes == LIMIT - 1000)
    wait_for(lambda: room._free_bytes == LIMIT)
    monkeypatch.setattr(upload_room, "SILENCE_S", 0.1)
    with begin_upload(server, 1000) as silent:
        assert silent.recv(100).startswith(b"HTTP/1.1 408")
    assert room._free_bytes == LIMIT
