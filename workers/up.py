"""`gridcommit up`: the whole cluster on this machine."""

import fcntl
import http.client
import json
import os
import secrets
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from gridcommit.db.records import Role
from gridcommit.db.settings import UP_ADDRESSES, UP_LOCK, Settings, redact, sqlite_url
from gridcommit.db.store import Store
from gridcommit.errors import GridcommitError, InputError, Problem
from gridcommit.workers import broker
from gridcommit.workers.celery_app import forget_other_celery_settings
from gridcommit.workers.logs import configure_logging
from gridcommit.workers.pool import process_counts, start_nodes
from gridcommit.workers.ports import LOOPBACK, free_port
from gridcommit.workers.supervisor import POLL_S, Child, Supervisor, command
from gridcommit.workers.valkey import valkey_command, write_private

FLOWER_PORT = 5555
START_WAIT_S = 300.0


def up(
    settings: Settings,
    *,
    workers: int | None = None,
    coordinators: int | None = None,
    host: str = LOOPBACK,
    port: int = 8000,
    flower: bool = True,
    flower_port: int | None = None,
    drain_s: float = 0.0,
) -> None:
    """Run until SIGTERM or Ctrl-C. The addresses go to standard output once all is ready. Port 0 means any."""
    counts = process_counts(workers, coordinators)
    configure_logging()
    forget_other_celery_settings()
    with _only_one(settings.home), Supervisor(drain_s) as supervisor:
        port, flower_port = _port("--port", host, port), _flower_port(flower_port, port) if flower else None
        api_host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
        settings = replace(
            settings,
            database_url=_absolute(settings),
            api_url=f"http://[{api_host}]:{port}" if ":" in api_host else f"http://{api_host}:{port}",
            flower_url=f"http://{LOOPBACK}:{flower_port}" if flower else None,
        )
        parts = _Parts(supervisor, settings.home / "logs")
        if settings.broker_url:
            broker.ping(settings)
        else:
            settings = parts.start_broker(settings)
        addresses = {name: getattr(settings, name) for name in ("database_url", "broker_url", "api_url", "flower_url")}
        write_private(settings.home / UP_ADDRESSES, json.dumps(addresses))

        python = [sys.executable, "-P", "-m"]
        serve = [*python, "gridcommit", "serve", "--host", host, "--port", str(port)]
        parts.start("API", serve, settings.environment(), lambda: _answers(api_host, port, "/health"))
        if flower_port is not None:
            options = [f"--address={LOOPBACK}", f"--port={flower_port}", "--enable_events=false"]
            options += ["--purge_offline_workers=60", "--max_tasks=10000", "--logging=warning"]
            arguments = [*python, "celery", "--app", "gridcommit.workers.flower", "flower", *options]
            answers = partial(_answers, LOOPBACK, flower_port, "/healthcheck")
            parts.start("Flower", arguments, settings.environment(), answers)
        start_nodes(supervisor, settings, counts)
        parts.wait()
        _wait_for_heartbeats(supervisor, settings, sum(counts.values()))
        if not supervisor.stopping:
            _announce(settings, counts)
        supervisor.run()


class _Parts:
    """The programs that `up` starts. Until they have answered once, the death of one ends it all."""

    def __init__(self, supervisor: Supervisor, logs: Path) -> None:
        self._supervisor, self._logs = supervisor, logs
        self._starting: list[tuple[Child, Path, Callable[[], bool]]] = []
        logs.mkdir(exist_ok=True)

    def start(self, name: str, arguments: list[str], environment: dict[str, str], ready: Callable[[], bool]) -> Child:
        log_file = self._logs / f"{name.lower()}.log"
        with suppress(FileNotFoundError):
            log_file.replace(log_file.with_suffix(".previous.log"))
        child = self._supervisor.start(Child(name=name, main=command(arguments, environment, log_file)))
        self._starting.append((child, log_file, ready))
        return child

    def start_broker(self, settings: Settings) -> Settings:
        port, password = free_port(), secrets.token_hex(24)
        settings = replace(settings, broker_url=f"redis://:{password}@{LOOPBACK}:{port}/0")

        def ready() -> bool:
            with suppress(broker.BrokerError):
                broker.ping(settings)
                return True
            return False

        self.start("broker", valkey_command(settings.home, port, password), {}, ready).stop_last = True
        self.wait()
        return settings

    def wait(self) -> None:
        give_up_s = time.monotonic() + START_WAIT_S
        while self._starting and not self._supervisor.stopping:
            child, log_file, ready = self._starting[0]
            if child.exited or time.monotonic() > give_up_s:
                said = redact("\n".join(log_file.read_text(errors="replace").splitlines()[-10:]))
                if child.process and child.process.exitcode == InputError.exit_code:
                    raise InputError(Problem(message=f"the {child.name} did not start: {said}"))
                raise GridcommitError(f"The {child.name} did not start. The end of {log_file}:\n{said}")
            if ready():
                del self._starting[0]
            else:
                time.sleep(POLL_S)


@contextmanager
def _only_one(home: Path) -> Iterator[None]:
    """The lock is also how other commands know that the addresses in the home are alive."""
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (home / UP_LOCK).open("ab")
    except OSError as error:
        remedy = "Set GRIDCOMMIT_HOME to a folder that you can write."
        raise InputError(Problem(file=str(home), message=str(error.strerror), remedy=remedy)) from None
    with lock:
        # A command that is looking for us holds the lock for an instant.
        for _ in range(10):
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(POLL_S)
        else:
            address = Settings.load().api_url
            message = "`gridcommit up` is already running in this home" + (f", at {address}" if address else "")
            remedy = "Use that one, stop it, or set GRIDCOMMIT_HOME to another folder."
            raise InputError(Problem(file=str(home), message=message, remedy=remedy))
        os.register_at_fork(after_in_child=lock.close)
        (home / UP_ADDRESSES).unlink(missing_ok=True)
        try:
            yield
        finally:
            (home / UP_ADDRESSES).unlink(missing_ok=True)


def _wait_for_heartbeats(supervisor: Supervisor, settings: Settings, count: int) -> None:
    """Not for ever: a process that has died is only replaced afterwards."""
    give_up_s = time.monotonic() + settings.lease_s
    with Store(settings) as store:
        while len(store.workers.all()) < count and not supervisor.stopping and time.monotonic() < give_up_s:
            time.sleep(POLL_S)


def _absolute(settings: Settings) -> str:
    """Prepare the database, and give a URL that names it from any folder."""
    with Store(settings) as store:
        path = store.database.engine.url.database or ""
        if store.database.is_sqlite and not Path(path).is_absolute():
            return sqlite_url(Path(path))
    return settings.database_url


def _port(flag: str, host: str, port: int) -> int:
    try:
        return free_port(port, host)
    except (OSError, OverflowError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (")[0]
        message = f"port {port} on {host} cannot be used: {reason}"
        raise InputError(Problem(field=flag, message=message, remedy="Choose another, or 0 for any.")) from None


def _flower_port(wanted: int | None, api_port: int) -> int:
    if wanted == api_port != 0:
        raise InputError(Problem(field="--flower-port", message="it is the API's port", remedy="Choose another."))
    if wanted is not None:
        return _port("--flower-port", LOOPBACK, wanted)
    with suppress(OSError):
        return free_port(0 if api_port == FLOWER_PORT else FLOWER_PORT)
    return free_port()


def _answers(host: str, port: int, path: str) -> bool:
    with suppress(OSError, http.client.HTTPException), closing(http.client.HTTPConnection(host, port, 5)) as connection:
        connection.request("GET", path)
        return connection.getresponse().status == 200
    return False


def _announce(settings: Settings, counts: dict[Role, int]) -> None:
    lines = {
        "Dashboard": settings.api_url,
        "Flower": settings.flower_url,
        "Workers": f"{counts['subproblems']}, and {counts['coordinator']} coordinators",
        "Database": redact(settings.database_url),
        "Logs": settings.home / "logs",
    }
    listed = "\n".join(f"  {name:<10} {value}" for name, value in lines.items() if value)
    print(f"gridcommit is up. Ctrl-C stops it.\n{listed}", flush=True)
