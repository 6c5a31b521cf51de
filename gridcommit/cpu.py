"""CPU time, with what child processes have spent on a thread's behalf."""

import threading
import time
from dataclasses import dataclass

_of_thread = threading.local()
_adding = threading.Lock()
_of_children_s = 0.0


@dataclass(frozen=True, kw_only=True)
class CpuTimes:
    task_cpu_s: float = 0.0
    coordinator_cpu_s: float = 0.0


def add_child_s(seconds: float) -> None:
    """The system counts a child's time only once it has exited, and not by thread."""
    global _of_children_s
    _of_thread.children_s = getattr(_of_thread, "children_s", 0.0) + seconds
    with _adding:
        _of_children_s += seconds


def thread_s() -> float:
    return time.thread_time() + getattr(_of_thread, "children_s", 0.0)


def process_s() -> float:
    return time.process_time() + _of_children_s
