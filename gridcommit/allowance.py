"""How much memory an input may become. A reader claims what it is about to build, and is refused before it builds it.

with allowance(size_on_disk):          # once, around all the reading of one input
    claim(cells * 70, f"{cells:,} cells", file)
"""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from gridcommit import size_limits
from gridcommit.errors import InputError, Problem

SETTING = "GRIDCOMMIT_MAX_INPUT_MB"
# Asking the system takes a while, so it is asked again only once this much more has been claimed.
LOOK_EVERY_BYTES = 16_000_000
ENFORCED_MARGIN = 1.25
_LESS = "Leave out what the study does not need"


@dataclass
class _Account:
    limit_bytes: float
    claimed_bytes: float = 0.0
    unseen_bytes: float = 0.0


_account: ContextVar[_Account | None] = ContextVar("allowance", default=None)


def allowed_bytes(input_bytes: int) -> float:
    try:
        least_mb = float(os.environ.get(SETTING) or size_limits.MAX_BUILT_BYTES / 1e6)
    except ValueError:
        least_mb = math.nan
    if not 0 < least_mb < math.inf:
        raise InputError(Problem(field=SETTING, message="it is not a size", remedy="Give megabytes, such as 4000."))
    return max(least_mb * 1e6, size_limits.MAX_GROWTH * input_bytes)


@contextmanager
def allowance(input_bytes: int = 0) -> Iterator[None]:
    """All that is claimed in the block counts together. Within another allowance, it counts against that."""
    token = _account.set(_account.get() or _Account(allowed_bytes(input_bytes)))
    try:
        yield
    finally:
        _account.reset(token)


@contextmanager
def enforced(input_bytes: int) -> Iterator[None]:
    """On Linux, an allocation well past the allowance fails, whatever was claimed. It binds every thread."""
    if (used := data_bytes()) is None or sys.platform != "linux":
        yield
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    most = round(used + ENFORCED_MARGIN * allowed_bytes(input_bytes))
    resource.setrlimit(resource.RLIMIT_DATA, (most if soft == resource.RLIM_INFINITY else min(most, soft), hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))


def claim(size_bytes: float, what: str, file: str = "", *, later_bytes: float = 0.0) -> None:
    """Refuse unless the memory is within the allowance, if there is one, and is free.

    `what` is the cause, such as "its 5,000 values". `later_bytes` must be there too, but a later step claims it.
    """
    account, needed = _account.get() or _Account(math.inf), size_bytes + later_bytes
    if (total := account.claimed_bytes + needed) > account.limit_bytes:
        message = f"{what} would take about {_mb(total)} of memory, above the limit of {_mb(account.limit_bytes)}"
        raise InputError(Problem(file=file, message=message, remedy=f"{_LESS}, or raise {SETTING}."))
    if account.unseen_bytes + needed > LOOK_EVERY_BYTES:
        account.unseen_bytes = 0.0
        if needed + LOOK_EVERY_BYTES > (free := free_bytes()):
            message = f"{what} would take about {_mb(needed)} more memory, and {_mb(max(free, 0))} is free"
            raise InputError(Problem(file=file, message=message, remedy=f"{_LESS}, or use a larger machine."))
    account.claimed_bytes += size_bytes
    account.unseen_bytes += size_bytes


def free_bytes() -> float:
    """What this process can still take, under its own limits, its container's and the machine's. Only Linux tells."""
    free = [math.inf]
    with suppress(OSError, KeyError):
        machine = _figures(Path("/proc/meminfo"))
        free.append(1024 * (machine["MemAvailable"] + machine["SwapFree"]))
        own, limits = _figures(Path("/proc/self/status")), Path("/proc/self/limits").read_text()
        for limit, used in (("address space", "VmSize"), ("data size", "VmData")):
            if found := re.search(rf"Max {limit} +(\d+)", limits):
                free.append(int(found[1]) - 1024 * own[used])
        free += _free_in_control_groups()
    return min(free)


def data_bytes() -> int | None:
    """What counts against this process's RLIMIT_DATA."""
    with suppress(OSError, KeyError):
        return 1024 * _figures(Path("/proc/self/status"))["VmData"]
    return None


def _free_in_control_groups() -> Iterator[int]:
    """In version 2 and in version 1. Cached files do not count as used, since the system would drop them."""
    for controller, place in re.findall(r"^\d+:(|memory):/(.*)$", Path("/proc/self/cgroup").read_text(), re.MULTILINE):
        limit, used = ("memory.limit_in_bytes", "total_rss") if controller else ("memory.max", "anon")
        for group in (Path(place), *Path(place).parents):
            folder = Path("/sys/fs/cgroup", controller, group)
            with suppress(OSError, ValueError, KeyError):
                yield int((folder / limit).read_text()) - _figures(folder / "memory.stat")[used]


def _figures(path: Path) -> dict[str, int]:
    text = path.read_text(errors="replace")
    return {name: int(value) for name, value in re.findall(r"^(\w+):?[ \t]+(\d+)", text, re.MULTILINE)}


def _mb(size_bytes: float) -> str:
    return f"{size_bytes / 1e6:,.0f} MB"
