from types import SimpleNamespace

import pytest

from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from tests.cluster.probing import SITE, register_probe
from tests.servers import DATABASES, LEASE_S, Valkey, new_database, running_workers, wait_for


@pytest.fixture(params=DATABASES)
def settings(request, tmp_path):
    url = new_database(request.param, tmp_path)
    return Settings(home=tmp_path, database_url=url, heartbeat_s=0.2, lease_s=LEASE_S)


@pytest.fixture
def store(settings):
    with Store(settings) as store:
        yield store


@pytest.fixture
def probe_method(monkeypatch):
    register_probe(monkeypatch)


@pytest.fixture(scope="module", params=DATABASES)
def shared_cluster(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    url = new_database(request.param, folder)
    patience = getattr(request.module, "SETTINGS", {"lease_s": LEASE_S})
    with Valkey(folder) as valkey:
        settings = Settings(home=folder, database_url=url, broker_url=valkey.url, heartbeat_s=0.5, **patience)
        with running_workers(settings, workers=2, coordinators=3, PYTHONPATH=SITE), Store(settings) as store:
            yield SimpleNamespace(settings=settings, store=store, valkey=valkey, log=folder / "workers.log")


@pytest.fixture
def cluster(shared_cluster):
    """Two subproblem workers and three coordinators, all idle."""
    store = shared_cluster.store
    wait_for(lambda: sum(w.alive and w.job_id is None for w in store.workers.all()) == 5, "idle workers")
    yield shared_cluster
    for state in ("queued", "running"):
        for job in store.jobs.page(state=state).items:
            store.jobs.cancel(job.id)
