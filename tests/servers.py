"""Real servers and worker processes for tests, all on loopback or a private socket."""

import atexit
import functools
import os
import pwd
import secrets
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
import pytest
from sqlalchemy import make_url

from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.workers import broker
from gridcommit.workers.lifetime import die_with_parent
from gridcommit.workers.ports import LOOPBACK, free_port
from gridcommit.workers.valkey import valkey_command

DATABASES = ("sqlite", "postgresql")
PATIENCE_S = 180
# A death is seen at once, so only a test of silence needs a lease that a starved machine could let lapse.
LEASE_S = 90

# A run in the background ignores Ctrl-C, and so would the processes that tests send it to. A handler is not inherited.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda *_: None)


def wait_for(condition, what="the condition", timeout_s=PATIENCE_S):
    """Poll until the condition gives something true, and return that."""
    give_up_s, pause_s = time.monotonic() + timeout_s, 0.01
    while not (value := condition()):
        assert time.monotonic() < give_up_s, f"gave up waiting for {what}"
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, 0.1)
    return value


def is_running(process):
    """Of a psutil.Process. One that has died counts as gone even if nothing has reaped it."""
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def spawn(command, **options):
    """On Linux the process goes with the thread that starts it, so even a run that is killed leaves no server."""
    return subprocess.Popen(command, preexec_fn=functools.partial(die_with_parent, os.getpid()), **options)


def unprivileged():
    """Options of `Popen` for a server that refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


@contextmanager
def unprivileged_folder():
    """For such a server, which cannot enter pytest's own folders. The path is short enough for a socket."""
    with tempfile.TemporaryDirectory(prefix="gridcommit-server-", dir="/tmp") as folder:
        os.chown(folder, unprivileged().get("user", -1), -1)
        yield Path(folder)


class Valkey:
    """`with Valkey(folder) as server:` gives `server.url`. It comes back empty, on the same port, from a stop."""

    def __init__(self, folder, *options, password=None):
        self.password, self.port = password or secrets.token_hex(12), free_port()
        self.url = f"redis://:{self.password}@127.0.0.1:{self.port}/0"
        self._settings = Settings(home=folder, database_url="", broker_url=self.url)
        self._command = valkey_command(Path(tempfile.mkdtemp(dir=folder)), self.port, self.password)
        self._command += map(str, options)

    def start(self):
        self._process = spawn(self._command, stdout=subprocess.DEVNULL)
        wait_for(self._answers, "the broker")

    def stop(self):
        self._process.kill()
        self._process.wait()

    def signal(self, number):
        self._process.send_signal(number)

    def command(self, *words):
        with broker.connect(self._settings) as client:
            return client.execute_command(*words)

    def stored_keys(self):
        with broker.connect(self._settings) as client:
            return sorted(key.decode() for key in client.scan_iter())

    def consumers(self):
        """How many clients are waiting for a message."""
        with broker.connect(self._settings) as client:
            return client.info("clients")["blocked_clients"]

    def _answers(self):
        assert self._process.poll() is None, "the broker did not start"
        with suppress(broker.BrokerError):
            broker.ping(self._settings)
            return True

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


@functools.cache
def _postgresql_folder():
    folders = [Path(found).resolve().parent] if (found := shutil.which("initdb")) else []
    if shutil.which("pg_config"):
        folders.append(Path(subprocess.run(["pg_config", "--bindir"], capture_output=True, text=True).stdout.strip()))
    folders += sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    # A machine may have only the client's programs.
    return next((folder for folder in folders if (folder / "initdb").is_file()), None)


def postgresql_program(name):
    if _postgresql_folder() is None:
        pytest.skip("needs postgresql")
    return _postgresql_folder() / name


class Postgresql:
    """`with Postgresql() as server:` gives `server.url()`. It listens on a private socket, or on a loopback `port`."""

    def __init__(self, port=None, standby_of=None, **settings):
        self.port, self._standby_of = port, standby_of
        self._settings = {"fsync": "off", "max_connections": 300, **settings}

    def url(self, database="postgres"):
        if self.port:
            return f"postgresql://postgres@{LOOPBACK}:{self.port}/{database}"
        return f"postgresql://postgres@/{database}?host={self._folder}&port=5432"

    def promote(self):
        self._run("pg_ctl", "promote")

    @contextmanager
    def frozen(self):
        postmaster = psutil.Process(self._process.pid)
        postmaster.suspend()
        processes = [postmaster, *postmaster.children()]
        # Another process wakes them once its input closes, or a run that is killed now would leave them for good.
        waker = ["sh", "-c", 'read _; kill -CONT "$@" 2>/dev/null', "waker", *(str(one.pid) for one in processes)]
        with subprocess.Popen(waker, stdin=subprocess.PIPE, start_new_session=True):
            for one in processes:
                with suppress(psutil.NoSuchProcess):
                    one.suspend()
            yield

    def start(self):
        program = postgresql_program("postgres")
        with ExitStack() as undo:
            self._folder = undo.enter_context(unprivileged_folder())
            if self._standby_of:
                self._run("pg_basebackup", "-d", self._standby_of.url(), "-R", "--checkpoint=fast", "--no-sync")
            else:
                self._run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
            place = {"listen_addresses": "", "port": 5432, "unix_socket_directories": self._folder}
            if self.port:
                place = {"listen_addresses": LOOPBACK, "port": self.port, "unix_socket_directories": ""}
            command = [program, "-D", "data", *(f"--{name}={v}" for name, v in (place | self._settings).items())]
            with open(self._folder / "log", "wb") as log:
                self._process = spawn(command, cwd=self._folder, stderr=log, **unprivileged())
            undo.callback(self._process.wait)
            undo.callback(self._process.send_signal, signal.SIGQUIT)
            wait_for(self._answers, "PostgreSQL")
            self._undo = undo.pop_all()
        return self

    def stop(self):
        """As in a crash. Its data goes with it."""
        self._undo.close()

    def _run(self, name, *arguments):
        command = [postgresql_program(name), *arguments, "-D", "data"]
        ran = subprocess.run(command, cwd=self._folder, capture_output=True, text=True, **unprivileged())
        assert ran.returncode == 0, ran.stderr

    def _answers(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        return connects(self.url())

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


def connects(url):
    with suppress(psycopg.OperationalError), psycopg.connect(url):
        return True


@functools.cache
def postgresql():
    """One server for all the tests of this process. Autovacuum would visit each test's database every minute."""
    server = Postgresql(autovacuum="off").start()
    atexit.register(server.stop)
    return server


def administer_postgresql(*statements):
    with psycopg.connect(postgresql().url(), autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


def new_database(kind, folder):
    """The URL of an empty database of one of the kinds in DATABASES."""
    name = f"test_{secrets.token_hex(6)}"
    if kind == "sqlite":
        return f"sqlite:///{folder / name}.db"
    administer_postgresql(f"CREATE DATABASE {name}")
    return postgresql().url(name)


def environment(settings, **more):
    """For a process that should have these settings and none of the user's."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GRIDCOMMIT_")}
    return inherited | settings.environment() | more


@contextmanager
def process(arguments, env, log_file):
    """A Python process with its output in a file, stopped at the end."""
    with open(log_file, "ab") as log:
        child = spawn([sys.executable, *arguments], env=env, stdout=log, stderr=log)
    try:
        yield child
    finally:
        child.send_signal(signal.SIGTERM)
        try:
            child.wait(60)
        finally:
            child.kill()
            child.wait()


@contextmanager
def running_workers(settings, *, workers=2, coordinators=2, before="", **env):
    """What `gridcommit worker` runs, once each process has shown a heartbeat. It logs to workers.log in the home."""
    settings.home.mkdir(parents=True, exist_ok=True)
    log_file = settings.home / "workers.log"
    program = (
        f"{before}\nfrom gridcommit.db.settings import Settings\nfrom gridcommit.workers.pool import run_workers\n"
        f"run_workers(Settings.load(), workers={workers}, coordinators={coordinators})"
    )
    with Store(settings) as store:
        earlier = {worker.name for worker in store.workers.all()}
        with process(["-c", program], environment(settings, **env), log_file) as pool:

            def started():
                assert pool.poll() is None, log_file.read_text()
                return len({worker.name for worker in store.workers.all()} - earlier) >= workers + coordinators

            wait_for(started, "the workers")
            store.close()
            yield pool


@contextmanager
def running_cluster(folder, database="sqlite", *, workers=2, coordinators=2):
    """A broker, an empty database and workers. It gives their Settings; `environment` passes those on."""
    with Valkey(folder) as server:
        url = new_database(database, folder)
        settings = Settings(home=folder / "home", database_url=url, broker_url=server.url, lease_s=LEASE_S)
        with running_workers(settings, workers=workers, coordinators=coordinators):
            yield settings


@contextmanager
def database_away(settings):
    """PostgreSQL drops and refuses connections; SQLite is locked by another writer."""
    name = make_url(settings.database_url).database
    if settings.database_url.startswith("sqlite"):
        with closing(sqlite3.connect(name, timeout=PATIENCE_S, isolation_level=None)) as connection:
            connection.execute("BEGIN EXCLUSIVE")
            yield
        return
    administer_postgresql(
        f"ALTER DATABASE {name} ALLOW_CONNECTIONS false",
        f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'",
    )
    try:
        yield
    finally:
        administer_postgresql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
