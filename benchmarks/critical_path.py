"""A model of one job on many workers, from the processor time of each of its steps here."""

import math
from dataclasses import replace

import numpy as np

from gridcommit import cpu
from gridcommit.context import COSTLY_PIECE_MS, Context
from gridcommit.solving import solve_case
from gridcommit.workers.context import TASK_MS, most_batches


class _Timing(Context):
    """Runs every call of a kernel on one thread, and notes how long that many workers would have taken."""

    def __init__(self, counts):
        super().__init__(threads=1)
        self.waits_s, self.calls, self.in_calls_s = dict.fromkeys(counts, 0.0), 0, 0.0

    def run_batches(self, kernel, case, batches):
        began_s = cpu.process_s()
        answers, each_s = zip(*(_timed(kernel, case, batch) for batch in batches), strict=True)
        for workers in self.waits_s:
            if kernel.piece_ms >= COSTLY_PIECE_MS:
                self.waits_s[workers] += _last_end_s(each_s, workers)
            else:
                self.waits_s[workers] += _shared_out_s(kernel, case, batches[0], workers)
        self.calls += 1
        self.in_calls_s += cpu.process_s() - began_s
        return list(answers)

    def run_each(self, kernel, case, batches, on_answer):
        for index, answer in enumerate(self.run_batches(kernel, case, batches)):
            on_answer(index, answer)


def _timed(kernel, case, batch):
    began_s = cpu.process_s()
    return kernel.run(case, batch), cpu.process_s() - began_s


def _last_end_s(each_s, workers):
    """Each task goes to the worker that is free first."""
    ends_s = np.zeros(workers)
    for seconds in each_s:
        ends_s[ends_s.argmin()] += seconds
    return ends_s.max()


def _shared_out_s(kernel, case, batch, workers):
    """Cheap pieces travel in as many batches as a coordinator would make. The middle one stands for all."""
    tasks = int(max(min(workers, most_batches(kernel, len(batch.pieces))), 1))
    size = math.ceil(len(batch.pieces) / tasks)
    own = slice(tasks // 2 * size, (tasks // 2 + 1) * size) if tasks // 2 * size < len(batch.pieces) else slice(size)
    part = replace(batch, pieces=batch.pieces[own], own={name: rows[own] for name, rows in batch.own.items()})
    return _timed(kernel, case, part)[1] + tasks * TASK_MS / 1000


def solve_seconds(case, counts):
    """The coordinator's own seconds, its calls of kernels, and its wait for them with each count of workers."""
    began_s = cpu.process_s()
    with _Timing(counts) as context:
        solve_case(case, context)
    return cpu.process_s() - began_s - context.in_calls_s, context.calls, context.waits_s
