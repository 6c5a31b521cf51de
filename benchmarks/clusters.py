"""What the cluster benchmarks share: a running `gridcommit up`, and timed commands."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from gridcommit.db.settings import UP_ADDRESSES, Settings
from gridcommit.db.store import Store

GRIDCOMMIT = [sys.executable, "-m", "gridcommit"]


@dataclass
class Cluster:
    store: Store
    process: subprocess.Popen
    environment: dict[str, str]

    def timed(self, *arguments):
        """The seconds that a whole command takes."""
        began_s = time.perf_counter()
        done = subprocess.run([*GRIDCOMMIT, *map(str, arguments)], env=self.environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"gridcommit {arguments[0]} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
        return time.perf_counter() - began_s


@contextmanager
def up(workers, *options, **variables):
    """In a home of its own, once every process is taking work."""
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("GRIDCOMMIT_")}
        environment |= {"GRIDCOMMIT_HOME": folder, **variables}
        command = [*GRIDCOMMIT, "up", "--workers", str(workers), "--port", "0", *options]
        with (
            (home / "log").open("w") as log,
            subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=log) as process,
        ):
            try:
                if not process.stdout.readline():
                    sys.exit((home / "log").read_text())
                with Store(Settings(home=home, **json.loads((home / UP_ADDRESSES).read_text()))) as store:
                    while sum(worker.alive for worker in store.workers.all()) < 2 * workers + 1:
                        time.sleep(0.1)
                    yield Cluster(store, process, environment)
            finally:
                process.terminate()


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
