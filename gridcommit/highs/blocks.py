"""A starting basis for a large LP, from solving its blocks apart."""

from typing import Any

import highspy
import numpy as np

from gridcommit.arrays import Ints
from gridcommit.context import Clock
from gridcommit.highs.builder import Program
from gridcommit.highs.lp import Lp
from gridcommit.highs.model import Settings

Status = highspy.HighsBasisStatus


def block_basis(program: Program, block: Ints, settings: Settings, clock: Clock) -> Any | None:
    """`block` numbers the columns; one with -1 is a slack and goes with its row.

    Rows that join blocks are left out and start basic. None if some block has no solution.
    """
    matrix, rows = program.matrix, len(program.row_lower)
    row, of_known = np.repeat(np.arange(rows), np.diff(matrix.indptr)), block[matrix.indices] >= 0
    first, last = np.full(rows, np.iinfo(np.int64).max), np.full(rows, -1)
    np.minimum.at(first, row[of_known], block[matrix.indices[of_known]])
    np.maximum.at(last, row[of_known], block[matrix.indices[of_known]])
    row_block, column_block = np.where(first == last, last, -1), block.copy()
    np.maximum.at(column_block, matrix.indices[~of_known], row_block[row[~of_known]])
    column_status = np.full(matrix.shape[1], Status.kLower, dtype=object)
    row_status = np.full(rows, Status.kBasic, dtype=object)
    for number in np.unique(row_block[row_block >= 0]):
        columns, own = np.flatnonzero(column_block == number), np.flatnonzero(row_block == number)
        part = Program(
            cost=program.cost[columns],
            lower=program.lower[columns],
            upper=program.upper[columns],
            integer=program.integer[columns],
            matrix=matrix[own][:, columns],
            row_lower=program.row_lower[own],
            row_upper=program.row_upper[own],
        )
        lp = Lp(part.model(), settings)
        if lp.solve(clock) is None:
            return None
        found = lp.highs.getBasis()
        column_status[columns], row_status[own] = found.col_status, found.row_status
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status, basis.valid = column_status.tolist(), row_status.tolist(), True
    return basis
