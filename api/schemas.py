"""What the API takes and gives, beside the store's own records. The command line and the `Client` use them too."""

from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue

from gridcommit.db.records import Scope, State, StoredCase, Worker
from gridcommit.errors import InputError, Problem
from gridcommit.reliability.request import DEFAULT_SAMPLES
from gridcommit.results.result import Changes

PREFIX = "/api/v1"

CaseFormat = Literal["json", "xlsx", "csv"]
ServerState = Literal["ok", "refusing", "unreachable", "none"]
ResultFormat = Literal["json", "xlsx", "csv", "html", "text", "parquet"]


class Question(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class CaseRequest(Question):
    case_id: str = Field(pattern="^[0-9a-f]{64}$", description="As an upload gave it.")
    name: str = Field("", max_length=200, pattern=r"^[^\x00]*$", description="For lists; by default the case's.")
    settings: dict[str, JsonValue] = Field({}, description="Changes to the case by path, as `--set` takes them.")
    batch: int | None = Field(None, description="Units or periods a task.")
    priority: int = Field(0, description="From -100 to 100; higher runs sooner.")
    origin: Changes | None = Field(
        None, description="How the stored case was cut from its file; the result repeats it."
    )


class AdequacyRequest(CaseRequest):
    samples: int = Field(DEFAULT_SAMPLES, description="Draws of forced outages.")
    seed: int = Field(0, description="The same seed gives the same draws, in a sweep too.")


class JobRequest(CaseRequest):
    """What is left out is as the case's own study says."""

    method: str | None = None
    gap: float | None = None
    time_limit_s: float | None = None
    window_h: float | None = None
    look_ahead_h: float | None = None
    block_h: float | None = None
    options: dict[str, JsonValue] = Field({}, description="The method's own options.")
    commitment_job_id: str | None = Field(None, pattern=r"^[\w-]+$", description="Keep this job's on and off.")


class SweepRequest(JobRequest):
    """The points are every scenario with every combination of the varied values."""

    vary: list[str] = Field(
        [], fail_fast=True, description="Each as `--vary` takes it, such as `fuel_price.gas=2,3,4`."
    )
    scenarios_csv: str | None = Field(None, description="Scenarios as the text of a table, a column a path.")
    warm_start: bool = Field(True, description="Start each point from a neighbour's result.")
    samples: int | None = Field(None, description="Solve each point under this many draws of forced outages.")
    seed: int | None = Field(None, description="Of those draws; by default 0.")


class PruneRequest(Question):
    older_than_days: float = Field(ge=0)


class SignIn(Question):
    token: str = Field(max_length=1000)


@dataclass(frozen=True, kw_only=True)
class Refusal:
    """The body of every answer with a status of 400 or more."""

    detail: str
    problems: tuple[Problem, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CaseDetail(StoredCase):
    fuels: dict[str, float | None]
    """Prices by name; None for one that changes by period."""
    pollutants: list[str]
    emission_caps: dict[str, float | None]
    """The tightest cap in tonnes, by pollutant."""
    warnings: list[str]
    study: dict[str, JsonValue]
    fallible: int = 0
    """The units and branches that have a forced outage rate."""


@dataclass(frozen=True, kw_only=True)
class Example:
    name: str
    description: str


@dataclass(frozen=True, kw_only=True)
class SweepTable:
    columns: list[str]
    rows: list[dict[str, JsonValue]]
    statistics: list[dict[str, JsonValue]] = field(default_factory=list)
    """For a sampled sweep, a row for each point and measure."""
    notes: list[str] = field(default_factory=list)
    """Of the draws that are infeasible, or that the statistics lack."""

    def of_statistics(self) -> "SweepTable":
        """The statistics as a table of their own."""
        if not self.statistics:
            raise InputError(Problem(message="the sweep has no statistics", remedy="Run it with samples."))
        return SweepTable(columns=list(self.statistics[0]), rows=self.statistics, notes=self.notes)


@dataclass(frozen=True, kw_only=True)
class Cluster:
    workers: list[Worker]
    queues: dict[str, int]
    """Tasks waiting in the broker, by queue."""
    jobs: dict[State, int]
    broker: Literal["ok", "unreachable", "none"]
    broker_refuses: bool = False
    """It is "unreachable" because it refuses work, as when it is full, and not because it is away."""

    @property
    def has_coordinator(self) -> bool:
        return any(worker.alive and worker.role == "coordinator" for worker in self.workers)


@dataclass(frozen=True, kw_only=True)
class Session:
    version: str
    tokens: bool
    """Whether this server asks for a token."""
    scope: Scope
    flower_url: str | None
    max_upload_bytes: int


@dataclass(frozen=True, kw_only=True)
class Health:
    status: Literal["ok"]
    version: str


@dataclass(frozen=True, kw_only=True)
class Readiness:
    """Whether each server has just taken a write."""

    database: ServerState
    broker: ServerState
