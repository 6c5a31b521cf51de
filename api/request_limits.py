"""Limits on how much and how often a client may send."""

import time
from collections import OrderedDict
from dataclasses import dataclass, field

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import Message, Receive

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
