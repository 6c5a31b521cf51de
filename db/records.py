"""What the store hands out."""

from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from typing import Any, Generic, Literal, TypeVar

T = TypeVar("T")

State = Literal["queued", "running", "succeeded", "infeasible", "failed", "cancelled"]
Role = Literal["coordinator", "subproblems"]
Scope = Literal["read", "write"]
Order = Literal["go on", "stop", "cancel"]
"""What the process that holds a job is to do."""
Level = Literal["info", "note", "warning", "error"]

UNFINISHED: tuple[State, ...] = ("queued", "running")


@dataclass(frozen=True)
class Page(Generic[T]):
    """Newest first. `next` is the `before` that gives the following page, or None on the last."""

    items: list[T]
    next: int | None


@dataclass(frozen=True, kw_only=True)
class StoredCase:
    id: str
    """The SHA-256 of the case's JSON."""
    name: str
    units: int
    periods: int
    buses: int
    size_bytes: int
    stored_at: datetime
    changed: list[str] = field(default_factory=list)
    """How it differs from the file that it was made from, in words."""


@dataclass(frozen=True, kw_only=True)
class Job:
    id: str
    name: str
    state: State
    case_id: str
    settings: dict[str, Any]
    """Changes to the stored case, by path."""
    batch: int | None
    priority: int
    local: bool
    """Run by the command that made it, not by the cluster."""
    version: str
    sweep_id: str | None
    point: int | None
    """Its row in the sweep, from 1."""
    neighbour_id: str | None
    attempts: int
    worker: str | None
    """The process that runs it now."""
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None
    rounds: int
    phase: str | None
    lower_bound: float | None
    best_cost: float | None
    """With a result, this is its total cost, and the bound and gap are its own too."""
    gap: float | None
    seconds: dict[str, float]
    status: str | None
    """The result's status; None without a result."""
    method: str | None
    error: str | None
    exit_code: int | None
    changed: list[str] = field(default_factory=list)
    """The changes inside its stored case and then its own settings, in words."""
    task_cpu_s: float | None = None
    """CPU time in tasks, on workers or on threads, over all attempts. None where none was measured."""
    coordinator_cpu_s: float | None = None
    """The rest of the job's CPU time."""
    stop_asked_at: datetime | None = None
    keeping: bool = False
    """It is cancelled, and its process is still storing the best schedule so far."""
    adequacy: dict[str, int] | None = None
    """The `samples` and `seed` of a job that is an adequacy study. It has a report in place of a result."""
    shed_mwh: float | None = None
    """The load that its result sheds."""

    @property
    def ended(self) -> bool:
        return self.state not in UNFINISHED

    @property
    def settled(self) -> bool:
        """It has ended, and no result is still to come."""
        return self.ended and not self.keeping


@dataclass(frozen=True, kw_only=True)
class Round:
    round: int
    """From 1, and counting on through later attempts."""
    attempt: int
    phase: str
    lower_bound: float | None
    best_cost: float | None
    gap: float | None
    seconds: dict[str, float]
    """This attempt's time so far, by stage."""


@dataclass(frozen=True, kw_only=True)
class LogLine:
    id: int
    logged_at: datetime
    level: Level
    message: str


@dataclass(frozen=True, kw_only=True)
class Sweep:
    id: str
    name: str
    state: State
    """Once all points have ended: cancelled if any was, else failed if any did, else succeeded unless all are
    infeasible."""
    case_id: str
    settings: dict[str, Any]
    parameters: list[str]
    points: int
    counts: dict[State, int]
    """Points by state, for every state."""
    created_at: datetime
    ended_at: datetime | None
    keeping: bool = False
    """A cancelled point is still storing its best schedule so far."""
    changed: list[str] = field(default_factory=list)
    """As for a job: what all its points share."""
    samples: int | None = None
    """Draws of forced outages for each point. `points` and `counts` then count each point once for each draw."""
    seed: int | None = None

    @property
    def ended(self) -> bool:
        return self.state not in UNFINISHED

    @property
    def settled(self) -> bool:
        return self.ended and not self.keeping


@dataclass(frozen=True, kw_only=True)
class Worker:
    """One process, which does one thing at a time."""

    name: str
    role: Role
    version: str
    alive: bool
    started_at: datetime
    heartbeat_at: datetime
    job_id: str | None
    tasks_done: int
    load: float
    """The share of the time between its last two heartbeats that it spent in tasks."""
    memory_mb: float


@dataclass(frozen=True, kw_only=True)
class Token:
    name: str
    scope: Scope
    created_at: datetime


def from_row(record: type[T], row: Any, **others: Any) -> T:
    """A record from the row's columns of the same names, and from `others`."""
    values = {**row._mapping, **others}
    chosen = {one.name: values[one.name] for one in fields(record)}  # type: ignore[arg-type]
    times = {k: datetime.fromtimestamp(v, UTC) for k, v in chosen.items() if k.endswith("_at") and v is not None}
    return record(**chosen | times)
