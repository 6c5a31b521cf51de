"""Commands that work on files."""

import os
from typing import Annotated

from typer import Argument, Exit, Option

from gridcommit.cli.connect import connect
from gridcommit.cli.flags import CaseFile, Database, Hours, Settings, Start, UnusedBroker, pairs
from gridcommit.cli.outputs import refuse_overwriting, write_report
from gridcommit.cli.printing import print_json, print_table
from gridcommit.cli.progress import say
from gridcommit.errors import InputError, Problem

OUT_HELP = "A .json or .xlsx file, or a folder for CSV tables."


def check(
    case: CaseFile,
    result: Annotated[str | None, Argument(metavar="[RESULT.json]", help="A schedule to verify.")] = None,
    settings: Settings = None,
    start: Start = None,
    hours: Hours = None,
    as_is: Annotated[bool, Option("--as-is", help="Do not repeat the changes that the result records.")] = False,
) -> None:
    """Validate a case and show how it was read, or verify a schedule against it.

    The case is first changed by any --set, --start and --hours that the result records, and then by those given here.
    """
    from gridcommit import calls
    from gridcommit.case.changes import apply_settings
    from gridcommit.formats import read
    from gridcommit.results.files import read_result
    from gridcommit.results.wording import plain

    changes = pairs("--set", settings)
    if result is None:
        from gridcommit.cli.understood import print_understood

        print_understood(apply_settings(read(case, start=start, hours=hours), changes))
        return
    schedule = read_result(result)
    verdict = calls.check(case, schedule, set=changes, start=start, hours=hours, repeat_changes=not as_is)
    print(verdict)
    if (earlier := schedule.changes) and not as_is:
        flags = [f"--{name} {value}" for name, value in (("start", earlier.start), ("hours", earlier.hours)) if value]
        flags += [f"--set {path}={value}" for path, value in earlier.settings.items() if path != "study.method"]
        if flags:
            print(plain(f"The case was first changed as the result records: {' '.join(flags)}"))
    raise Exit(0 if verdict.ok else 1)


def convert(
    case: CaseFile,
    out: Annotated[str, Argument(metavar="OUT", help=OUT_HELP)],
    settings: Settings = None,
    start: Start = None,
    hours: Hours = None,
) -> None:
    """Write a case as our JSON, CSV folder or workbook."""
    from gridcommit import formats
    from gridcommit.case.changes import apply_settings
    from gridcommit.results.wording import plain

    refuse_overwriting(_named(out), case)
    converted = apply_settings(formats.read(case, start=start, hours=hours), pairs("--set", settings))
    formats.write(converted, out)
    for note in converted.notes:
        say(f"Note: {plain(note)}")
    say(f"Wrote {out}.")


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Leave it out to list the examples.")] = None,
    out: Annotated[str | None, Argument(metavar="[OUT]", help=f"{OUT_HELP} [default: the folder NAME]")] = None,
) -> None:
    """Write a sample case to start from."""
    from gridcommit import examples

    if name is None:
        return print_table(["example", "what it is"], [[one, examples.describe(one)] for one in examples.NAMES])
    examples.write(name, out := _named(name if out is None else out))
    say(f"Wrote {out}.")


def report(
    result: Annotated[str, Argument(metavar="RESULT|JOB", help="A result file, or a job's id.")],
    out: Annotated[str, Option(metavar="PATH", help="An .html or .xlsx file, or a folder for CSV tables.")],
    database: Database = None,
    broker: UnusedBroker = None,
) -> None:
    """Write a result as a page, a workbook or CSV tables."""
    from gridcommit.results.files import read_result

    refuse_overwriting(_named(out), result)
    if os.path.exists(result) or "." in result or os.sep in result:
        write_report(read_result(result), out)
    else:
        with connect(database) as backend:
            write_report(backend.result(result), out)
    say(f"Wrote {out}.")


def schema(
    result: Annotated[bool, Option("--result", help="That of a result file instead.")] = False,
) -> None:
    """Print the JSON Schema of a case file."""
    from gridcommit.formats.case_json import case_schema
    from gridcommit.results.result import Result

    made = Result.model_json_schema() if result else case_schema()
    print_json({"$schema": "https://json-schema.org/draft/2020-12/schema", **made})


def _named(out: str) -> str:
    """An empty name, as from an unset shell variable, would mean the current folder."""
    if not out:
        raise InputError(Problem(field="OUT", message="it is empty", remedy="Name a file or folder."))
    return out
