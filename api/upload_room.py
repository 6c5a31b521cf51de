"""A bound on what all uploads hold together, in memory or on disk, from their first byte to their answer."""

from collections.abc import Iterator
from contextlib import contextmanager

import anyio
from starlette.exceptions import HTTPException
from starlette.types import Message, Receive

SILENCE_S = 60.0


class UploadRoom:
    """Uploads share `shared_bytes`. Those that find it full are read no further, except for one at a time.

    That one can always finish, so half-read uploads never wait for each other. Only bytes that have come count, so a
    declared length reserves nothing.
    """

    def __init__(self, shared_bytes: int) -> None:
        self._free_bytes = shared_bytes
        self._overflow = anyio.Semaphore(1)

    @property
    def waiting(self) -> int:
        return self._overflow.statistics().tasks_waiting

    @contextmanager
    def place(self, receive: Receive) -> Iterator[Receive]:
        """What is read through the function that this gives is counted until the block ends."""
        held_bytes, overflows = 0, False

        async def receive_in_turn() -> Message:
            nonlocal held_bytes, overflows
            message = await _unless_silent(receive)
            size = len(message.get("body", b""))
            if size <= self._free_bytes and not overflows:
                self._free_bytes -= size
                held_bytes += size
            elif not overflows:
                await self._overflow.acquire()
                overflows = True
            return message

        try:
            yield receive_in_turn
        finally:
            self._free_bytes += held_bytes
            if overflows:
                self._overflow.release()


async def _unless_silent(receive: Receive) -> Message:
    """A sender that has gone without a word would keep its room for good."""
    with anyio.move_on_after(SILENCE_S):
        return await receive()
    raise HTTPException(408, f"Nothing of the upload came for {SILENCE_S:g} s. Send it again.")
