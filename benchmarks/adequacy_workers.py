"""An adequacy study of RTS-GMLC's year on one worker and on two, and a model of many workers.

    python benchmarks/adequacy_workers.py [CASE] [--samples N] [--hours N] [--set PATH=VALUE]...

Times are of the job, from its start to its end. The model gives each worker a core, and plays the study's own rounds
with costs that are measured here: a piece of draws, what a job takes before its first piece, and the coordinator's
time for each task and piece. It leaves out the database's time to hand the case to all workers at once.
"""

import argparse
import math
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.clusters import print_table, up
from benchmarks.data import public
from gridcommit.case.active import active
from gridcommit.case.changes import apply_settings
from gridcommit.context import Context
from gridcommit.reliability import study
from gridcommit.workers.codec import decode, encode
from gridcommit.workers.context import TASK_MS, most_batches

WORKERS = 1, 2, 8, 64, 512
LARGE = 10_000_000


def run(cluster, case, options, samples):
    cluster.timed("adequacy", case, *options, f"--samples={samples}")
    job = cluster.store.jobs.page(limit=1).items[0]
    return (job.ended_at - job.started_at).total_seconds(), job


def adding(case, size):
    """The coordinator's seconds to unpack a piece and add it to the totals, and such totals."""
    with Context(threads=1) as context:
        piece = context.map(study.simulate_pieces, case, 1, {"seed": 0, "samples": size, "size": size})
    packed = encode({name: np.repeat(rows, 1000, axis=0) for name, rows in piece.items()})
    totals, began_s = study.Totals(1, *(rows[0] for rows in piece.values())), time.process_time()
    totals.plus(decode(packed))
    return (time.process_time() - began_s) / 1000, totals


def rounds_s(pieces, workers, piece_s, add_s, totals):
    total_s, a_slot = 0.0, study.FIRST_ROUND_PIECES
    while pieces:
        count = min(a_slot * workers, pieces)
        tasks = int(max(min(workers, most_batches(study.simulate_pieces, count)), 1))
        took_s = math.ceil(count / tasks) * piece_s + tasks * TASK_MS / 1000 + count * add_s
        total_s, pieces = total_s + took_s, pieces - count
        a_slot = study.next_round_pieces(a_slot, workers, took_s, totals)
    return total_s


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", nargs="?")
    parser.add_argument("--samples", type=int, default=50_000)
    arguments, options = parser.parse_known_args()
    case, samples = arguments.case, arguments.samples
    if case is None:
        case, options = public("rts-gmlc"), ["--hours=8784", "--set=load_scale=1.15", *options]
    seconds, reports = {}, []
    for workers in (2, 1):
        with up(workers) as cluster:
            run(cluster, case, options, 2000)  # Loads the kernels.
            seconds[workers], job = run(cluster, case, options, samples)
            reports.append(cluster.store.adequacy.get(job))
            if workers == 1:
                start_s, _ = run(cluster, case, options, 1)
                working = active(apply_settings(cluster.store.cases.load(job.case_id), job.settings))
    size = study.draws_a_piece(study.model_of(working))
    piece_s = (seconds[1] - start_s) / math.ceil(samples / size)
    costs = piece_s, *adding(working, size)
    same = reports[0] == reports[1]
    numbers = "the same" if same else "OTHER"
    print(f"Two workers take {seconds[2]:.1f} s and one {seconds[1]:.1f} s, with {numbers} numbers.")
    print(f"A job takes {start_s:.1f} s to start, and {1e6 * piece_s / size:,.0f} µs a draw.\n")
    print_table(
        ["Draws", *(f"Model, {count} workers, s" for count in WORKERS)],
        [
            [f"{draws:,}", *(f"{start_s + rounds_s(math.ceil(draws / size), n, *costs):,.1f}" for n in WORKERS)]
            for draws in (samples, LARGE)
        ],
    )
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
