"""`adequacy`."""

import shlex
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from gridcommit.cli.connect import connect_to_cluster, has_cluster
from gridcommit.cli.flags import Broker, CaseFile, Database, Hours, Settings, Start, Threads, pairs
from gridcommit.cli.interrupts import cancelling_on_ctrl_c
from gridcommit.cli.outputs import check_writable
from gridcommit.cli.printing import print_table
from gridcommit.cli.progress import Display, say
from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.api.backend import SubmitOptions
    from gridcommit.reliability.report import Adequacy, Risk

WORST_SHOWN = 5


def adequacy(
    case: CaseFile,
    *,
    samples: Annotated[int, Option(metavar="N", help="Draws of forced outages.")] = 1000,
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same draws, in a sweep too.")] = 0,
    out: Annotated[str | None, Option(metavar="FILE.json", help="Write the report here.")] = None,
    settings: Settings = None,
    start: Start = None,
    hours: Hours = None,
    detach: Annotated[bool, Option("--detach", help="Print the job's id and leave it to the cluster.")] = False,
    name: Annotated[str | None, Option("--name", metavar="TEXT", help="A label for lists of jobs.")] = None,
    priority: Annotated[int, Option(metavar="N", min=-100, max=100, help="On a cluster, higher runs sooner.")] = 0,
    threads: Threads = None,
    broker: Broker = None,
    database: Database = None,
) -> None:
    """Estimate the hours short and the energy unserved under forced outages.

    It uses the cluster if there is one, and otherwise this machine's cores.
    """
    from gridcommit.cli.follow import conclude_job, follow_job
    from gridcommit.reliability.report import keep_other_files
    from gridcommit.reliability.request import assess_here

    if detach and out is not None:
        remedy = "Leave one out; `gridcommit watch JOB --out FILE.json` writes the report later."
        raise InputError(Problem(message="--out needs the waiting that --detach skips", remedy=remedy))
    check_writable(out, case)
    if out is not None:
        keep_other_files(Path(out))
    options: SubmitOptions = {"set": pairs("--set", settings), "start": start, "hours": hours}
    if not detach and not has_cluster(database, broker):
        with Display() as display:
            report = assess_here(case, options, samples, seed, threads, display.round)
        return deliver_report(report, out, case)
    options |= {"name": name, "priority": priority}
    with connect_to_cluster(database, broker) as backend:
        job = backend.submit_adequacy(case, samples=samples, seed=seed, **options)
        if detach:
            return print(job.id)
        with cancelling_on_ctrl_c(job.id, backend.cancel):
            say(f"Job {job.id}")
            job = follow_job(backend, job.id)
        if job.state != "succeeded":
            raise Exit(conclude_job(backend, job, out))
        deliver_report(backend.adequacy(job), out, case)


def deliver_report(report: "Adequacy", out: str | None, case: str = "CASE") -> None:
    """Printed whether or not it can be written."""
    try:
        if out is not None:
            report.write(out)
    finally:
        with suppress(BrokenPipeError):
            _print(report, case)


def _print(report: "Adequacy", case: str) -> None:
    from gridcommit.results.wording import plain

    title = f"{report.case_name}: " if report.case_name else ""
    print(plain(f"{title}{report.samples:,} draws of {report.hours:,g} hours, with seed {report.seed}"))
    hours, energy = _figures(report)
    ppm = f" ({1e6 * report.eue_mwh / report.load_mwh:,.1f} parts in a million)" if report.load_mwh > 0 else ""
    print(f"Hours short (LOLE)      {hours}")
    print(f"MWh unserved (EUE)      {energy}{ppm}")
    print(f"Shortages               {_with_error(report.events, report.events_error, 4)}")
    print(f"Draws with a shortage   {report.short_share:.2%}")
    months, zones = [(one.month, one) for one in report.by_month], [(one.zone, one) for one in report.by_zone]
    for kind, rows in (("month", months), ("zone", zones)):
        if len(rows) > 1:
            print()
            print_table([kind, "hours short", "MWh unserved"], [[label, *_figures(risk)] for label, risk in rows])
    if report.worst:
        print()
        print_table(
            ["worst draws", "MWh unserved", "hours short", "peak MW", "at"],
            [
                [
                    *(one.sample, f"{one.unserved_mwh:,.1f}", f"{one.short_h:,g}", f"{one.peak_mw:,.1f}"),
                    one.peak_time[:16].replace("T", " ") if one.peak_time else f"period {one.peak_period}",
                ]
                for one in report.worst[:WORST_SHOWN]
            ],
        )
        print(f"\nTo solve the worst in full, around its peak:\n  {plain(_command(report, case))}")
    for note in report.notes:
        print(f"Note: {plain(note)}")


def _figures(risk: "Risk") -> tuple[str, str]:
    return _with_error(risk.lole_h, risk.lole_h_error, 4), _with_error(risk.eue_mwh, risk.eue_mwh_error, 2)


def _with_error(mean: float, error: float | None, places: int) -> str:
    return f"{mean:,.{places}f}" + ("" if error is None else f" +/- {error:,.{places}f}")


def _command(report: "Adequacy", case: str) -> str:
    import json

    around = report.worst[0].around
    settings = (report.changes.settings if report.changes else {}) | around.settings
    words = ["gridcommit", "solve", case, "--start", str(around.start), "--hours", f"{around.hours:.10g}"]
    for path, value in settings.items():
        words += ["--set", f"{path}={value if isinstance(value, str) else json.dumps(value)}"]
    return shlex.join(words)
