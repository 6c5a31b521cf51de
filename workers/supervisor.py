"""Keeping child processes running, and leaving none behind."""

import logging
import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, Self

from gridcommit.workers.lifetime import die_with_parent
from gridcommit.workers.logs import log

POLL_S = 0.1
STOP_WAIT_S = 8.0
STEADY_S = 10.0
LONGEST_PAUSE_S = 5.0
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1)


@dataclass(kw_only=True)
class Child:
    name: str
    main: Callable[[], None]
    stop_last: bool = False
    drain_order: int | None = None
    """In a drain, it finishes its work once those of a lower order have. With None, it serves until the end."""
    process: BaseProcess | None = None
    started_s: float = 0.0
    pause_s: float = 0.0
    restart_at_s: float = 0.0

    @property
    def exited(self) -> bool:
        return self.process is None or self.process.exitcode is not None


def command(arguments: list[str], environment: Mapping[str, str], log_file: Path) -> Callable[[], None]:
    """A child's main function that becomes another program, with its output added to a file."""

    def become() -> None:
        output = os.open(log_file, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
        os.dup2(output, 1)
        os.dup2(output, 2)
        os.execve(arguments[0], arguments, os.environ | dict(environment))

    return become


class Supervisor:
    """Children are forked, so they start at once with all that is imported. The process must have no other thread."""

    def __init__(self, drain_s: float = 0.0) -> None:
        """A first signal to stop lets running work go on for `drain_s`, and SIGUSR1 for as long as it takes."""
        self.stopping = False
        self._drain_s = drain_s
        self._drain_until_s = math.inf
        self._children: list[Child] = []
        self._handlers: dict[int, Any] = {}

    def start(self, child: Child) -> Child:
        self._children.append(child)
        self._fork(child)
        return child

    def run(self) -> None:
        """Until a signal says to stop, and then through any drain."""
        while not self.stopping:
            self._replace_the_dead(self._children)
        if time.monotonic() < self._drain_until_s:
            log("draining", "Taking no more jobs, and waiting for those that run. Another signal hands them on now.")
        for order in sorted({child.drain_order for child in self._children if child.drain_order is not None}):
            leaving = [child for child in self._children if child.drain_order == order]
            staying = [child for child in self._children if child.drain_order is None or child.drain_order > order]
            for child in leaving:
                if child.process and child.process.pid and not child.exited and time.monotonic() < self._drain_until_s:
                    os.kill(child.process.pid, signal.SIGUSR1)
            while time.monotonic() < self._drain_until_s and sum(not child.exited for child in leaving):
                self._replace_the_dead(staying)

    def _replace_the_dead(self, children: list[Child]) -> None:
        """The pause is longer for one that keeps dying."""
        now_s = time.monotonic()
        for child in children:
            if child.process is not None and child.exited:
                self._bury(child, child.process, now_s)
            if child.process is None and now_s >= child.restart_at_s:
                self._fork(child)
        time.sleep(POLL_S)

    def _bury(self, child: Child, process: BaseProcess, now_s: float) -> None:
        code = process.exitcode or 0
        how = f"was ended by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"
        log("child_died", f"The {child.name} (process {process.pid}) {how}; starting another.", level=logging.WARNING)
        process.close()
        steady = code == 0 or now_s > child.started_s + STEADY_S
        child.pause_s = 0.0 if steady else min(2 * child.pause_s + POLL_S, LONGEST_PAUSE_S)
        child.process, child.restart_at_s = None, now_s + child.pause_s

    def _fork(self, child: Child) -> None:
        parent_pid = os.getpid()

        def main() -> None:
            die_with_parent(parent_pid)
            # In a group of its own, so that Ctrl-C reaches only the supervisor, which stops things in order.
            os.setpgid(0, 0)
            for number in _SIGNALS:
                signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
            child.main()

        child.process = multiprocessing.get_context("fork").Process(target=main, name=child.name)
        child.started_s = time.monotonic()
        # Held back until the child has dropped our handlers, which would swallow a signal that is meant for it.
        signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
        try:
            child.process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)

    def _on_signal(self, number: int, _: object) -> None:
        if number != signal.SIGUSR1:
            self._drain_until_s = 0.0 if self.stopping else time.monotonic() + self._drain_s
        self.stopping = True

    def __enter__(self) -> Self:
        self._handlers = {
            number: signal.signal(number, self._on_signal)
            for number in _SIGNALS
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN  # As under nohup.
        }
        return self

    def __exit__(self, *_: object) -> None:
        for last in (False, True):
            processes = [c.process for c in self._children if c.process and not c.exited and c.stop_last == last]
            for process in processes:
                process.terminate()
            give_up_s = time.monotonic() + STOP_WAIT_S
            # Polled, because a child that became another program has closed the pipe that `join` would time.
            while any(process.exitcode is None for process in processes) and time.monotonic() < give_up_s:
                time.sleep(POLL_S / 5)
            for process in processes:
                process.kill()
                process.join()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
