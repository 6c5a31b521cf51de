"""Live progress on standard error: one line that changes on a terminal, and otherwise a line now and then."""

import math
import os
import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Self

from gridcommit.phases import in_words

if TYPE_CHECKING:
    from gridcommit.context import Progress
    from gridcommit.db.records import Round, Sweep

TERMINAL_EVERY_S = 0.1
LOG_EVERY_S = 2.0


def say(text: str, end: str = "\n") -> None:
    """A closed standard error must not cost anyone a solve."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(text, end=end, file=sys.stderr, flush=True)


class Display:
    def __init__(self) -> None:
        self._live = sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._began_s = time.monotonic()
        self._shown_s = -math.inf
        self._latest = self._shown = ""

    def round(self, one: "Progress | Round") -> None:
        figures = f"bound {dollars(one.lower_bound)}  best cost {dollars(one.best_cost)}  gap {percent(one.gap)}"
        figures = "" if one.lower_bound is None and one.best_cost is None else f"{figures}  "
        self._show(f"round {one.round:>3}  {figures}{sum(one.seconds.values()):.1f} s  {in_words(one.phase)}")

    def sweep(self, sweep: "Sweep") -> None:
        counts = ", ".join(f"{count} {state}" for state, count in sweep.counts.items() if count)
        self._show(f"{sweep.points} points: {counts}")

    def note(self, text: str) -> None:
        from gridcommit.results.wording import plain

        say(("\r\x1b[K" if self._live else "") + "\n".join(map(plain, text.split("\n"))))
        if self._live:
            self._shown, self._shown_s = "", -math.inf

    def _show(self, line: str) -> None:
        self._latest, now_s = line, time.monotonic()
        # A long run writes less often, so that its log stays short.
        every_s = TERMINAL_EVERY_S if self._live else max(LOG_EVERY_S, (now_s - self._began_s) / 30)
        if line == self._shown or now_s < self._shown_s + every_s:
            return
        self._shown, self._shown_s = line, now_s
        if self._live:
            say(f"\r\x1b[K{line[: _columns() - 1]}", end="")
        else:
            say(line)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._latest and (self._live or self._latest != self._shown):
            self.note(self._latest)


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3f}%"


def dollars(amount: float | None) -> str:
    return "-" if amount is None else f"{amount:,.2f}"


def _columns() -> int:
    with suppress(OSError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80
