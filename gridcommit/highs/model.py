"""A linear model as plain arrays, and its way into HiGHS. The MILP child imports this, so it stays light."""

import signal
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import highspy
import numpy as np
from numpy.typing import NDArray

from gridcommit.arrays import Flags, Floats
from gridcommit.errors import SolverError

Settings = Mapping[str, bool | int | float | str]

LARGEST_ENTRY = 1e15


@dataclass(frozen=True, kw_only=True)
class Model:
    """Minimise cost.x + offset, with row_lower <= A x <= row_upper. A is given as the arrays of a CSR matrix."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    indptr: NDArray[np.integer[Any]]
    indices: NDArray[np.integer[Any]]
    data: Floats
    offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class MipOutcome:
    status: Literal["optimal", "infeasible", "stopped"]
    """Optimal: within the gap asked for. Stopped: at a target, a limit or the deadline."""
    x: Floats | None = None
    objective: float = np.inf
    bound: float = -np.inf


def succeeded(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}.")


def load(model: Model, settings: Settings, *, relaxed: bool) -> Any:
    """A silent HiGHS that holds the model. One thread keeps it repeatable, and safe in a forked worker."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **settings}.items():
        succeeded(highs.setOptionValue(name, value), f"set {name}")
    status = highs.passModel(
        len(model.cost),
        len(model.row_lower),
        len(model.data),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        model.offset,
        model.cost,
        model.lower,
        model.upper,
        model.row_lower,
        model.row_upper,
        model.indptr,
        model.indices,
        model.data,
        (model.integer & (not relaxed)).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError and (largest := np.abs(model.data).max(initial=0.0)) >= LARGEST_ENTRY:
        raise SolverError(
            f"The case has a size or rate of about {largest:.0e}, and HiGHS takes none from {LARGEST_ENTRY:.0e} up. "
            "If it stands for no limit, use a number nearer to the case's others."
        )
    succeeded(status, "load a model")
    return highs


def run(highs: Any, callbacks: Mapping[str, Callable[[Any], bool]]) -> Any:
    """Solve, and return the model's status. A callback, by its name in highspy, returns whether to stop.

    HiGHS would swallow an exception from a callback, Ctrl-C's included, so it is kept and raised afterwards.
    """
    raised: list[BaseException] = []

    def guarded(function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except BaseException as error:
            raised.append(error)

    def call(name: str, event: Any) -> None:
        stop = bool(raised) or guarded(callbacks[name], event)
        if name.endswith("Interrupt"):
            event.interrupt(bool(stop or raised))

    with ExitStack() as undo:
        for name in callbacks:
            getattr(highs, name).subscribe(partial(call, name))
            undo.callback(getattr(highs, name).clear)
        for number in (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ():
            if callable(handler := signal.getsignal(number)):
                undo.callback(signal.signal, number, signal.signal(number, partial(guarded, handler)))
        if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
            # The calling program has used HiGHS with more threads, and its scheduler refuses another number.
            highspy.Highs.resetGlobalScheduler(False)
            highs.run()
    if raised:
        raise raised[0]
    return highs.getModelStatus()
