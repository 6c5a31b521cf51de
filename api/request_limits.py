"""Limits on how much and how often a client may send."""

import json
import time
from collections import OrderedDict
from dataclasses import dataclass, field

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import Message, Receive

from gridcommit.size_limits import MAX_REQUEST_PIECES, MAX_REQUEST_VALUES

MAX_REQUESTS_PER_S = 200.0
BURST_S = 5.0
MAX_CLIENTS = 10_000


@dataclass
class RateLimit:
    """Each address may run ahead of the rate by `BURST_S` seconds' worth of requests."""

    requests_per_s: float
    _paid_until_s: OrderedDict[str, float] = field(default_factory=OrderedDict)

    def count(self, address: str) -> None:
        now_s = time.monotonic()
        paid_until_s = max(self._paid_until_s.get(address, now_s), now_s)
        if paid_until_s >= now_s + BURST_S:
            detail = f"Too many requests: the limit is {self.requests_per_s:g} a second. Wait a moment."
            raise HTTPException(429, detail, {"Retry-After": "1"})
        self._paid_until_s[address] = paid_until_s + 1 / self.requests_per_s
        self._paid_until_s.move_to_end(address)
        if len(self._paid_until_s) > MAX_CLIENTS:
            self._paid_until_s.popitem(last=False)


def limited(request: Request, max_bytes: int) -> Receive:
    """Refuse a large body by its declared length at once, and one that declares none as it passes the limit."""
    too_large = HTTPException(
        413, f"The request is larger than the limit of {max_bytes:,} bytes. Zip a case, or cut it to the study's hours."
    )
    if int(request.headers.get("content-length", 0)) > max_bytes:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > max_bytes:
            raise too_large
        return message

    return receive


def counted(receive: Receive) -> Receive:
    """For a JSON body. Parsing it, and reporting on each wrong value, take up to a hundred times its size."""
    blocks: list[bytes] = []

    async def receive_counting() -> Message:
        message = await receive()
        blocks.append(message.get("body", b""))
        if not message.get("more_body") and sum(map(len, blocks)) > MAX_REQUEST_PIECES:
            await run_in_threadpool(_refuse_many_values, b"".join(blocks))
        return message

    return receive_counting


def _refuse_many_values(body: bytes) -> None:
    text = body.decode(json.detect_encoding(body), "replace").replace("\\\\", "").replace('\\"', "")
    pieces = text.count('"') // 2
    if pieces <= MAX_REQUEST_PIECES:
        text = "".join(text.split('"')[::2])
        pieces += sum(map(text.count, "[{NI"))  # NaN and Infinity are refused one by one.
    if pieces > MAX_REQUEST_PIECES or text.count(",") > MAX_REQUEST_VALUES:
        limits = f"{MAX_REQUEST_VALUES:,} values, or {MAX_REQUEST_PIECES:,} keys, texts, lists and objects"
        raise HTTPException(413, f"The request has more than the limit of {limits}. Put long series into the case.")
