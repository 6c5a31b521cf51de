"""What the API takes and gives. The command line and the `Client` use the same records."""

from datetime import datetime
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, JsonValue

State = Literal["queued", "running", "succeeded", "infeasible", "failed", "cancelled"]
Scope = Literal["read", "write"]
CaseFormat = Literal["json", "xlsx", "csv"]
ResultFormat = Literal["json", "xlsx", "csv", "html", "text"]

T = TypeVar("T")


class Answer(BaseModel):
    """Unknown fields are ignored, so that a client can talk to a later server."""

    model_config = ConfigDict(frozen=True, from_attributes=True, defer_build=True)


class Question(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Page(Answer, Generic[T]):
    items: list[T]
    next: str | None = Field(None, description="Pass it as `cursor` for the next page; null on the last.")


class Fault(Answer):
    message: str
    remedy: str = ""
    file: str = ""
    place: str = ""
    field: str = ""


class Refusal(Answer):
    """The body of every answer with a status of 400 or more."""

    detail: str
    problems: list[Fault] = []


class CaseInfo(Answer):
    id: str
    name: str
    units: int
    periods: int
    buses: int
    created_at: datetime


class CaseDetail(CaseInfo):
    fuels: list[str]
    pollutants: list[str]
    warnings: list[str]
    study: dict[str, JsonValue]


class Example(Answer):
    name: str
    description: str


class JobRequest(Question):
    """What is left out is as the case's own study says."""

    case_id: str
    name: str = Field("", max_length=200)
    method: str | None = None
    gap: float | None = None
    time_limit_s: float | None = None
    window_h: float | None = None
    look_ahead_h: float | None = None
    settings: dict[str, JsonValue] = Field({}, description="Changes to the case, as `--set` takes them.")
    options: dict[str, JsonValue] = Field({}, description="The method's own options.")
    commitment_job_id: str | None = Field(None, description="Keep the on and off of this job's result.")


class SweepRequest(JobRequest):
    """Give `vary`, `scenarios_csv` or both."""

    vary: list[str] = Field([], description="Each as `--vary` takes it, such as `fuel_price.gas=2,3,4`.")
    scenarios_csv: str | None = Field(None, description="The text of a table: a column a path, a row a point.")
    warm_start: bool = True


class Job(Answer):
    id: str
    name: str
    state: State
    case_id: str
    sweep_id: str | None
    settings: dict[str, JsonValue]
    method: str
    status: Literal["optimal", "feasible", "infeasible"] | None
    rounds: int
    phase: str
    lower_bound: float | None
    best_cost: float | None
    gap: float | None
    seconds: dict[str, float] = Field(description="Time so far by stage: units, periods, recovery and master.")
    attempts: int
    error: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class Round(Answer):
    round: int
    phase: str
    lower_bound: float | None
    best_cost: float | None
    gap: float | None
    seconds: dict[str, float]


class LogLine(Answer):
    at: datetime
    level: str
    message: str


class Sweep(Answer):
    id: str
    name: str
    state: State
    case_id: str
    parameters: list[str]
    points: int
    counts: dict[str, int] = Field(description="Points by state.")
    created_at: datetime


class SweepTable(Answer):
    columns: list[str]
    rows: list[dict[str, JsonValue]]


class Worker(Answer):
    name: str
    role: str
    version: str
    slots: int
    busy: int
    heartbeat_at: datetime
    alive: bool


class Cluster(Answer):
    workers: list[Worker]
    queues: dict[str, int] = Field(description="Tasks waiting in the broker, by queue.")
    jobs: dict[str, int] = Field(description="Jobs by state.")
    broker: Literal["ok", "unreachable", "none"]


class Session(Answer):
    version: str
    tokens: bool = Field(description="Whether this server asks for a token.")
    scope: Scope
    flower_url: str | None
    max_upload_bytes: int
