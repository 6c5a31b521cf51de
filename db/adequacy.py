"""The reports of the jobs that are adequacy studies."""

from dataclasses import dataclass

from gridcommit.db import transitions
from gridcommit.db.database import Database
from gridcommit.db.errors import ConflictError, NotFoundError
from gridcommit.db.leases import Lease
from gridcommit.db.parts import Parts, compress
from gridcommit.db.records import Job, State
from gridcommit.db.tables import adequacy_reports
from gridcommit.reliability.report import Adequacy


@dataclass(frozen=True)
class AdequacyReports:
    _database: Database

    def finish(self, lease: Lease, report: Adequacy) -> State | None:
        """Store the report and end the job, both or neither. None if it was cancelled, or the lease is lost."""
        data = compress([report.model_dump_json().encode()])
        with self._database.write() as connection:
            if not transitions.end(self._database, connection, lease.held, "succeeded", exit_code=0):
                transitions.release(connection, lease.held)
                return None
            Parts(adequacy_reports, {"job_id": lease.job.id}).write(connection, data)
        return "succeeded"

    def get(self, job: Job) -> Adequacy:
        if job.adequacy is None:
            raise ConflictError(f"Job {job.id} is not an adequacy study.", "Ask for its result.")
        if job.state != "succeeded":
            raise ConflictError(f"Job {job.id} has no report: its state is {job.state}.", job.error or "")
        gone = NotFoundError(f"The report of job {job.id} has just been deleted.")
        blocks = Parts(adequacy_reports, {"job_id": job.id}).unpacked(self._database, gone)
        return Adequacy.model_validate_json(b"".join(blocks))
