"""CPU time, with what child processes have spent on a thread's behalf."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

_of_thread = threading.local()
_adding = threading.Lock()
_of_children_s = 0.0


@dataclass(frozen=True, kw_only=True)
class CpuTimes:
    task_cpu_s: float = 0.0
    coordinator_cpu_s: float = 0.0


@contextmanager
def counting_child(pid: int) -> Iterator[None]:
    """What a child uses meanwhile is this thread's. The system would count it only at its exit, and not by thread."""
    global _of_children_s
    began_s = _used_s(pid)
    try:
        yield
    finally:
        seconds = max(_used_s(pid) - began_s, 0.0)
        _of_thread.children_s = getattr(_of_thread, "children_s", 0.0) + seconds
        with _adding:
            _of_children_s += seconds


def _used_s(pid: int) -> float:
    """Only Linux tells."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return 0.0
    user_ticks, system_ticks = fields[11:13]
    return (int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK")


def thread_s() -> float:
    return time.thread_time() + getattr(_of_thread, "children_s", 0.0)


def process_s() -> float:
    return time.process_time() + _of_children_s
