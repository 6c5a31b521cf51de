"""The options of a study, named as the flags are, and what they do to a case."""

import os
from collections.abc import Collection, Mapping
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypedDict

from gridcommit import formats
from gridcommit.case import Case
from gridcommit.case.changes import with_commitment
from gridcommit.case.slices import between
from gridcommit.errors import InputError, Problem
from gridcommit.results.files import read_result
from gridcommit.results.result import Changes, Result
from gridcommit.results.wording import plain

CaseOrPath = Case | str | os.PathLike[str] | formats.PypsaNetwork
ResultOrPath = Result | str | os.PathLike[str]


class StudyOptions(TypedDict, total=False):
    """What is left out, or None, is as the case's own study says."""

    method: str | None
    gap: float | None
    time_limit: float | None
    window: float | None
    block: float | None
    look_ahead: float | None
    set: Mapping[str, Any] | None
    options: Mapping[str, Any] | None
    start: str | date | int | None
    hours: float | None
    commitment: ResultOrPath | None
    batch: int | None


def refuse_unknown(options: Mapping[str, Any], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            close = get_close_matches(name, known, n=1)
            remedy = f"Did you mean {close[0]!r}?" if close else "Change the case with set={PATH: VALUE}."
            raise InputError(Problem(field=name, message="there is no such option", remedy=remedy))


def base_case(case: CaseOrPath, options: StudyOptions) -> Case:
    """The case over the hours to be studied, with any earlier commitment, and before the settings."""
    start, hours = options.get("start"), options.get("hours")
    case = between(case, start, hours) if isinstance(case, Case) else formats.read(case, start=start, hours=hours)
    if (earlier := options.get("commitment")) is None:
        return case
    return with_commitment(case, {name: unit.on for name, unit in as_result(earlier).units.items()})


def settings_of(options: StudyOptions) -> dict[str, Any]:
    """Every other change to the case, by path."""
    study = {
        "method": options.get("method"),
        "gap": options.get("gap"),
        "time_limit_s": options.get("time_limit"),
        "window_h": options.get("window"),
        "block_h": options.get("block"),
        "look_ahead_h": options.get("look_ahead"),
    }
    settings = {
        **(options.get("set") or {}),
        **{f"study.{name}": value for name, value in study.items() if value is not None},
        **{f"study.options.{name}": value for name, value in (options.get("options") or {}).items()},
    }
    return {path: _plain_data(value) for path, value in settings.items()}


def changes_of(options: StudyOptions, *, with_settings: bool = True) -> Changes | None:
    """What a result records of the options, so that a check can change the case in the same way."""
    start = options.get("start")
    settings = settings_of({**options, "gap": None, "time_limit": None}) if with_settings else {}
    changes = Changes(
        settings=settings,
        start=None if start is None else str(start),
        hours=options.get("hours"),
        commitment=options.get("commitment") is not None,
    )
    return None if changes == Changes() else changes


def _plain_data(value: Any) -> Any:
    """As JSON holds it: arrays and tuples become lists, and dates text."""
    if isinstance(value, Mapping):
        return {str(key): _plain_data(part) for key, part in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain_data(part) for part in value]
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else value


def name_of(case: CaseOrPath) -> str:
    """For a job whose case has no name of its own."""
    return plain(Path(case).name)[:200] if isinstance(case, str | os.PathLike) else ""


def as_result(result: ResultOrPath) -> Result:
    return result if isinstance(result, Result) else read_result(result)
