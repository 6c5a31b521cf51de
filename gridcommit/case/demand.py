"""Whatever consumes power. Names are unique across both kinds of load."""

from pydantic import Field

from gridcommit.case.record import SYSTEM_BUS, Name, Named, Series


class Load(Named):
    bus: Name = Field(SYSTEM_BUS, description="Where it connects. Ignored without a network.")
    mw: Series = Field(description="Demand. A negative value is an injection.")
    mvar: Series = Field(0.0, description="Reactive demand (AC only). It stays when load is shed.")
    shed_price_per_mwh: Series | None = Field(
        None, description="Cost of shedding it: the higher, the higher its priority. Empty means it must be served."
    )
    max_shed_mw: Series | None = Field(None, description="Most that may be shed. Empty means all.")


class FlexibleLoad(Named):
    """Price-sensitive demand. The value of what is served is taken off the total cost."""

    bus: Name = Field(SYSTEM_BUS, description="Where it connects. Ignored without a network.")
    max_mw: Series = Field(description="Most that it takes.")
    value_per_mwh: Series = Field(description="The highest price that it pays.")
