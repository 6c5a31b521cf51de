"""The commands, and how an error becomes a message and an exit code."""

import io
import sys
import traceback
from contextlib import suppress
from typing import Annotated

import typer

from gridcommit import __version__
from gridcommit.cli import adequacy, decisions, files, jobs, lists, servers, solve, sweep, tokens
from gridcommit.cli.interrupts import INTERRUPTED
from gridcommit.errors import GridcommitError

app = typer.Typer(
    name="gridcommit",
    help="Power-system scheduling with checked schedules and proven gaps.",
    epilog="To begin: gridcommit example starter my-case && gridcommit solve my-case",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    *(solve.solve, files.check, files.convert, files.example, files.report, files.schema, lists.methods),
    *(decisions.compare, decisions.explain),
    *(solve.submit, sweep.sweep, adequacy.adequacy, lists.jobs, lists.sweeps, lists.workers),
    *(jobs.watch, jobs.result, jobs.stop, jobs.cancel, jobs.retry, jobs.delete, jobs.prune),
    *(servers.up, servers.worker, servers.serve, servers.migrate, servers.compile),
):
    app.command()(command)
app.add_typer(tokens.app, name="token")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gridcommit {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def run(arguments: list[str], began_s: float) -> int:
    """The exit code. `began_s` is when the command started, on `time.monotonic`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            app(arguments, prog_name="gridcommit", obj=began_s)
        finally:
            with suppress(BrokenPipeError):
                print(end="", flush=True)
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else int(end.code is not None)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        return _explain(error)
    return 0


def _explain(error: Exception) -> int:
    from gridcommit.db.settings import redact
    from gridcommit.results.wording import plain

    match error:
        case GridcommitError() | OSError():
            text = str(error)
        case MemoryError():
            text = "The memory ran out. Study fewer hours with --hours, or solve in windows with --window."
        case _:
            text = f"gridcommit failed, which is a fault of its own.\n{''.join(traceback.format_exception(error))}"
    print("Error:", "\n".join(map(plain, redact(text).split("\n"))), file=sys.stderr)
    return error.exit_code if isinstance(error, GridcommitError) else 1
