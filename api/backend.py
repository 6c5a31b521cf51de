"""What can be asked of a cluster, alike through its database and through its API."""

import json
import logging
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar, Unpack

from pydantic import ValidationError

from gridcommit import sweeps
from gridcommit.allowance import allowance
from gridcommit.api.schemas import AdequacyRequest, CaseRequest, Cluster, JobRequest, SweepRequest, SweepTable
from gridcommit.case import Case
from gridcommit.case.changes import apply_settings
from gridcommit.db.errors import NotFoundError, UnavailableError
from gridcommit.db.records import Job, LogLine, Page, Round, State, StoredCase, Sweep
from gridcommit.errors import InputError, Problem
from gridcommit.formats.files import read_bytes
from gridcommit.formats.text import decode
from gridcommit.options import CaseOrPath, StudyOptions, base_case, changes_of, name_of, refuse_unknown, settings_of
from gridcommit.reliability.report import Adequacy
from gridcommit.reliability.request import DEFAULT_SAMPLES, check_request
from gridcommit.results.result import Changes, Result

if TYPE_CHECKING:
    from gridcommit.comparison import Comparison, Run
    from gridcommit.explanation import Explanation

T = TypeVar("T")
R = TypeVar("R", bound=CaseRequest)
W = TypeVar("W", Job, Sweep)

PAGE = 500
POLL_S = 0.1
ADEQUACY_OPTIONS = ("set", "start", "hours", "batch", "name", "priority", "idempotency_key")


class SubmitOptions(StudyOptions, total=False):
    name: str | None
    priority: int | None
    idempotency_key: str | None


@dataclass
class Place:
    """The last round and log line of a job that have been seen."""

    round: int = 0
    line: int = 0


def is_sweep(identifier: str) -> bool:
    return identifier.startswith("sweep")


def id_of(work: Job | Sweep | str) -> str:
    return work if isinstance(work, str) else work.id


class Backend(ABC):
    """Wherever a job or sweep is wanted, its record or its id will do."""

    def submit(self, case: CaseOrPath, **options: Unpack[SubmitOptions]) -> Job:
        """Queue a job, and return at once."""
        return self._add_job(self._request(JobRequest, case, options), options.get("idempotency_key"))

    def submit_sweep(
        self,
        case: CaseOrPath,
        vary: Mapping[str, Sequence[Any]] | Sequence[str] = (),
        *,
        scenarios: str | os.PathLike[str] | None = None,
        warm_start: bool = True,
        samples: int | None = None,
        seed: int | None = None,
        **options: Unpack[SubmitOptions],
    ) -> Sweep:
        """Queue a job for each point, or for each point and draw of forced outages.

        `vary` holds values by path, or texts as `--vary` takes them.
        """
        points = _points(vary, scenarios, sampled=samples is not None)
        request = self._request(
            SweepRequest, case, options, warm_start=warm_start, samples=samples, seed=seed, **points
        )
        return self._add_sweep(request, options.get("idempotency_key"))

    def submit_adequacy(
        self, case: CaseOrPath, *, samples: int = DEFAULT_SAMPLES, seed: int = 0, **options: Unpack[SubmitOptions]
    ) -> Job:
        """Queue an adequacy study. It takes the options that change the case, and none that steer a solve."""
        refuse_unknown(options, ADEQUACY_OPTIONS)
        samples, seed = check_request(samples, seed, options.get("set") or {})
        request = self._request(AdequacyRequest, case, options, samples=samples, seed=seed)
        return self._add_adequacy(request, options.get("idempotency_key"))

    def wait(
        self,
        job: Job | str,
        *,
        timeout_s: float | None = None,
        on_round: Callable[[Round], None] = lambda _: None,
        on_log: Callable[[LogLine], None] = lambda _: None,
    ) -> Job:
        """The job, once it has ended in any way. Raises TimeoutError first if the time runs out."""
        place = Place()

        def look() -> Job:
            found, rounds, lines = self._news(id_of(job), place)
            for line in lines:
                place.line = line.id
                on_log(line)
            for one in rounds:
                place.round = one.round
                on_round(one)
            return found

        return _until_ended(look, timeout_s)

    def wait_for_sweep(
        self, sweep: Sweep | str, *, timeout_s: float | None = None, on_look: Callable[[Sweep], None] = lambda _: None
    ) -> Sweep:
        """The sweep, once all its points have ended."""

        def look() -> Sweep:
            on_look(found := self.sweep(id_of(sweep)))
            return found

        return _until_ended(look, timeout_s)

    def stop(self, work: Job | Sweep | str, *, wait: bool = True) -> Job | Sweep:
        """End a job, or a sweep's running points, as succeeded, with the best checked schedule so far."""
        asked = self._ask_to_stop(id_of(work))
        if not wait:
            return asked
        return self.wait_for_sweep(asked) if isinstance(asked, Sweep) else self.wait(asked)

    def compare(self, a: Job | str, b: Job | str) -> "Comparison":
        """B against A. `SWEEP:3` names a sweep's third point."""
        from gridcommit.comparison import compare

        return compare(self._run(a), self._run(b))

    def tighten(self, a: Job | str, b: Job | str, *, gap: float | None = None) -> list[Job]:
        """Queue both again with a smaller gap: by default, the one that their comparison proposes."""
        if gap is None and (gap := (found := self.compare(a, b)).tighten_gap) is None:
            raise InputError(Problem(field="gap", message="none is proposed", remedy=f"{found.verdict} Give one."))
        return [self._add_job(request, None) for request in [self._tighter(job, gap) for job in (a, b)]]

    def explain(
        self,
        job: Job | str,
        unit: str | None = None,
        period: int | str | date | None = None,
        *,
        bus: str | None = None,
        time_limit: float | None = None,
    ) -> "Explanation":
        """Why a unit is on or off and what the other state would at least cost, and what makes a period's price."""
        from gridcommit.explanation import explain

        run = self._run(job)
        assert run.case
        return explain(run.case, run.result, unit=unit, period=period, bus=bus, time_limit_s=time_limit)

    def jobs(
        self, *, state: State | None = None, sweep: Sweep | str | None = None, limit: int | None = None
    ) -> list[Job]:
        """Newest first."""
        sweep_id = None if sweep is None else id_of(sweep)
        return _listed(lambda cursor, size: self._job_page(state, sweep_id, cursor, size), limit)

    def sweeps(self, *, limit: int | None = None) -> list[Sweep]:
        """Newest first."""
        return _listed(self._sweep_page, limit)

    @abstractmethod
    def job(self, job: Job | str) -> Job:
        """The job as it is now."""

    @abstractmethod
    def sweep(self, sweep: Sweep | str) -> Sweep:
        """The sweep as it is now."""

    @abstractmethod
    def result(self, job: Job | str) -> Result:
        """The checked result of a job that has succeeded or is infeasible, or that a cancelled one has kept."""

    @abstractmethod
    def table(self, sweep: Sweep | str) -> SweepTable:
        """A row for each point, finished or not. That of a sampled sweep has `statistics` too."""

    @abstractmethod
    def adequacy(self, job: Job | str) -> Adequacy:
        """The report of an adequacy study that has succeeded."""

    @abstractmethod
    def cancel(self, work: Job | Sweep | str) -> Job | Sweep:
        """Cancel a job or sweep at once; any schedule found is still stored. What has ended stays as it is."""

    @abstractmethod
    def retry(self, work: Job | Sweep | str) -> Job | Sweep:
        """Queue a failed or cancelled job again, or those of a sweep."""

    @abstractmethod
    def delete(self, work: Job | Sweep | str) -> None:
        """Delete a job or sweep that has ended, with its results."""

    @abstractmethod
    def prune(self, older_than_days: float) -> dict[str, int]:
        """Delete what ended that long ago, and the old cases that nothing uses. Gives the counts by kind."""

    @abstractmethod
    def cluster(self) -> Cluster:
        """The workers, the depths of the queues, and the number of jobs in each state."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def _add_case(self, case: Case) -> StoredCase: ...

    @abstractmethod
    def _add_job(self, request: JobRequest, key: str | None) -> Job: ...

    @abstractmethod
    def _add_sweep(self, request: SweepRequest, key: str | None) -> Sweep: ...

    @abstractmethod
    def _add_adequacy(self, request: AdequacyRequest, key: str | None) -> Job: ...

    @abstractmethod
    def _ask_to_stop(self, work_id: str) -> Job | Sweep: ...

    @abstractmethod
    def _job_page(self, state: State | None, sweep_id: str | None, cursor: int | None, size: int) -> Page[Job]: ...

    @abstractmethod
    def _sweep_page(self, cursor: int | None, size: int) -> Page[Sweep]: ...

    @abstractmethod
    def _news(self, job_id: str, place: Place) -> tuple[Job, list[Round], list[LogLine]]:
        """The job must be read first, so that once it has ended no round is still to come."""

    @abstractmethod
    def _case(self, case_id: str) -> Case: ...

    def _job_named(self, job: Job | str) -> Job:
        """By its id, or as `SWEEP:3` for a sweep's point."""
        if not is_sweep(name := id_of(job)):
            return self.job(name)
        sweep_id, _, point = name.partition(":")
        points = {str(one.point): one for one in self.jobs(sweep=self.sweep(sweep_id))}
        if point not in points:
            raise NotFoundError(f"{name!r} names no point.", f"Write {sweep_id}:N, with N from 1 to {len(points)}.")
        return points[point]

    def _run(self, job: Job | str) -> "Run":
        from gridcommit.comparison import Run

        job = self._job_named(job)
        return Run(self.result(job), apply_settings(self._case(job.case_id), job.settings), job.name, job.id)

    def _tighter(self, job: Job | str, gap: float) -> JobRequest:
        job = self._job_named(job)
        settings, origin = job.settings | {"study.gap": gap}, self.result(job).changes or Changes()
        return JobRequest(case_id=job.case_id, name=job.name, settings=settings, origin=origin, priority=job.priority)

    def _request(self, kind: type[R], case: CaseOrPath, options: SubmitOptions, **more: Any) -> R:
        refuse_unknown(options, SubmitOptions.__annotations__)
        stored = self._add_case(base_case(case, options))
        try:
            return kind(
                case_id=stored.id,
                name=options.get("name") or ("" if stored.name else name_of(case)),
                settings=settings_of(options),
                batch=options.get("batch"),
                priority=options.get("priority") or 0,
                origin=changes_of(options, with_settings=False) or Changes(),
                **more,
            )
        except ValidationError as error:
            fault = error.errors()[0]
            field = ".".join(map(str, fault["loc"][:2]))
            raise InputError(Problem(field=field, message=fault["msg"], remedy="Correct it.")) from None


def _points(
    vary: Mapping[str, Sequence[Any]] | Sequence[str], scenarios: str | os.PathLike[str] | None, *, sampled: bool
) -> dict[str, Any]:
    """As a request holds them. They are read here once, so that a message can name the file."""
    if isinstance(vary, Mapping):
        lists = settings_of({"set": vary})
        vary = [f"{path}={_as_text(values)}" for path, values in lists.items()]
    texts, file = [vary] if isinstance(vary, str) else list(vary), os.fspath(scenarios or "")
    with allowance():
        table = decode(read_bytes(Path(file)), file, []) if file else None
    sweeps.points(texts, table, file, sampled=sampled)
    return {"vary": texts, "scenarios_csv": table}


def _as_text(values: Any) -> str:
    listed = values if isinstance(values, list) else [values]
    return ",".join(value if isinstance(value, str) else json.dumps(value) for value in listed)


def _listed(page: Callable[[int | None, int], Page[T]], limit: int | None) -> list[T]:
    def items() -> Iterator[T]:
        cursor = None
        while True:
            found = page(cursor, min(limit or PAGE, PAGE))
            yield from found.items
            if (cursor := found.next) is None:
                return

    return list(islice(items(), limit))


def _until_ended(look: Callable[[], W], timeout_s: float | None) -> W:
    """Once there has been an answer, an outage of the server or its database is waited out, however long."""
    began_s, away = time.monotonic(), False
    found = look()
    while not found.settled:
        waited_s = time.monotonic() - began_s
        if timeout_s is not None and waited_s >= timeout_s:
            raise TimeoutError(f"{found.id} is still {found.state} after {timeout_s:g} s.")
        time.sleep(min(POLL_S + waited_s / 100, 1.0))
        try:
            found, away = look(), False
        except UnavailableError as error:
            if not away:
                logging.getLogger(__name__).warning("%s Waiting for it.", error)
            away = True
    return found
