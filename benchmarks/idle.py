"""What idle processes cost the two servers: connections, and transactions and commands a second.

    python benchmarks/idle.py [--processes 64] [--machines 1] [--seconds 30] [--before [COMMIT]] [--quick]

Half of the processes are coordinators, and a machine is one `gridcommit worker`. The counts are the servers' own.
It needs PostgreSQL and the `dev` extra.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psycopg
from sqlalchemy import make_url

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from benchmarks import before  # noqa: E402
from benchmarks.clusters import GRIDCOMMIT, print_table  # noqa: E402
from gridcommit.workers.ports import free_port  # noqa: E402
from tests.servers import Postgresql, Valkey, wait_for  # noqa: E402

# A backend may hold back its counts for this long.
SETTLE_S = 11


def measure(source, server_url, arguments):
    """Connections to each server, and the rates of each."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        valkey = stack.enter_context(Valkey(folder))
        # The counts are read from another database, so that reading them adds nothing.
        admin, name = stack.enter_context(psycopg.connect(server_url, autocommit=True)), f"idle_{time.time_ns()}"
        admin.execute(f"CREATE DATABASE {name}")
        url = make_url(server_url).set(database=name).render_as_string()
        variables = {"HOME": str(folder), "DATABASE_URL": url, "BROKER_URL": valkey.url}
        place = before.in_source(source, **{f"GRIDCOMMIT_{key}": value for key, value in variables.items()})
        each = str(arguments.processes // arguments.machines // 2)
        for _ in range(arguments.machines):
            command = [*GRIDCOMMIT, "worker", "--workers", each, "--coordinators", each]
            stack.callback(stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL, **place)).terminate)
        wait_for(lambda: valkey.consumers() == arguments.processes, "the processes", timeout_s=900)

        def counts():
            query = "SELECT numbackends, xact_commit + xact_rollback FROM pg_stat_database WHERE datname = %s"
            backends, transactions = admin.execute(query, [name]).fetchone()
            info = valkey.command("INFO")
            return backends, info["connected_clients"] - 1, transactions, info["total_commands_processed"]

        time.sleep(SETTLE_S)
        first, began_s = counts(), time.monotonic()
        time.sleep(arguments.seconds)
        last, seconds = counts(), time.monotonic() - began_s
    return last[0], last[1], (last[2] - first[2]) / seconds, (last[3] - first[3]) / seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--processes", type=int, default=64)
    parser.add_argument("--machines", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--quick", action="store_true", help="four processes for ten seconds")
    before.add_option(parser)
    arguments = parser.parse_args()
    if arguments.quick:
        arguments.processes, arguments.seconds = 4, 10
    if arguments.processes % (2 * arguments.machines):
        parser.error("--processes must be a multiple of twice --machines")
    sources = {"now": ROOT} | ({arguments.before: before.export(arguments.before)} if arguments.before else {})
    with Postgresql(free_port()) as server:
        found = {name: measure(source, server.url(), arguments) for name, source in sources.items()}
    print_table(
        ["Version", "PostgreSQL connections", "Redis connections", "Transactions a second", "Redis commands a second"],
        [[name, *figures[:2], *(f"{rate:.1f}" for rate in figures[2:])] for name, figures in found.items()],
    )
    if arguments.before:
        print(f"\nA process makes {found['now'][2] / found[arguments.before][2]:.1%} of the transactions that it did.")


if __name__ == "__main__":
    main()
