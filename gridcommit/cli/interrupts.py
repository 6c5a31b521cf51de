"""Ctrl-C during work: the first cancels it and lets the command store what was found, and a second ends at once."""

import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from typer import Exit

from gridcommit.cli.progress import say
from gridcommit.errors import GridcommitError

INTERRUPTED = 130
# A wrapper such as `timeout` passes on a signal that the whole group of processes has already had.
SAME_PRESS_S = 0.1


@contextmanager
def cancelling_on_ctrl_c(work_id: str, cancel: Callable[[str], object]) -> Iterator[None]:
    """The block goes on after Ctrl-C. However it then ends, the command exits with 130."""
    if threading.current_thread() is not threading.main_thread() or not callable(signal.getsignal(signal.SIGINT)):
        yield
        return
    pressed = threading.Event()

    def cancel_or_leave() -> None:
        try:
            cancel(work_id)
        except GridcommitError as error:
            say(f"Error: {work_id} could not be cancelled. {error}")
            os._exit(INTERRUPTED)

    def listen() -> None:
        first_s = 0.0
        with signals:
            while numbers := signals.recv(1):
                if numbers[0] != signal.SIGINT:
                    continue
                if not pressed.is_set():
                    first_s = time.monotonic()
                    pressed.set()
                    say(f"\nCancelling {work_id}, and keeping what it has found. Ctrl-C again ends at once.")
                    cancelling.start()
                elif time.monotonic() > first_s + SAME_PRESS_S:
                    cancelling.join(1.0)
                    os._exit(INTERRUPTED)

    # Python runs a handler only once compiled code returns, but it writes to the wake-up socket at once.
    signals, wake_up = socket.socketpair()
    wake_up.setblocking(False)
    cancelling, listener = (threading.Thread(target=run, daemon=True) for run in (cancel_or_leave, listen))
    listener.start()
    earlier_fd, earlier_handler = signal.set_wakeup_fd(wake_up.fileno()), signal.signal(signal.SIGINT, lambda *_: None)
    try:
        yield
    except Exit:
        if not pressed.is_set():
            raise
    except GridcommitError as error:
        if not pressed.is_set():
            raise
        say(str(error))
    finally:
        signal.signal(signal.SIGINT, earlier_handler)
        signal.set_wakeup_fd(earlier_fd)
        wake_up.close()
        listener.join()
    if pressed.is_set():
        raise Exit(INTERRUPTED)
