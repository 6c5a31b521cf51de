"""A cluster, through its own database. The API's routes and the command line both work through it."""

from dataclasses import dataclass, replace
from typing import Any

from gridcommit import sweeps
from gridcommit.api.backend import Backend, Place, id_of, is_sweep
from gridcommit.api.schemas import AdequacyRequest, CaseRequest, Cluster, JobRequest, SweepRequest, SweepTable
from gridcommit.case import Case
from gridcommit.case.active import active
from gridcommit.case.changes import apply_settings
from gridcommit.db.records import Job, LogLine, Page, Round, State, StoredCase, Sweep
from gridcommit.db.store import Store
from gridcommit.errors import InputError, Problem
from gridcommit.options import base_case, settings_of
from gridcommit.reliability.report import Adequacy
from gridcommit.reliability.request import check_request
from gridcommit.results.result import Changes, Result
from gridcommit.solving import accepted
from gridcommit.workers.logs import log

DAY_S = 86_400


@dataclass
class LocalBackend(Backend):
    store: Store
    own_sweeps: bool = False
    """Whether this process will run the sweeps that it queues, in place of a cluster."""
    wakes: bool = False
    """Whether to tell the coordinators of new work at once. The API does so itself, after its answer."""

    def job(self, job: Job | str) -> Job:
        return self.store.jobs.get(id_of(job))

    def sweep(self, sweep: Sweep | str) -> Sweep:
        return self.store.sweeps.get(id_of(sweep))

    def result(self, job: Job | str) -> Result:
        return self.store.jobs.result(id_of(job))

    def table(self, sweep: Sweep | str) -> SweepTable:
        rows = self.store.sweeps.table(id_of(sweep))
        columns = list(rows[0]) if rows else []
        return SweepTable(
            columns=columns, rows=rows, statistics=sweeps.statistics_of(rows), notes=sweeps.cautions(rows)
        )

    def adequacy(self, job: Job | str) -> Adequacy:
        return self.store.adequacy.get(self.job(job))

    def cancel(self, work: Job | Sweep | str) -> Job | Sweep:
        return (self.store.sweeps if is_sweep(id_of(work)) else self.store.jobs).cancel(id_of(work))

    def retry(self, work: Job | Sweep | str) -> Job | Sweep:
        if is_sweep(id_of(work)):
            return self.store.sweeps.retry(id_of(work), local=self.own_sweeps)
        return self.store.jobs.retry(id_of(work))

    def delete(self, work: Job | Sweep | str) -> None:
        (self.store.sweeps if is_sweep(id_of(work)) else self.store.jobs).delete(id_of(work))

    def prune(self, older_than_days: float) -> dict[str, int]:
        return self.store.prune(older_than_days * DAY_S)

    def cluster(self) -> Cluster:
        from gridcommit.workers import broker

        found = Cluster(workers=self.store.workers.all(), queues={}, jobs=self.store.jobs.counts(), broker="none")
        if not self.store.settings.broker_url:
            return found
        try:
            return replace(found, broker="ok", queues=broker.queue_depths(self.store.settings))
        except broker.BrokerError as error:
            return replace(found, broker="unreachable", broker_refuses=isinstance(error, broker.RefusedError))

    def close(self) -> None:
        self.store.close()

    def _add_case(self, case: Case) -> StoredCase:
        return self.store.cases.add(case)

    def _add_job(self, request: JobRequest, key: str | None) -> Job:
        case_id, settings = self._committed(request), _settings(request)
        # What a coordinator would refuse is refused now, while someone is there to hear it.
        accepted(active(apply_settings(self.store.cases.load(case_id), settings)))
        return self._queue(case_id, settings, idempotency_key=key, **_how(request))

    def _add_adequacy(self, request: AdequacyRequest, key: str | None) -> Job:
        samples, seed = check_request(request.samples, request.seed, request.settings)
        apply_settings(self.store.cases.load(request.case_id), request.settings)
        study = {"samples": samples, "seed": seed}
        return self._queue(request.case_id, request.settings, adequacy=study, idempotency_key=key, **_how(request))

    def _queue(self, case_id: str, settings: dict[str, Any], **how: Any) -> Job:
        job = self.store.jobs.add(case_id, settings, **how)
        log("job_submitted", "Stored and queued.", job.id)
        self._wake()
        return job

    def _add_sweep(self, request: SweepRequest, key: str | None) -> Sweep:
        if request.samples is None and request.seed is not None:
            raise InputError(Problem(field="seed", message="there are no draws", remedy="Give a number of samples."))
        sweep = self.store.sweeps.add(
            self._committed(request),
            sweeps.points(request.vary, request.scenarios_csv or None, sampled=request.samples is not None),
            _settings(request),
            warm=request.warm_start,
            samples=request.samples,
            seed=request.seed or 0,
            idempotency_key=key,
            local=self.own_sweeps,
            **_how(request),
        )
        self._wake()
        return sweep

    def _wake(self) -> None:
        if self.wakes:
            from gridcommit.workers import broker

            broker.wake(self.store.settings)

    def _ask_to_stop(self, work_id: str) -> Job | Sweep:
        return (self.store.sweeps if is_sweep(work_id) else self.store.jobs).stop(work_id)

    def _job_page(self, state: State | None, sweep_id: str | None, cursor: int | None, size: int) -> Page[Job]:
        return self.store.jobs.page(state=state, sweep_id=sweep_id, before=cursor, limit=size)

    def _sweep_page(self, cursor: int | None, size: int) -> Page[Sweep]:
        return self.store.sweeps.page(before=cursor, limit=size)

    def _news(self, job_id: str, place: Place) -> tuple[Job, list[Round], list[LogLine]]:
        jobs = self.store.jobs
        return jobs.get(job_id), jobs.rounds(job_id, after=place.round), jobs.log(job_id, after=place.line)

    def _case(self, case_id: str) -> Case:
        return self.store.cases.load(case_id)

    def _committed(self, request: JobRequest) -> str:
        """The id of the request's case, with any commitment that it asks to keep."""
        if request.commitment_job_id is None:
            return request.case_id
        cases = self.store.cases
        case = base_case(cases.load(request.case_id), {"commitment": self.result(request.commitment_job_id)})
        changes = Changes(earlier=cases.changes(request.case_id), commitment=True)
        return cases.add(case, cases.get(request.case_id).name, changes).id


def _settings(request: JobRequest) -> dict[str, Any]:
    return settings_of(
        {
            "set": request.settings,
            "options": request.options,
            "method": request.method,
            "gap": request.gap,
            "time_limit": request.time_limit_s,
            "window": request.window_h,
            "block": request.block_h,
            "look_ahead": request.look_ahead_h,
        }
    )


def _how(request: CaseRequest) -> dict[str, Any]:
    origin = request.origin
    if origin and isinstance(request, JobRequest) and request.commitment_job_id:
        origin = origin.model_copy(update={"commitment": True})
    return {"name": request.name, "origin": origin, "batch": request.batch, "priority": request.priority}
