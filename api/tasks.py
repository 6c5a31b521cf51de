"""The parts of requests that may take long, as `gridcommit.api.aside` runs them."""

from functools import partial
from pathlib import Path
from typing import Any

from gridcommit import examples, formats
from gridcommit.allowance import enforced
from gridcommit.api.downloads import written
from gridcommit.api.local import LocalBackend
from gridcommit.api.schemas import AdequacyRequest, CaseDetail, JobRequest, SweepRequest, SweepTable
from gridcommit.api.tables import table_bytes
from gridcommit.case import Case
from gridcommit.case.draws import fallible
from gridcommit.case.validate import validate
from gridcommit.case.validate.names import pollutants
from gridcommit.db.records import Job, StoredCase, Sweep
from gridcommit.formats.files import size_on_disk
from gridcommit.results import report
from gridcommit.results.export import workbook, write_parquet, write_tables
from gridcommit.results.result import Changes
from gridcommit.results.summary import summary

# Up to these sizes the work takes less than a tenth of a second.
SMALL_CASE_BYTES = 1_000_000
SMALL_RESULT_BYTES = 200_000
"""Compressed."""
SMALL_VALUES = 100_000


def is_large_case(work: LocalBackend, case_id: str) -> bool:
    return work.store.cases.get(case_id).size_bytes > SMALL_CASE_BYTES


def is_large_result(work: LocalBackend, job_id: str) -> bool:
    return work.store.jobs.result_size(job_id) > SMALL_RESULT_BYTES


def is_large_job(work: LocalBackend, request: JobRequest) -> bool:
    """A setting may be given to every unit, and spread over every period."""
    case, letters = work.store.cases.get(request.case_id), len(str(request.settings)) + len(str(request.options))
    spread = bool(request.settings) and (case.units + case.buses) * max(case.periods, letters) > SMALL_VALUES
    retimed = any(path.strip().startswith("time") for path in request.settings)
    return spread or retimed or request.commitment_job_id is not None or case.size_bytes > SMALL_CASE_BYTES


def store_upload(work: LocalBackend, path: Path, name: str, options: dict[str, Any]) -> CaseDetail:
    """Only ever in a child, since it limits the whole process."""
    with enforced(size_on_disk(path)):
        case = formats.read(path, **options)
    changes = Changes(start=options["start"], hours=options["hours"])
    return detail(work.store.cases.add(case, name, changes), case)


def describe_case(work: LocalBackend, case_id: str) -> CaseDetail:
    return detail(work.store.cases.get(case_id), work.store.cases.load(case_id))


def detail(stored: StoredCase, case: Case) -> CaseDetail:
    return CaseDetail(
        **vars(stored),
        fuels={
            fuel.name: fuel.price_per_mmbtu if isinstance(fuel.price_per_mmbtu, float) else None for fuel in case.fuels
        },
        pollutants=pollutants(case),
        emission_caps={cap.pollutant: cap.max_t for cap in sorted(case.emission_caps, key=lambda cap: -cap.max_t)},
        warnings=[*case.notes, *validate(case)],
        study=case.study.model_dump(mode="json"),
        fallible=len(fallible(case)),
    )


def add_job(work: LocalBackend, request: JobRequest, key: str | None) -> Job:
    return work._add_job(request, key)


def add_sweep(work: LocalBackend, request: SweepRequest, key: str | None) -> Sweep:
    return work._add_sweep(request, key)


def add_adequacy(work: LocalBackend, request: AdequacyRequest, key: str | None) -> Job:
    return work._add_adequacy(request, key)


def case_file(work: LocalBackend, case_id: str, name: str, suffix: str) -> bytes:
    return written(partial(formats.write, work.store.cases.load(case_id)), name, suffix)


def example_file(_: LocalBackend, name: str, suffix: str) -> bytes:
    return written(partial(examples.write, name), name, suffix)


def result_file(work: LocalBackend, job_id: str, name: str, suffix: str) -> bytes:
    result = work.result(job_id)
    if suffix in ("zip", "parquet"):
        return written(partial(write_tables if suffix == "zip" else write_parquet, result), name, "zip")
    if suffix == "xlsx":
        return workbook(result)
    return (report.render(result) if suffix == "html" else summary(result) + "\n").encode()


def result_view(work: LocalBackend, job_id: str) -> bytes:
    return report.view_json(work.result(job_id)).encode()


def sweep_table(work: LocalBackend, sweep_id: str, part: str) -> SweepTable:
    table = work.table(sweep_id)
    return table.of_statistics() if part == "statistics" else table


def sweep_file(work: LocalBackend, sweep_id: str, suffix: str, part: str) -> bytes:
    return table_bytes(sweep_table(work, sweep_id, part), suffix)
