"""`compare` and `explain`."""

import os
import shlex
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from gridcommit.cli.connect import connect, connect_to_cluster, has_cluster, settings_for
from gridcommit.cli.flags import Broker, Database, UnusedBroker
from gridcommit.cli.follow import follow_job
from gridcommit.cli.interrupts import cancelling_on_ctrl_c
from gridcommit.cli.outputs import refuse_overwriting
from gridcommit.cli.printing import print_json
from gridcommit.cli.progress import Display, say
from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.comparison import Run

RUN_HELP = "A result file, a job's id, or SWEEP:N for a sweep's point."
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def compare(
    a: Annotated[str, Argument(metavar="A", help=RUN_HELP)],
    b: Annotated[str, Argument(metavar="B", help="The same, to be set against A.")],
    out: Annotated[str | None, Option(metavar="PATH", help="An .html, .xlsx or .json file, or a folder.")] = None,
    as_json: AsJson = False,
    cases: Annotated[
        list[str] | None,
        Option("--case", metavar="CASE", help="For result files: the case of both or, given twice, of each."),
    ] = None,
    tighten: Annotated[bool, Option("--tighten", help="If the gaps hide the difference, solve both again.")] = False,
    database: Database = None,
    broker: Broker = None,
) -> None:
    """Compare two results, jobs or sweep points.

    It shows what differs in the input and in the outcome, and whether the difference in cost is more than the gaps.
    """
    from pathlib import Path

    from gridcommit import comparison, decisions
    from gridcommit.comparison.files import write_comparison

    if len(cases := cases or []) > 2:
        raise InputError(Problem(field="--case", message="it is given more than twice", remedy="Give A's, then B's."))
    if out == "":
        raise InputError(Problem(field="--out", message="it is empty", remedy="Name a file or folder."))
    if out is not None:
        refuse_overwriting(out, a, b, *cases)
    runs = [_run(a, cases[0] if cases else None, database), _run(b, cases[-1] if cases else None, database)]
    found = comparison.compare(*runs)
    if tighten and (gap := found.tighten_gap):
        say(f"Solving both again, to a gap of {gap:g}.")
        if all(run.job_id for run in runs):
            runs = [_run(job_id, None, database) for job_id in _tighter_jobs(a, b, gap, database, broker)]
        else:
            runs = decisions.tightened(runs, gap)
        found = comparison.compare(*runs)
    if out is not None:
        write_comparison(found, runs[0].result, runs[1].result, Path(out))
        say(f"Wrote {out}.")
    if as_json:
        return print_json(found)
    print(found)
    if found.tighten_gap:
        names = [run.job_id or name for run, name in zip(runs, (a, b), strict=True)]
        flags = [word for case in cases for word in ("--case", case)]
        flags += ["--case", "CASE"] * (not all(run.case for run in runs))
        say(f"\nTo solve both again to that gap: gridcommit compare {shlex.join([*names, *flags])} --tighten")


def explain(
    result: Annotated[str, Argument(metavar="RESULT|JOB", help=RUN_HELP)],
    unit: Annotated[str | None, Option(metavar="NAME", help="A thermal unit.")] = None,
    period: Annotated[str | None, Option(metavar="N|TIME", help="A period from 1, or when it begins.")] = None,
    bus: Annotated[str | None, Option(metavar="NAME", help="[default: the unit's, or else the dearest]")] = None,
    case: Annotated[str | None, Option("--case", metavar="CASE", help="For a result file: its case.")] = None,
    solve: Annotated[bool, Option("--solve", help="Also solve the case with the other state forced.")] = False,
    time_limit: Annotated[float | None, Option(metavar="S", help="For the bound, and a solve. [default: 30]")] = None,
    as_json: AsJson = False,
    database: Database = None,
    broker: UnusedBroker = None,
) -> None:
    """Say why a unit is on or off, and what makes a price.

    With --unit it gives the reason for each state, and what forcing the other would at least cost. With --period it
    names the marginal units, and the lines that make a bus's price.
    """
    from gridcommit import explanation
    from gridcommit.decisions import case_of

    run = _run(result, case, database)
    question = {"unit": unit, "period": period, "bus": bus}
    found = explanation.explain(case_of(run), run.result, **question, solve=solve, time_limit_s=time_limit)
    if as_json:
        return print_json(found)
    print(found)
    if period is not None and not solve and found.unit and found.unit.states[0].can_switch:
        say("\n--solve finds a schedule with the other state, and its cost.")


def _run(name: str, case: str | None, database: str | None) -> "Run":
    from gridcommit.decisions import run_of

    if os.path.exists(name) or "." in name or os.sep in name:
        return run_of(name, case)
    with connect(database) as backend:
        return backend._run(name)


def _tighter_jobs(a: str, b: str, gap: float, database: str | None, broker: str | None) -> list[str]:
    """Their ids, once they have ended. With no cluster they run here."""
    if has_cluster(database, broker):
        with connect_to_cluster(database, broker) as backend:
            ids = [job.id for job in backend.tighten(a, b, gap=gap)]
            for job_id in ids:
                say(f"Job {job_id}")
                follow_job(backend, job_id)
            return ids

    from gridcommit.api.local import LocalBackend
    from gridcommit.db.store import Store
    from gridcommit.workers.local import run_job_here

    ids = []
    with LocalBackend(Store(settings_for(database))) as here:
        for again in (here._tighter(name, gap) for name in (a, b)):
            job = here.store.jobs.add(again.case_id, again.settings, name=again.name, origin=again.origin, local=True)
            with cancelling_on_ctrl_c(job.id, here.cancel):
                say(f"Job {job.id}")
                with Display() as display:
                    run_job_here(here.store, job.id, on_progress=display.round)
            ids.append(job.id)
    return ids
