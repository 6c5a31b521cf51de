"""Checkpoints: the whole state of a search, so that another attempt goes on from it to the very same result."""

import time
import zlib
from typing import Any

from gridcommit import __version__
from gridcommit.commitment.search.snapshot import Snapshot
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Strategy

# Saving takes at most this share of the time.
TIME_SHARE = 0.03


class _Given(dict[str, object]):
    """The pricing is made only if the snapshot asks for it."""

    def __init__(self, search: Search) -> None:
        super().__init__(work=search.work, system=search.system)
        self._search = search
        if "pricing" in vars(search):
            self["pricing"] = search.pricing

    def __missing__(self, _: str) -> object:
        return self._search.pricing


def keep_checkpoints(search: Search, strategy: Strategy) -> None:
    """Go on from the context's checkpoint, if these same steps left it, and save new ones."""
    context, every_s = search.work.context, search.parameters.checkpoint_every_s
    mark = zlib.crc32(repr((__version__, strategy, search.parameters)).encode())
    if context.checkpoint and context.checkpoint.get("search") == mark:
        vars(search).update(Snapshot(search.work.linking, _Given(search)).restore(context.checkpoint["state"]))
        search.report()
    due_s = time.monotonic() + every_s

    def save() -> None:
        nonlocal due_s
        if (began_s := time.monotonic()) >= due_s and not context.clock.over():
            state: dict[str, Any] = {name: getattr(search, name) for name in search.SAVED}
            flat = Snapshot(search.work.linking, _Given(search)).flatten(state)
            context.on_checkpoint({"search": mark, "state": flat})
            due_s = began_s + (every_s and max(every_s, (time.monotonic() - began_s) / TIME_SHARE))

    if context.saves:
        search.save = save
