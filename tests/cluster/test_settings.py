"""Settings, URLs, and passwords that must not be shown."""

import json
import logging
import os
import socket
import sys

import pytest

from gridcommit.db.errors import UnavailableError
from gridcommit.db.settings import UP_ADDRESSES, UP_LOCK, Settings, redact
from gridcommit.db.store import Store
from gridcommit.errors import InputError
from gridcommit.workers import broker
from gridcommit.workers.celery_app import make_app
from gridcommit.workers.logs import JsonFormatter
from gridcommit.workers.ports import free_port


@pytest.fixture
def dead_port():
    """Ours, so that nothing else can listen on it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def test_arguments_come_before_the_environment_and_that_before_the_home(monkeypatch):
    default = Settings.load()
    assert (default.database_url, default.broker_url) == (f"sqlite:///{default.home / 'gridcommit.db'}", None)
    monkeypatch.setenv("GRIDCOMMIT_BROKER_URL", "redis://from-environment")
    assert Settings.load().broker_url == "redis://from-environment"
    assert Settings.load(broker_url="redis://given").broker_url == "redis://given"


def test_the_files_of_a_killed_up_are_ignored():
    home = Settings.load().home
    home.mkdir()
    (home / UP_LOCK).touch()
    (home / UP_ADDRESSES).write_text(json.dumps({"broker_url": "redis://stale"}))
    assert Settings.load().broker_url is None


@pytest.mark.parametrize("value", ["soon", "0", "nan", "inf", "3"])
def test_a_bad_lease_time_is_named(monkeypatch, value):
    monkeypatch.setenv("GRIDCOMMIT_LEASE_S", value)
    with pytest.raises(InputError, match="GRIDCOMMIT_LEASE_S"):
        Settings.load()


def test_a_home_with_url_characters_in_its_name_holds_the_database(monkeypatch, tmp_path):
    home = tmp_path / "what? 50%41 #1 é"
    monkeypatch.setenv("GRIDCOMMIT_HOME", str(home))
    Store(Settings.load()).close()
    assert (home / "gridcommit.db").exists()
    assert list(tmp_path.iterdir()) == [home]


@pytest.mark.parametrize(
    "url",
    [
        "redis://:secret@host:6379/0",
        "postgresql+psycopg://user:secret@host/name",
        "postgresql://user:sec@r/e:secret@host/name",
        "postgresql://user@domain:secret@host/name",
        "postgresql://host/name?sslmode=require&password=secret",
    ],
)
def test_passwords_are_taken_out_of_logs(url):
    assert "host" in redact(url)
    try:
        raise ValueError(url)
    except ValueError as error:
        fields = {"msg": "at %s", "args": (url,), "url": url, "exc_info": (ValueError, error, None), "levelname": "X"}
    assert "sec" not in JsonFormatter().format(logging.makeLogRecord(fields)).replace("seconds", "")
    assert "secret" not in repr(Settings.load(database_url=url, broker_url=url))


@pytest.mark.parametrize(
    "url", ["secret", "mysql://me:secret@host/name", "postgresql://me:a@secret@host/name", "sqlite://"]
)
def test_a_bad_database_url_is_bad_input_and_is_not_repeated(url):
    with pytest.raises(InputError, match="database URL") as refusal:
        Store(Settings.load(database_url=url))
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    "url",
    [
        *("amqp://me:secret@host", "redis://:secret/x@host", "redis://:secret#@host", "secret"),
        *("redis://host?password=secret", "redis://host?ssl_ca_certs=a", "rediss://host?ssl_cert_reqs=CERT_NONE"),
        *("redis://:secret@a,b", "redis+sentinel://:secret@a,b", "redis+sentinel://a,/name", "redis://:1/secret@a"),
        *("redis+sentinel://a:1/secret@b/name", "redis://a?sentinel_password=secret", "redis+sentinel://a/name/x"),
    ],
)
def test_a_bad_broker_url_is_bad_input_and_is_not_repeated(url):
    with pytest.raises(InputError, match="broker URL") as refusal:
        broker.ping(Settings.load(broker_url=url))
    assert "secret" not in str(refusal.value)


def test_the_variables_of_another_celery_application_do_not_redirect_ours(monkeypatch, dead_port, valkey_url):
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{name}", f"redis://127.0.0.1:{dead_port}/7")
    settings = Settings.load(broker_url=valkey_url)
    with broker.connect(settings) as client, make_app(settings, client) as app:
        for connection in (app.connection_for_read(), app.connection_for_write()):
            with connection.ensure_connection(max_retries=0):
                assert connection.default_channel.client.ping()
        assert not app.conf.result_backend


def test_a_program_with_its_own_celery_keeps_its_variables_and_reaches_our_broker(monkeypatch, dead_port, valkey_url):
    theirs = {f"CELERY_{name}": f"redis://127.0.0.1:{dead_port}/7" for name in ("BROKER_WRITE_URL", "RESULT_BACKEND")}
    theirs |= {"CELERY_CONFIG_MODULE": "their.settings", "CELERY_LOADER": "their:Loader"}
    for name, value in theirs.items():
        monkeypatch.setenv(name, value)
    settings = Settings.load(broker_url=valkey_url)
    waiting = sum(broker.queue_depths(settings).values())
    assert broker.wake(settings)
    assert sum(broker.queue_depths(settings).values()) == waiting + 1
    assert theirs.items() <= os.environ.items()


def test_a_server_that_is_down_is_named_without_its_password(dead_port):
    address = f"me:secret@127.0.0.1:{dead_port}/0"
    settings = Settings.load(database_url=f"postgres://{address}", broker_url=f"redis://{address}")
    for use, error in [(Store, UnavailableError), (broker.ping, broker.BrokerError)]:
        with pytest.raises(error, match=rf"me:\*\*\*@127.0.0.1:{dead_port}/0 cannot be reached") as refusal:
            use(settings)
        assert "secret" not in str(refusal.value)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a server listen beside a bound socket")
def test_a_free_port_stays_taken_between_the_runs_of_its_server():
    address = ("127.0.0.1", free_port())
    for _ in range(2):
        with socket.socket() as other, pytest.raises(OSError, match="in use"):
            other.bind(address)
        socket.create_server(address).close()
