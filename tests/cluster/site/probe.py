"""A merit-order dispatch that can be made to wait, fail or die at a chosen place. It is `gridcommit.probe`."""

import json
import os
import signal
import time
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from gridcommit import compile_time, errors
from gridcommit.context import kernel
from gridcommit.results.result import Result, UnitSchedule


class Options(BaseModel):
    rounds: int = 4
    folder: str | None = None
    """Each call is noted in the file `calls` there, and a wait ends when the file `go` appears."""
    fault: str | None = None
    """wait, deaf (a wait that ignores the clock), compile, die, cheat, or the name of an error."""
    grace_s: float = 600.0
    """What a stop allows. By default, more than a busy machine needs."""
    where: str = "coordinator"
    round: int = 3
    burn_s: float = 0.0
    """CPU time to use at each call in `where`."""


def _pass_by(options, where, round_number, clock, **note):
    if options.folder:
        with Path(options.folder, "calls").open("a") as calls:
            calls.write(json.dumps({"where": where, "round": round_number, "pid": os.getpid(), **note}) + "\n")
    burnt_s = time.thread_time() + options.burn_s * (where == options.where)
    while time.thread_time() < burnt_s:
        pass
    if (where, round_number) != (options.where, options.round) or options.fault in (None, "cheat"):
        return
    if options.fault == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    elif options.fault == "compile":
        compile_time.begin()
        while not Path(options.folder, "go").exists():
            time.sleep(0.05)
        compile_time.end()
    elif options.fault in ("wait", "deaf"):
        while not Path(options.folder, "go").exists() and (options.fault == "deaf" or not clock.expired()):
            time.sleep(0.05)
    elif options.fault == "InputError":
        raise errors.InputError(errors.Problem(field="probe", message="it is wrong", remedy="Mend it."))
    else:
        raise getattr(errors, options.fault, ZeroDivisionError)("As ordered.")


@kernel("periods", piece_ms=1.0)
def dispatch(case, batch):
    options = Options(**case.study.options)
    if batch.pieces[0] == 0 or options.fault is None:
        _pass_by(options, "worker", batch.shared["round"], batch.clock, pieces=batch.pieces.tolist())
    order = np.argsort(batch.shared["prices"], kind="stable")
    sizes = np.array([unit.max_mw for unit in case.thermal_units])[order]
    power = np.empty((len(batch.pieces), len(sizes)))
    power[:, order] = np.clip(batch.own["load"][:, None] - (np.cumsum(sizes) - sizes), 0, sizes)
    return {"power": power}


def solve(case, options, context):
    context.clock.stop.grace_s = options.grace_s
    context.clock = context.clock.within(None)  # All of it is a search, which a stop ends at once.
    periods, first_end_s = case.time.periods, context.clock.end_s()
    load = sum(np.broadcast_to(one.mw, periods) for one in case.loads)
    prices = np.array([unit.cost_per_h.linear for unit in case.thermal_units])
    if load.max() > sum(unit.max_mw for unit in case.thermal_units):
        violation = {"limit": "unserved load", "where": "system", "period": 1, "amount": 1.0}
        return Result(status="infeasible", method="probe", total_cost=None, violations=[violation])
    first = context.checkpoint["round"] + 1 if context.checkpoint else 1
    power = context.checkpoint["power"] if context.checkpoint else None
    for number in range(first, options.rounds + 1):
        _pass_by(options, "coordinator", number, context.clock)
        if power is None and context.clock.stop.asked and context.clock.expired():
            raise errors.DeadlineError
        power = context.map(dispatch, case, periods, {"prices": prices, "round": number}, {"load": load})["power"]
        context.report("probing", 0.0, (power @ prices).sum())
        context.on_checkpoint({"round": number, "power": power})
    cost = float((power @ prices).sum())
    power = power * (0.5 if options.fault == "cheat" else 1)
    return Result(
        status="optimal",
        method="probe",
        total_cost=cost,
        lower_bound=cost,
        units={
            unit.name: UnitSchedule(on=[1] * periods, power=power[:, index].tolist())
            for index, unit in enumerate(case.thermal_units)
        },
        details={"neighbour_cost": context.neighbour and context.neighbour.total_cost}
        | ({"postponed_s": context.clock.end_s() - first_end_s} if options.fault == "compile" else {}),
    )
