"""The linking rows, laid out for the descent."""

import numpy as np

from gridcommit.arrays import Floats, Ints
from gridcommit.commitment.bundle.descent import Penalty, Weights
from gridcommit.model.rows import Kind, Rows


def lay_out_weights(rows: Rows, used_totals: Ints) -> Weights:
    system, (lines, first_line) = rows.factors.system, rows.lines_by_period
    by_total = rows.by_total
    terminal, period = np.full((2, system.total_count), -1, dtype=np.int32)
    terminals = np.unique((used_totals[used_totals <= system.power_total.size] - 1) // system.periods)
    if len(lines):
        terminal[system.power_total[terminals]] = np.arange(len(terminals))[:, None]
        period[system.power_total] = np.arange(system.periods)
    factors = rows.factors.by_terminal.T[terminals].astype(np.float32)
    return Weights(
        first=by_total.indptr.astype(np.int64),
        row=by_total.indices.astype(np.int32, copy=False),
        coefficient=by_total.data,
        first_line=first_line,
        on_lines=np.take(factors, rows.entry[lines], axis=1) * rows.sign[lines].astype(np.float32),
        terminal=terminal,
        period=period,
    )


def lay_out_penalty(rows: Rows, wanted: Floats, proximal: Floats) -> Penalty:
    order = rows.lines_first
    group, most = rows.slack_group[order], rows.elastic_price[order]
    sizes = np.bincount(group)
    sharing = np.flatnonzero(sizes[group] > 1)
    return Penalty(
        proximal=proximal[order],
        least=np.where(rows.of(Kind.BALANCE)[order], -most, 0.0),
        most=most,
        wanted=wanted[order],
        multiplier=np.zeros(len(rows)),
        first_sharer=np.append(0, np.cumsum(sizes[sizes > 1])),
        sharer=sharing[np.argsort(group[sharing], kind="stable")],
        slack=np.zeros(np.count_nonzero(sizes > 1)),
    )
