"""Where results go."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gridcommit.cli.progress import say
from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.results.result import Result

INFEASIBLE = 3


def check_writable(out: str | None, *sources: str | None) -> None:
    """Before any work is done, refuse a file that cannot be written, or that is one of the inputs."""
    if out is None:
        return
    from gridcommit.atomic import unwritable

    refuse_overwriting(out, *sources)
    if is_parquet := Path(out).suffix.lower() == ".parquet":
        from gridcommit.results.export import parquet_library

        parquet_library()
    if is_parquet and os.path.isfile(out):
        raise InputError(Problem(file=out, message="is a file", remedy="Name a folder, for one file a table."))
    if is_parquet and os.path.isdir(out):
        return
    if os.path.isdir(out or ".") or out.endswith(("/", os.sep)):
        raise InputError(Problem(file=out or "--out", message="is a folder", remedy="Name a file."))
    try:
        if not Path(out).exists() or Path(out).is_file():
            tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(out))).close()
    except OSError as error:
        raise unwritable(Path(out), error) from None


def refuse_overwriting(out: str, *sources: str | None) -> None:
    # A case that is a folder is made of the tables in it.
    is_part = out.lower().endswith((".csv", ".m", ".raw", ".m.gz", ".raw.gz"))
    places = [out, *([os.path.dirname(os.path.abspath(out))] if is_part else [])]
    for source in sources if os.path.exists(out) else ():
        if source and os.path.exists(source) and any(os.path.samefile(place, source) for place in places):
            raise InputError(Problem(file=out, message="is an input, and would be lost", remedy="Name another file."))


def write_report(result: "Result", out: str) -> None:
    """One HTML file, a workbook, a folder of Parquet files, the result file or else a folder of CSV tables."""
    suffix = Path(out).suffix.lower()
    if suffix in (".html", ".htm", ".parquet", ".json"):
        write_result(result, out)
    elif suffix in (".csv", ".xls", ".pdf", ".zip", ".txt"):
        remedy = "End the name in .html, .xlsx or .parquet, or name a folder for CSV tables."
        raise InputError(Problem(file=out, message=f"a report cannot be a {suffix} file", remedy=remedy))
    else:
        from gridcommit.results.export import write_tables

        write_tables(result, out)


def write_result(result: "Result", out: str) -> None:
    from gridcommit.results import files

    files.write_result(result, out)


def deliver(result: "Result", job_id: str, out: str | None, *, summary_to_stdout: bool = True) -> int:
    """Write the result and print its summary. Gives the exit code."""
    from gridcommit.results.summary import MOST_LINES, describe_violations, summary
    from gridcommit.results.wording import plain

    try:
        if out is not None:
            write_result(result, out)
    except InputError:
        say(f"The result is stored; `gridcommit result {job_id} --out FILE` writes it.")
        raise
    with suppress(BrokenPipeError):  # A reader that leaves early, as `head` does, changes nothing.
        (print if summary_to_stdout else say)(summary(result))
    if result.status != "infeasible":
        return 0
    lines = describe_violations(result) or result.notes
    more = [f"and {len(lines) - MOST_LINES:,} more, in the result's violations"] * (len(lines) > MOST_LINES)
    say("\n- ".join(["The case is infeasible:", *map(plain, lines[:MOST_LINES]), *more]))
    return INFEASIBLE
