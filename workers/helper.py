"""The main program of a helper process of `gridcommit.workers.local`: PARENT_PID THREADS [SWEEP]."""

import sys
import time

from gridcommit.context import Context
from gridcommit.db.leases import Lease
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.workers.coordinator import coordinate
from gridcommit.workers.lifetime import Lifetime, die_with_parent
from gridcommit.workers.logs import configure_logging


def main(parent_pid: str, threads: str, sweep_id: str | None = None) -> None:
    """Run the local sweep's points or, without one, the cluster's queue, until told to stop."""
    die_with_parent(int(parent_pid))
    if sweep_id is None:
        configure_logging()
    store = Store(Settings.load(discover=False))
    if sweep_id is None:
        lifetime = Lifetime(store, farewell=store.workers.leave)
        lifetime.beat("coordinator", lambda pulse: store.workers.record([pulse]))
    else:
        lifetime = Lifetime(store)

    def claim() -> Lease | None:
        store.leases.recover()
        return store.leases.claim_local(sweep_id) if sweep_id else store.leases.claim_next()

    while True:
        if coordinate(lifetime, claim, lambda _: Context(threads=int(threads))) is None:
            time.sleep(0.05 if sweep_id else 0.25)


if __name__ == "__main__":
    main(*sys.argv[1:])
