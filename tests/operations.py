"""What an operations team puts around the two servers: a pooler, replicas, Sentinels, a moving address and TLS."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
import pytest
import redis
from sqlalchemy import make_url

from gridcommit.workers.ports import LOOPBACK, free_port
from gridcommit.workers.valkey import valkey_command
from tests.servers import Valkey, postgresql, wait_for

PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


@contextmanager
def postgresql_frozen():
    postmaster = psutil.Process(postgresql().get_pid())
    postmaster.suspend()
    processes = [postmaster, *postmaster.children()]
    try:
        _signal_all(processes, signal.SIGSTOP)
        yield
    finally:
        _signal_all(processes, signal.SIGCONT)


def _signal_all(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class PgBouncer:
    """In transaction mode, with two connections to a database of `new_database`. It gives `url`."""

    def __init__(self, database_url):
        if not PGBOUNCER:
            pytest.skip("needs pgbouncer")
        behind, port = make_url(database_url), free_port()
        self.url = f"postgresql://{behind.username}@{LOOPBACK}:{port}/{behind.database}"
        # It refuses to run as root, so another user must be able to read its folder.
        self._folder = Path(tempfile.mkdtemp(prefix="gridcommit-pooler-", dir="/tmp"))
        self._folder.chmod(0o755)
        (self._folder / "pgbouncer.ini").write_text(
            f"[databases]\n{behind.database} = host={behind.query['host']} user={behind.username}\n"
            f"[pgbouncer]\nlisten_addr = {LOOPBACK}\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\nserver_login_retry = 1\n"
        )

    def start(self):
        user = ["--user", "pgserver"] if os.geteuid() == 0 else []
        self._process = subprocess.Popen([PGBOUNCER, "--quiet", *user, self._folder / "pgbouncer.ini"])
        wait_for(self._answers, "the pooler")

    def stop(self):
        self._process.kill()
        self._process.wait()

    def _answers(self):
        assert self._process.poll() is None, "the pooler did not start"
        with suppress(psycopg.OperationalError), psycopg.connect(self.url):
            return True

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)


def follow(replica, primary):
    replica.command("CONFIG", "SET", "primaryauth", primary.password)
    replica.command("REPLICAOF", LOOPBACK, primary.port)


def is_in_step(replica):
    return replica.command("INFO", "replication").get("master_link_status") == "up"


@contextmanager
def replicated(folder):
    """A primary and its replica."""
    quick = ["--repl-diskless-sync-delay", "0"]
    with Valkey(folder, *quick) as primary, Valkey(folder, *quick, password=primary.password) as replica:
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
        self._process = subprocess.Popen([*self._command, "--sentinel"], stdout=subprocess.DEVNULL)
        wait_for(self._knows_the_replica, "the Sentinel")
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()


class MovingAddress:
    """Like a name in DNS: new connections go to the port `to`, and those that exist stay where they are."""

    def __init__(self, to):
        self.to, self._sockets = to, ExitStack()
        self._listener = self._sockets.enter_context(socket.create_server((LOOPBACK, 0)))
        self.port = self._listener.getsockname()[1]

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._sockets.enter_context(self._listener.accept()[0])
                far = self._sockets.enter_context(socket.create_connection((LOOPBACK, self.to)))
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, target):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._sockets.close()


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
    (public, key), port = certificate(folder, name), free_port()
    tls = ["--tls-port", port, "--tls-cert-file", public, "--tls-key-file", key, "--tls-ca-cert-file", public]
    with Valkey(folder, *tls) as server:
        options = {"ssl_ca_certs": public, "ssl_certfile": public, "ssl_keyfile": key}
        yield f"rediss://:{server.password}@{LOOPBACK}:{port}/3", options
