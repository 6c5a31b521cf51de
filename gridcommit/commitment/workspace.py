"""What every part of a solve needs, in the coordinator and in a task alike."""

from dataclasses import dataclass
from functools import cached_property

from gridcommit.arrays import Ints
from gridcommit.case import Case
from gridcommit.commitment.parameters import Parameters
from gridcommit.context import Arrays, Batch, Context, Kernel, Message
from gridcommit.model.linking import Linking
from gridcommit.model.rows import Kind, Rows
from gridcommit.model.system import System

# In the objective's own units, where a typical MWh costs about 32.
NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Workspace:
    case: Case
    context: Context
    parameters: Parameters
    least_violation: bool = False

    @classmethod
    def of_task(cls, case: Case, batch: Batch) -> "Workspace":
        """In a kernel that `map` has started. Any further kernels then run in the same thread."""
        context = Context(threads=1, clock=batch.clock)
        return cls(case, context, Parameters.of(batch.shared["parameters"]), batch.shared["least_violation"])

    @cached_property
    def linking(self) -> Linking:
        return self.case.derived(Linking, self.least_violation)

    @cached_property
    def system(self) -> System:
        return self.linking.system

    @property
    def gap(self) -> float:
        return self.parameters.violation_gap if self.least_violation else self.case.study.gap

    @property
    def is_small(self) -> bool:
        return self.system.fleet.shape[0] <= self.parameters.small_units

    @property
    def ramp_margin(self) -> int:
        return self.system.periods_in(self.parameters.ramp_margin_h)

    def is_congested(self, rows: Rows) -> bool:
        """In the periods that these rows cover."""
        periods = rows.of(Kind.BALANCE).sum() / len(self.system.grid.references)
        return bool(rows.of_network.sum() >= max(self.parameters.lines.congested_rows * periods, 1))

    @cached_property
    def _message(self) -> Message:
        return {"least_violation": self.least_violation, "parameters": self.parameters.as_mapping()}

    def map(self, kernel: Kernel, pieces: Ints | int, shared: Message, own: Arrays | None = None) -> Arrays:
        return self.context.map(kernel, self.case, pieces, {**shared, **self._message}, own)
