"""Arguments and flags that several commands take."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.api.backend import SubmitOptions

Command = Callable[..., None]

CaseFile = Annotated[str, Argument(metavar="CASE", help="A file or folder of any known format, or pglib:NAME.")]
Work = Annotated[str, Argument(metavar="JOB", help="The id of a job or a sweep.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="PATH=VALUE", help="Change the case, as in load_scale=1.1. Repeatable.")
]
Start = Annotated[str | None, Option(metavar="DATE", help="Begin at this date, time or period.")]
Hours = Annotated[float | None, Option(metavar="N", help="Study this many hours.")]
Threads = Annotated[int | None, Option(metavar="N", min=1, max=4096, help="Cores to use here. [default: all]")]
Database = Annotated[str | None, Option(metavar="URL", help="The database. [default: SQLite in GRIDCOMMIT_HOME]")]
Broker = Annotated[str | None, Option(metavar="URL", help="The Redis server of a cluster.")]
# Scripts may give every command the same --database and --broker, though many need only the first.
UnusedBroker = Annotated[str | None, Option(hidden=True)]
ResultOut = Annotated[
    str | None,
    Option(metavar="RESULT.json", help="Write the result here; as a report if it ends in .html, .xlsx or .parquet."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def study_flags(
    method: Annotated[str | None, Option(metavar="M", help="See `gridcommit methods`. [default: auto]")] = None,
    gap: Annotated[float | None, Option(metavar="G", help="Stop at this proven gap. [default: 0.005]")] = None,
    time_limit: Annotated[float | None, Option(metavar="S", help="Stop after S seconds, with the best so far.")] = None,
    settings: Settings = None,
    start: Start = None,
    hours: Hours = None,
    window: Annotated[float | None, Option(metavar="H", help="Solve in windows of H hours.")] = None,
    block: Annotated[float | None, Option(metavar="H", help="Solve in blocks of H hours, side by side.")] = None,
    look_ahead: Annotated[float | None, Option(metavar="H", help="Hours solved beyond each window or join.")] = None,
    commitment: Annotated[str | None, Option(metavar="RESULT.json", help="Keep this result's on and off.")] = None,
    option: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="A method's own option. Repeatable.")] = None,
    batch: Annotated[int | None, Option(metavar="N", min=1, help="Units or periods a task.")] = None,
    name: Annotated[str | None, Option("--name", metavar="TEXT", help="A label for lists of jobs.")] = None,
    priority: Annotated[int, Option(metavar="N", min=-100, max=100, help="On a cluster, higher runs sooner.")] = 0,
) -> "SubmitOptions":
    return {
        "method": method,
        "gap": gap,
        "time_limit": time_limit,
        "set": pairs("--set", settings),
        "start": start,
        "hours": hours,
        "window": window,
        "block": block,
        "look_ahead": look_ahead,
        "commitment": commitment,
        "options": pairs("--option", option),
        "batch": batch,
        "name": name,
        "priority": priority,
    }


def with_study_flags(command: Command) -> Command:
    """Put the flags above in place of the command's `study` parameter, which then gets their values."""
    flags = inspect.signature(study_flags).parameters
    parameters = [
        one
        for own in inspect.signature(command).parameters.values()
        for one in (flags.values() if own.name == "study" else [own])
    ]

    def run(**values: Any) -> None:
        command(study=study_flags(**{name: values.pop(name) for name in flags}), **values)

    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    run.__dict__["__signature__"] = inspect.Signature([one.replace(kind=one.KEYWORD_ONLY) for one in parameters])
    return run


def pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    """In the order given; of two values for one name, the later counts."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not name.strip() or not equals:
            example = "load_scale=1.1" if flag == "--set" else "NAME=VALUE"
            raise InputError(
                Problem(place=f"{flag} {text}", message="it needs a name, = and a value", remedy=f"Write {example}.")
            )
        found.pop(name.strip(), None)
        found[name.strip()] = value
    return found
