"""Names for processes, by which another on the same machine can tell at once that one has died."""

import os
import socket
from pathlib import Path


def this_process() -> str:
    """`HOST:PID`, followed on Linux by what tells this process from any other that has had its id."""
    name = f"{socket.gethostname()}:{os.getpid()}"
    try:
        return f"{name} {_pid_space()} {_status(os.getpid())[1]}"
    except OSError:
        return name


def short_name(process: str) -> str:
    return process.partition(" ")[0]


def is_alive(process: str) -> bool | None:
    """None where this process cannot tell, as for one on another machine."""
    try:
        name, space, started = process.split(" ")
        if space != _pid_space():
            return None
        pid = int(name.rpartition(":")[2])
        os.kill(pid, 0)
        state, now_started = _status(pid)
    except ProcessLookupError:
        return False
    except (OSError, ValueError):
        return None
    return state not in "ZX" and now_started == started


def _pid_space() -> str:
    boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return f"{boot}/{os.stat('/proc/self/ns/pid').st_ino}"


def _status(pid: int) -> tuple[str, str]:
    """The state letter and the start time."""
    fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
    return fields[0], fields[19]
