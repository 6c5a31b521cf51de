"""What all records of a case share."""

from functools import partial
from operator import eq
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field

Series = float | tuple[float, ...]
"""One number for all periods, or one number a period."""

Name = Annotated[str, Field(min_length=1)]

SYSTEM_BUS = "system"


def added_field(default: Any, **details: Any) -> Any:
    """A field that the first release lacked. Its default is never written, so a case without it keeps its hash."""
    return Field(default, exclude_if=partial(eq, default), **details)


class Record(BaseModel):
    """An immutable record. Unknown fields and numbers that are not finite are refused."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    def later(self, hours: float) -> Self:
        """The same in a study that begins this much later, for a record that counts hours from the start."""
        return self


class Named(Record):
    name: Name = Field(description="Unique among its kind; results use it.")


class Fallible(Named):
    """Equipment that can fail. Only sampled sweeps and adequacy studies draw its outages."""

    forced_outage_rate: float = added_field(
        0.0, ge=0, lt=1, description="The share of hours that it is out by a fault."
    )
    mean_repair_h: float | None = added_field(None, gt=0, description="The mean length of such an outage.")
