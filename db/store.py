"""The way in to the database."""

from typing import Self

from gridcommit.db import schema
from gridcommit.db.adequacy import AdequacyReports
from gridcommit.db.cases import Cases
from gridcommit.db.database import Database
from gridcommit.db.jobs import Jobs
from gridcommit.db.leases import Leases
from gridcommit.db.settings import Settings
from gridcommit.db.stalls import Stalls
from gridcommit.db.sweeps import Sweeps
from gridcommit.db.tokens import Tokens
from gridcommit.db.workers import Workers
from gridcommit.errors import InputError, Problem


class Store:
    """Safe to share between threads, and across a fork only once closed, which leaves it usable.

    An empty database gets its tables.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        try:
            schema.prepare(self.database)
        except BaseException:
            self.close()
            raise
        self.cases = Cases(self.database)
        self.leases = Leases(self.database, settings)
        self.jobs = Jobs(self.database, self.leases)
        self.sweeps = Sweeps(self.database, self.leases, self.cases)
        self.adequacy = AdequacyReports(self.database)
        self.workers = Workers(self.database, settings.lease_s)
        self.stalls = Stalls(self.database, self.leases)
        self.tokens = Tokens(self.database)

    def ping(self) -> None:
        self.database.ping()

    def prune(self, older_than_s: float) -> dict[str, int]:
        """Delete the single jobs and the sweeps that ended that long ago, and old cases that no job uses."""
        if not older_than_s >= 0:
            raise InputError(Problem(field="age", message="it must be zero or more"))
        self.leases.recover()
        return {
            "jobs": self.jobs.prune(older_than_s),
            "sweeps": self.sweeps.prune(older_than_s),
            "cases": self.cases.prune(older_than_s),
        }

    def close(self) -> None:
        self.database.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
