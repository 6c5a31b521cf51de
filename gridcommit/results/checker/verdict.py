"""What a check finds."""

from dataclasses import dataclass, field

from gridcommit.results.checker.audit import Audit
from gridcommit.results.result import Violation
from gridcommit.results.wording import plain

MOST_LINES = 20


@dataclass(frozen=True, kw_only=True)
class Fault:
    """A reason to reject a result: a broken rule, a false figure, or a `malformed result`."""

    limit: str
    where: str
    period: int | None = None
    amount: float = 0.0
    message: str


@dataclass(frozen=True, kw_only=True)
class Verdict:
    faults: list[Fault]
    total_cost: float | None = None
    """What the schedule costs; None if it could not be read."""
    relaxed: list[Violation] = field(default_factory=list)
    """Limits that an infeasible result breaks and declares."""
    notes: list[str] = field(default_factory=list)
    audit: Audit | None = field(default=None, repr=False)

    @property
    def ok(self) -> bool:
        return not self.faults

    def __str__(self) -> str:
        count = len(self.faults)
        if count:
            lines = [f"The schedule is rejected, with {count:,} fault{'s' * (count > 1)}:"]
        elif self.relaxed:
            lines = ["The schedule is valid apart from the violations that it declares."]
        else:
            lines = ["The schedule is valid."]
        lines += [f"- {fault.message}" for fault in self.faults[:MOST_LINES]]
        lines += [f"- and {count - MOST_LINES:,} more"] * (count > MOST_LINES)
        lines += [] if self.total_cost is None else [f"Its total cost is {self.total_cost:,.2f}."]
        return "\n".join(map(plain, [*lines, *self.notes]))
