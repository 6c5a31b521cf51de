"""A sweep from Python, on this machine's cores."""

import os
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from gridcommit.api.local import LocalBackend
from gridcommit.case.draws import whole_number
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.errors import InputError, Problem
from gridcommit.options import CaseOrPath, StudyOptions, refuse_unknown
from gridcommit.sweeps import statistics_of
from gridcommit.workers.local import run_sweep_here

if TYPE_CHECKING:
    from pandas import DataFrame

OWN_OPTIONS = ("scenarios", "samples", "seed", "warm_start", "threads")


def sweep(
    case: CaseOrPath,
    vary: Mapping[str, Sequence[Any]] | Sequence[str] = (),
    *,
    scenarios: str | os.PathLike[str] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    warm_start: bool = True,
    threads: int | None = None,
    **options: Unpack[StudyOptions],
) -> "DataFrame":
    """Solve a case at many points here, and give the table: a row for each point, or for each point and draw.

    Nothing is recorded. A point that fails has its `error`, and there is a warning.
    """
    from pandas import DataFrame

    refuse_unknown(options, [*StudyOptions.__annotations__, *OWN_OPTIONS])
    threads = None if threads is None else whole_number("threads", threads, 1)
    # The command's own way, so that the table is the same: a process for each core, and a store between them.
    with tempfile.TemporaryDirectory(prefix="gridcommit-") as home:
        settings = Settings(home=Path(home), database_url=f"sqlite:///{Path(home, 'sweep.db')}")
        with LocalBackend(Store(settings), own_sweeps=True) as backend:
            queued = backend.submit_sweep(
                case, vary, scenarios=scenarios, samples=samples, seed=seed, warm_start=warm_start, **options
            )
            table = backend.table(run_sweep_here(backend.store, queued.id, threads=threads))
    errors = [row["error"] for row in table.rows if row["status"] == "failed"]
    failures = [f"{len(errors)} of {len(table.rows)} points failed. The first: {error}" for error in errors[:1]]
    for note in (*failures, *table.notes):
        warnings.warn(note, stacklevel=2)
    frame = DataFrame(table.rows, columns=[column for column in table.columns if column != "job"])
    numbers = frame.loc[:, "total_cost":"error"].columns[:-1]
    return frame.astype(dict.fromkeys(numbers, float))


def sweep_statistics(table: "DataFrame") -> "DataFrame":
    """Means, standard errors, percentiles and paired differences from the first point, for a sampled sweep's table."""
    from pandas import DataFrame

    if "sample" not in table or "status" not in table:
        message, remedy = "it is not the table of a sampled sweep", "Give `sweep` a number of samples."
        raise InputError(Problem(field="table", message=message, remedy=remedy))
    return DataFrame(statistics_of(table.to_dict("records")))
