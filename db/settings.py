"""Where the state lives and how patient the cluster is, from the environment, the home and a running `up`."""

import json
import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from gridcommit.errors import InputError, Problem

UP_LOCK = "up.lock"
UP_ADDRESSES = "up.json"

# A password may hold an unescaped @ or /, so it runs to the last @ of the word.
_URL_PASSWORD = re.compile(r"(://[^\s:/]{0,256}:)\S{0,1024}@")
_NAMED_PASSWORD = re.compile(r"(password=)[^\s&]+", re.IGNORECASE)


def redact(text: str) -> str:
    """The text without the password of any URL in it."""
    return _NAMED_PASSWORD.sub(r"\1***", _URL_PASSWORD.sub(r"\1***@", text))


def sqlite_url(path: Path) -> str:
    return "sqlite:///" + str(path.absolute()).replace("%", "%25").replace("?", "%3F")


@dataclass(frozen=True, kw_only=True)
class Settings:
    home: Path
    database_url: str = field(repr=False)
    broker_url: str | None = field(default=None, repr=False)
    api_url: str | None = None
    """Of the `up` that was found running."""
    flower_url: str | None = None
    heartbeat_s: float = 2.0
    lease_s: float = 15.0
    """A process that is silent for this long has lost its job or task."""
    max_attempts: int = 4
    """A job, or one of its tasks, fails once it has lost this many processes."""
    case_cache_mb: float = 64.0
    """How much case JSON a worker keeps loaded."""
    database_timeout_s: float = 60.0
    """A connection to PostgreSQL that leaves a request unanswered for this long is given up."""
    check_timeout_s: float = 3.0
    """A server that takes longer fails the checks of health and readiness."""
    kept_connections: int = 5
    """How many connections to the database this process keeps open between requests."""

    @classmethod
    def load(cls, *, database_url: str | None = None, broker_url: str | None = None, discover: bool = True) -> Self:
        """Arguments come first, then the environment, then (with `discover`) the `up` that runs in this home."""
        home = _home()
        database_url = database_url or os.environ.get("GRIDCOMMIT_DATABASE_URL")
        broker_url = broker_url or os.environ.get("GRIDCOMMIT_BROKER_URL")
        own_database = sqlite_url(home / "gridcommit.db")
        up = _running_up(home) if discover else {}
        if database_url not in (None, "", up.get("database_url")) or broker_url not in (None, "", up.get("broker_url")):
            up = {}
        settings = cls(
            home=home,
            database_url=database_url or up.get("database_url") or own_database,
            broker_url=broker_url or up.get("broker_url"),
            api_url=up.get("api_url"),
            flower_url=up.get("flower_url") or os.environ.get("GRIDCOMMIT_FLOWER_URL"),
            heartbeat_s=_number("GRIDCOMMIT_HEARTBEAT_S", cls.heartbeat_s),
            lease_s=_number("GRIDCOMMIT_LEASE_S", cls.lease_s),
            max_attempts=math.ceil(_number("GRIDCOMMIT_MAX_ATTEMPTS", cls.max_attempts)),
            case_cache_mb=_number("GRIDCOMMIT_CASE_CACHE_MB", cls.case_cache_mb),
            database_timeout_s=_number("GRIDCOMMIT_DATABASE_TIMEOUT_S", cls.database_timeout_s),
            check_timeout_s=_number("GRIDCOMMIT_CHECK_TIMEOUT_S", cls.check_timeout_s),
        )
        if settings.lease_s < 3 * settings.heartbeat_s:
            raise InputError(
                Problem(
                    field="GRIDCOMMIT_LEASE_S",
                    message=f"a lease of {settings.lease_s:g} s would lapse between healthy heartbeats",
                    remedy=f"Make it at least three times GRIDCOMMIT_HEARTBEAT_S ({settings.heartbeat_s:g} s).",
                )
            )
        return settings

    def environment(self) -> dict[str, str]:
        """The variables that give another process these settings."""
        values = {
            "HOME": self.home,
            "DATABASE_URL": self.database_url,
            "BROKER_URL": self.broker_url,
            "FLOWER_URL": self.flower_url,
            "HEARTBEAT_S": self.heartbeat_s,
            "LEASE_S": self.lease_s,
            "MAX_ATTEMPTS": self.max_attempts,
            "CASE_CACHE_MB": self.case_cache_mb,
            "DATABASE_TIMEOUT_S": self.database_timeout_s,
            "CHECK_TIMEOUT_S": self.check_timeout_s,
        }
        return {f"GRIDCOMMIT_{name}": str(value) for name, value in values.items() if value is not None}


def _home() -> Path:
    if home := os.environ.get("GRIDCOMMIT_HOME"):
        return Path(home).expanduser().absolute()
    from platformdirs import user_data_path

    return user_data_path("gridcommit", appauthor=False)


def _number(name: str, default: float) -> float:
    text = os.environ.get(name) or str(default)
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(
        Problem(field=name, message=f"{text!r} is not a positive number", remedy=f"The default is {default:g}.")
    )


def _running_up(home: Path) -> dict[str, str]:
    """What `up` wrote down, if it still holds its lock: a killed one leaves its files behind."""
    try:
        addresses: dict[str, str] = json.loads((home / UP_ADDRESSES).read_bytes())
        import fcntl

        with (home / UP_LOCK).open("rb") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return addresses
    except (OSError, ValueError):
        pass
    return {}
