"""Resuming by replay, for a method whose work lies in its tasks.

It runs again from its start, and the calls that an earlier attempt made get their saved answers. So its result cannot
differ, and the method needs no state of its own.
"""

import hashlib
import math
import pickle

import numpy as np

from gridcommit.arrays import Ints
from gridcommit.case import Case
from gridcommit.context import Arrays, Context, Kernel, Message

# Between two saves every slot gets about this much work and at least this many pieces, so that few stand idle.
STRETCH_MS, STRETCH_PIECES = 2000.0, 4

Answers = dict[str, list[tuple[int, Arrays]]]
"""By a digest of the call: the count of pieces, and their arrays, for each stretch that is answered."""


def saved_map(
    context: Context, kernel: Kernel, case: Case, pieces: Ints | int, shared: Message, own: Arrays | None = None
) -> Arrays:
    """As `Context.map`, saving its answers as the job's checkpoint."""
    ids = np.arange(pieces) if isinstance(pieces, int) else pieces
    if not context.saves or not len(ids):
        return context.map(kernel, case, ids, shared, own)
    answers = _answers(context, case)
    call = hashlib.sha256(pickle.dumps((kernel.name, ids, shared, own))).hexdigest()[:32]
    stretches = list(answers.get(call, ()))
    while (first := sum(count for count, _ in stretches)) < len(ids):
        a_slot = max(math.ceil(STRETCH_MS / kernel.piece_ms), STRETCH_PIECES * (context.batch or 1))
        part = slice(first, first + a_slot * context.slots())
        rows = {name: values[part] for name, values in (own or {}).items()}
        stretches.append((len(ids[part]), context.map(kernel, case, ids[part], shared, rows)))
        # A kernel whose time ran out has given less than its best.
        if not context.clock.over():
            answers[call] = list(stretches)
            context.save_now_and_then({"answers": dict(answers)})
    return {name: np.concatenate([arrays[name] for _, arrays in stretches]) for name in stretches[0][1]}


def _answers(context: Context, case: Case) -> Answers:
    """Each case that a context solves, such as a window, begins from the checkpoint that it was given."""
    if context.journal is None or context.journal[0] is not case:
        context.journal = case, dict((context.checkpoint or {}).get("answers", {}))
    answers: Answers = context.journal[1]
    return answers
