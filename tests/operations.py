"""What an operations team puts around the two servers: a pooler, replicas, Sentinels, a moving address and TLS."""

import asyncio
import secrets
import shutil
import ssl
import subprocess
import tempfile
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest
import redis
from sqlalchemy import make_url

from gridcommit.workers.ports import LOOPBACK, free_port
from gridcommit.workers.valkey import valkey_command
from tests.servers import PATIENCE_S, Postgresql, Valkey, connects, spawn, unprivileged, unprivileged_folder, wait_for

PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
# What makes a server refuse, what mends it, and words from the reason that it gives.
REFUSALS = {
    "full": ("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0", "maxmemory"),
    "restricted": ("ACL SETUSER default -lpush", "ACL SETUSER default +lpush", "no permissions"),
    "replica": (f"REPLICAOF {LOOPBACK} {{unused_port}}", "REPLICAOF NO ONE", "it is a replica"),
    "no replicas": ("CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0", "NOREPLICAS"),
}


@contextmanager
def refusing(valkey, kind):
    begin, end, _ = REFUSALS[kind]
    valkey.command(*begin.format(unused_port=free_port()).split())
    try:
        yield
    finally:
        valkey.command(*end.split())


class PostgresqlPair:
    """A primary and a synchronous standby, on two loopback ports that swap roles. The database is `postgres`."""

    def __init__(self):
        self._ports = free_port(), free_port()
        hosts = "&".join(f"host={LOOPBACK}:{port}" for port in self._ports)
        self.url = f"postgresql://postgres@/postgres?{hosts}&target_session_attrs=read-write"

    def fail_over(self):
        """The primary crashes, the standby is promoted, and a new standby takes the old primary's port."""
        old, self.primary = self.primary, self._standby
        old.stop()
        self.primary.promote()
        self._standby = self._start(old.port, self.primary)

    def _start(self, port, standby_of=None):
        return self._servers.enter_context(Postgresql(port, standby_of, synchronous_standby_names="*"))

    def __enter__(self):
        with ExitStack() as self._servers:
            self.primary = self._start(self._ports[0])
            self._standby = self._start(self._ports[1], self.primary)
            self._servers = self._servers.pop_all()
        return self

    def __exit__(self, *_):
        self._servers.close()


class PgBouncer:
    """In transaction mode, with a few connections to the database behind it. It gives `url`."""

    def __init__(self, database_url, connections=2):
        if not PGBOUNCER:
            pytest.skip("needs pgbouncer")
        self._port, self._connections = free_port(), connections
        self.url = f"postgresql://postgres@{LOOPBACK}:{self._port}/pooled"
        self.point_at(database_url)

    def point_at(self, database_url):
        """From its next start."""
        url = make_url(database_url)
        behind = f"host={url.host or url.query['host']} port={url.port or 5432} dbname={url.database} user=postgres"
        self._config = (
            f"[databases]\npooled = {behind}\n[pgbouncer]\nlisten_addr = {LOOPBACK}\nlisten_port = {self._port}\n"
            "unix_socket_dir =\nauth_type = any\npool_mode = transaction\nserver_round_robin = 1\n"
            f"server_login_retry = 1\ndefault_pool_size = {self._connections}\n"
        )

    def start(self):
        with unprivileged_folder() as folder:
            (config := folder / "pgbouncer.ini").write_text(self._config)
            config.chmod(0o644)
            self._process = spawn([PGBOUNCER, "--quiet", config], **unprivileged())
            wait_for(self._answers, "the pooler")

    def stop(self):
        self._process.kill()
        self._process.wait()

    def _answers(self):
        assert self._process.poll() is None, "the pooler did not start"
        return connects(self.url)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


def follow(replica, primary):
    replica.command("REPLICAOF", LOOPBACK, primary.port)


def is_in_step(replica):
    with suppress(redis.ConnectionError):  # A Sentinel ends the connections of a server that it demotes.
        return replica.command("INFO", "replication").get("master_link_status") == "up"


@contextmanager
def replicated(folder):
    """A primary and its replica."""
    password = secrets.token_hex(12)
    options = ["--repl-diskless-sync-delay", "0", "--masterauth", password]
    with Valkey(folder, *options, password=password) as primary, Valkey(folder, *options, password=password) as replica:
        follow(replica, primary)
        wait_for(lambda: is_in_step(replica), "the replica")
        yield primary, replica


class Sentinel:
    """One Sentinel, with a password of its own, over a primary and its replica. It gives `url`."""

    def __init__(self, folder, servers, down_after_s=60):
        self.servers, self._port, password = servers, free_port(), servers[0].password
        # The first address is ours and has no server, as when one of several Sentinels is down.
        addresses = f"{LOOPBACK}:{free_port()},{LOOPBACK}:{self._port}"
        self.url = f"redis+sentinel://:{password}@{addresses}/jobs/2?sentinel_password=watchword"
        self._command = valkey_command(Path(tempfile.mkdtemp(dir=folder)), self._port, "watchword")
        with open(self._command[1], "a") as config:
            config.write(
                f"sentinel monitor jobs {LOOPBACK} {servers[0].port} 1\nsentinel auth-pass jobs {password}\n"
                f"sentinel down-after-milliseconds jobs {down_after_s * 1000}\nsentinel failover-timeout jobs 5000\n"
            )

    def ask(self, *command):
        with redis.Redis(LOOPBACK, self._port, password="watchword", protocol=2, retry=None) as client:
            return client.execute_command("SENTINEL", *command)

    @property
    def primary(self):
        port = int(self.ask("GET-MASTER-ADDR-BY-NAME", "jobs")[1])
        return next(server for server in self.servers if server.port == port)

    def fail_over(self):
        """The old primary stays up, and the Sentinel makes it a replica some seconds later."""

        def began():
            with suppress(redis.ResponseError):
                return self.ask("FAILOVER", "jobs")

        old = self.primary
        wait_for(began, "a failover to begin")
        wait_for(lambda: self.primary is not old, "the failover")

    def _knows_the_replica(self):
        with suppress(redis.ConnectionError):
            return self.ask("REPLICAS", "jobs")

    def __enter__(self):
        self._process = spawn([*self._command, "--sentinel"], stdout=subprocess.DEVNULL)
        wait_for(self._knows_the_replica, "the Sentinel")
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()


class MovingAddress:
    """Like a name in DNS: new connections go to the port `to`, and those that exist stay where they are.

    With `tls`, a server's SSLContext, it speaks TLS to its clients. The embedded Valkey is built without.
    """

    def __init__(self, to, tls=None):
        self.to, self._tls = to, tls
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever)

    async def _serve(self, near_reader, near_writer):
        async def copy(reader, writer):
            try:
                with suppress(OSError):
                    while data := await reader.read(1 << 16):
                        writer.write(data)
            finally:
                writer.transport.abort()

        far_reader, far_writer = await asyncio.open_connection(LOOPBACK, self.to)
        await asyncio.gather(copy(near_reader, far_writer), copy(far_reader, near_writer))

    async def _close(self):
        self._server.close()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        if others:
            await asyncio.wait(others, timeout=PATIENCE_S)

    def __enter__(self):
        self._server = self._loop.run_until_complete(asyncio.start_server(self._serve, LOOPBACK, 0, ssl=self._tls))
        self.port = self._server.sockets[0].getsockname()[1]
        self._thread.start()
        return self

    def __exit__(self, *_):
        """Once its clients have gone."""
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()


def certificate(folder, name):
    """A self-signed certificate for a name such as `IP:127.0.0.1`, and its key."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    folder = Path(tempfile.mkdtemp(dir=folder))
    files = folder / "certificate.pem", folder / "key.pem"
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]
    command += ["-subj", "/CN=test", "-addext", f"subjectAltName={name}", "-out", files[0], "-keyout", files[1]]
    subprocess.run(command, check=True, capture_output=True)
    return files


@contextmanager
def valkey_with_tls(folder, name):
    """Its URL, and the options that trust its certificate and show it to the server, which asks for one."""
    public, key = certificate(folder, name)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=public)
    tls.load_cert_chain(public, key)
    tls.verify_mode = ssl.CERT_REQUIRED
    with Valkey(folder) as server, MovingAddress(server.port, tls) as front:
        options = {"ssl_ca_certs": public, "ssl_certfile": public, "ssl_keyfile": key}
        yield f"rediss://:{server.password}@{LOOPBACK}:{front.port}/3", options
