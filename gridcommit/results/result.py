"""The result of a study, as it is stored and written to a file. Lists run over periods."""

import json
from collections.abc import Collection
from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue

from gridcommit.case.record import Series, added_field
from gridcommit.case.time import Time

if TYPE_CHECKING:
    from pandas import DataFrame

    from gridcommit.case import Case
    from gridcommit.results.plots import Plots

ByPeriod = list[float]

STEERING = ("study.method", "study.gap", "study.time_limit_s")
"""The settings that say only how a case is solved, and not what is solved."""
LONGEST_VALUE = 60


class Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class UnitSchedule(Part):
    """What a thermal unit, profiled unit or store does. A method may leave `on` empty for the last two."""

    on: list[int] = Field(default_factory=list)
    power: ByPeriod = Field(description="Total MW; for storage, discharge less charge.")
    reserve: ByPeriod = Field(default_factory=list, description="Total up reserve in MW.")
    reserves: dict[str, ByPeriod] = Field(
        default_factory=dict,
        description="MW by product. Where it is empty, `reserve` is the unit's only up product.",
    )
    charge: ByPeriod | None = None
    discharge: ByPeriod | None = None
    level: ByPeriod | None = Field(None, description="MWh stored at each period's end.")
    reactive: ByPeriod | None = Field(None, description="Mvar, after an AC dispatch.")
    configuration: list[str | None] | None = added_field(None, description="Of a combined cycle; null while it is off.")
    second_fuel_share: ByPeriod | None = added_field(None, description="Of the heat of a unit with a second fuel.")
    spill: ByPeriod | None = added_field(None, description="MW spilled, by a reservoir or a store with inflow.")


class Violation(Part):
    """A limit that does not hold.

    The limits that a method may relax, and what `where` then names: `unserved load` and `surplus power` (a bus),
    `reserve`, `group`, `interface`, `emission cap`, `fuel limit`, `energy budget`, `fuel supply`, `fuel contract`,
    `period limit`, `span limit` (their own names), `run cap` (a unit), `line` (a
    branch; the amount is its worst overload, intact or after an outage) and `storage level` (a store).
    """

    limit: str
    where: str
    period: int | None = Field(description="From 1; null for a limit over a span.")
    amount: float = Field(description="By how much, in the limit's own unit.")


class UnitAccount(Part):
    """What a unit is, and its totals over the study. Revenues are null where the result has no prices."""

    kind: Literal["thermal", "profiled", "storage"]
    fuel: str = Field(description="Its fuel or label, or else its kind.")
    bus: str
    capacity_mw: float = Field(description="Its `rated_mw`, or its highest maximum output; 0 out of service.")
    capacity_mwh: float | None = Field(None, description="A store's highest maximum level.")
    energy_mwh: float = Field(0.0, description="Net energy.")
    curtailed_mwh: float = Field(0.0, description="Energy that a profiled unit had and did not deliver.")
    starts: int = 0
    heat_mmbtu: float = 0.0
    emissions: dict[str, float] = Field(default_factory=dict, description="Tonnes by pollutant.")
    cost: float = Field(0.0, description="Running, fuel, priced emissions, starts and stops.")
    fuel_burnt: dict[str, float] = added_field({}, description="MMBTU by fuel, for a unit with a second one.")
    spilled_mwh: float = added_field(0.0, description="Of a store's inflow or level.")
    energy_revenue: float | None = None
    reserve_revenue: float | None = None
    make_whole: float | None = Field(None, description="What its revenues fall short of its cost.")


class BusPlace(Part):
    zone: str | None = None
    longitude_deg: float | None = None
    latitude_deg: float | None = None


class Line(Part):
    kind: Literal["branch", "dc link"]
    from_bus: str
    to_bus: str
    rating_mw: Series | None = Field(description="The normal rating, or a link's most flow. Null means none.")


class LimitUse(Part):
    """A limit over a span of time, and how much of it the schedule uses. `limit_prices` has its price."""

    kind: Literal["emission cap", "fuel limit", "energy budget"]
    subject: str = Field(description="The pollutant, the fuel, or `energy`.")
    unit: Literal["t", "MMBTU", "MWh"]
    used: float
    min: float | None
    max: float | None


class BandUse(Part):
    """A limit on MW in each period, and the schedule's total. `reserve_prices` or `band_prices` has its price."""

    kind: Literal["up reserve", "down reserve", "group", "interface"]
    mw: ByPeriod
    min_mw: Series | None = Field(description="For a reserve, its requirement.")
    max_mw: Series | None


class SumUse(Part):
    """A weighted limit, a fuel supply or contract, or a unit's run hours. `sum_prices` has its price."""

    kind: Literal["period limit", "span limit", "fuel supply", "fuel contract", "run cap"]
    used: ByPeriod = Field(description="The sum or the MMBTU an hour; over a span, what each period adds to the total.")
    min: Series | None = Field(None, description="For a contract, its minimum take.")
    max: Series | None = Field(None, description="For a contract, all its tranches. For run hours, the first cap's.")
    cost: float = Field(0.0, description="What a contract's tranches cost.")


def run_caps_name(unit: str) -> str:
    """What `sums` and `sum_prices` call a unit's caps on run hours."""
    return f"run hours of {unit}"


class ZoneAccount(Part):
    """A zone's MW by period, and its totals."""

    load: ByPeriod = Field(description="Served: fixed and flexible load and shunts, less what is shed.")
    generation: ByPeriod = Field(description="Net output of its resources.")
    net_export: ByPeriod = Field(description="Generation less load. The losses of links count with the trade.")
    load_mwh: float
    generation_mwh: float
    net_export_mwh: float
    cost: float = Field(description="That of its resources and of its shedding, less the value of its flexible load.")
    trade_revenue: float | None = Field(None, description="Net export at each bus's price. Null without prices.")


class Changes(Part):
    """How the case's file was cut and changed before the solve, so that a check can do the same."""

    settings: dict[str, JsonValue] = Field(default_factory=dict, description="Values by path, in the order applied.")
    start: str | None = None
    hours: float | None = None
    commitment: bool = added_field(False, description="Whether units were held on and off as in an earlier result.")
    earlier: "Changes | None" = added_field(
        None, description="What a stored case already held when it was chosen. A check does not repeat these."
    )

    def in_words(self, without: Collection[str] = ()) -> list[str]:
        """A few words for each change, in the order applied, less the settings of these paths."""
        words = self.earlier.in_words(without) if self.earlier else []
        words += [] if self.start is None else [f"start = {self.start}"]
        words += [] if self.hours is None else [f"hours = {self.hours:g}"]
        words += ["commitment fixed"] * self.commitment
        for path, value in self.settings.items():
            text = value if isinstance(value, str) else json.dumps(value)
            if path not in without:
                words.append(f"{path} = {text if len(text) <= LONGEST_VALUE else text[: LONGEST_VALUE - 3] + '...'}")
        return words


class Result(Part):
    """A method fills the fields down to `details`, and `finish` the rest. With no schedule, `units` is empty."""

    # A slot, so that copies and comparisons of a result leave its case alone.
    __slots__ = ("_case",)

    format_version: Literal[1] = 1
    status: Literal["optimal", "feasible", "infeasible"]
    method: str
    total_cost: float | None = Field(description="Null only where an infeasible result has no schedule.")
    lower_bound: float | None = None
    gap: float | None = None
    units: dict[str, UnitSchedule] = Field(default_factory=dict)
    prices: dict[str, ByPeriod] = Field(default_factory=dict, description="$/MWh by bus.")
    flows: dict[str, ByPeriod] = Field(default_factory=dict, description="MW by branch and DC link.")
    emissions: dict[str, float] = Field(default_factory=dict, description="Tonnes by pollutant.")
    violations: list[Violation] = Field(default_factory=list)

    shed: dict[str, ByPeriod] = Field(default_factory=dict, description="MW shed at its price, by load that sheds any.")
    served: dict[str, ByPeriod] = Field(default_factory=dict, description="MW by flexible load.")
    imbalance: dict[str, ByPeriod] = Field(
        default_factory=dict, description="In a relaxed schedule, MW by bus: unserved if positive, surplus if negative."
    )
    losses: ByPeriod | None = Field(None, description="MW lost, with loss coefficients, in DC links, or with AC flow.")
    voltages: dict[str, ByPeriod] = Field(default_factory=dict, description="Per unit by bus, after an AC dispatch.")
    angles_deg: dict[str, ByPeriod] = Field(default_factory=dict, description="By bus, after an AC dispatch.")

    energy_prices: dict[str, ByPeriod] = Field(
        default_factory=dict, description="$/MWh at each island's reference bus. The rest of a price is congestion."
    )
    congestion_prices: dict[str, ByPeriod] = Field(default_factory=dict, description="$/MWh by bus, where not zero.")
    reserve_prices: dict[str, ByPeriod] = Field(default_factory=dict, description="$ per MW and hour, by product.")
    line_prices: dict[str, ByPeriod] = Field(
        default_factory=dict, description="$/MWh saved by one more MW of rating, by branch that ever binds."
    )
    band_prices: dict[str, ByPeriod] = Field(
        default_factory=dict, description="$/MWh saved by one more MW of room, by interface and group."
    )
    limit_prices: dict[str, float] = Field(
        default_factory=dict, description="$ saved by one more tonne, MMBTU or MWh, by cap, fuel limit and budget."
    )
    sum_prices: dict[str, ByPeriod] = added_field(
        {},
        description="$ saved by one more unit of room for an hour, by each of `sums`; for a span, by one more in all, "
        "in each of its periods. For a contract, the price of the last MMBTU. With states or starts in the sum, it "
        "is the best multiplier found, and `milp` has none.",
    )
    convex_hull_prices: dict[str, ByPeriod] = Field(
        default_factory=dict, description="$/MWh by bus, at the best multipliers found."
    )

    reasons: dict[str, str] = added_field(
        {}, description="Why a thermal unit is on or off, a letter a period. One that is left out follows the price."
    )

    notes: list[str] = Field(default_factory=list, description="Warnings, assumptions and the reason for the method.")
    details: dict[str, JsonValue] = Field(default_factory=dict, description="What only this method reports.")

    case_name: str = ""
    changes: Changes | None = Field(None, description="Recorded by whoever changed the case.")
    time: Time | None = Field(None, description="Null only in a result that another tool wrote.")
    demand: ByPeriod = Field(default_factory=list, description="MW of all fixed load, before shedding.")
    costs: dict[str, float] = Field(default_factory=dict, description="The parts of the total cost that are not zero.")
    accounts: dict[str, UnitAccount] = Field(default_factory=dict, description="By unit.")
    buses: dict[str, BusPlace] = added_field({}, description="The buses that have a zone or a place on the map.")
    lines: dict[str, Line] = Field(default_factory=dict, description="The branches and DC links in service.")
    limits: dict[str, LimitUse] = Field(default_factory=dict, description="By cap, fuel limit and budget.")
    bands: dict[str, BandUse] = Field(default_factory=dict, description="By reserve product, group and interface.")
    sums: dict[str, SumUse] = added_field({}, description="By weighted limit, fuel supply and contract, and run hours.")
    zones: dict[str, ZoneAccount] = added_field({}, description="By zone, where the buses have zones.")
    penalised: list[Violation] = Field(default_factory=list, description="Priced limits that are passed and paid for.")
    emissions_by_period: dict[str, ByPeriod] = Field(default_factory=dict, description="Tonnes by pollutant.")
    fuel_burnt: dict[str, float] = Field(default_factory=dict, description="MMBTU by fuel.")
    mean_prices: ByPeriod = Field(default_factory=list, description="$/MWh over the buses, weighted by their load.")
    mean_price: float | None = Field(None, description="$/MWh over the buses and periods, weighted by their energy.")
    shed_mwh: float = Field(0.0, description="Energy shed at its price, and in a relaxed schedule energy unserved.")
    input_digests: dict[str, str] = added_field({}, description="By part of the case, for telling two cases apart.")

    @property
    def case(self) -> "Case | None":
        """The case as it was solved, if `gridcommit.solve` gave this result. Files do not hold it."""
        return getattr(self, "_case", None)

    @property
    def plot(self) -> "Plots":
        """Plotly figures, such as `plot.generation()`."""
        from gridcommit.results.plots import Plots

        return Plots(self)

    @property
    def stopped_after_period(self) -> int | None:
        """The last period that it covers, if a stop ended a solve in windows before the study's end."""
        period = self.details.get("stopped_after_period")
        return period if type(period) is int and period >= 1 else None

    def changed(self) -> list[str]:
        """What was changed in the case, in words."""
        return self.changes.in_words(STEERING) if self.changes else []

    def to_frames(self) -> "dict[str, DataFrame]":
        """The result's tables as pandas data frames, by name."""
        from gridcommit.results.frames import to_frames

        return to_frames(self)

    def __repr__(self) -> str:
        from gridcommit.results.summary import one_line

        return one_line(self)

    def __str__(self) -> str:
        from gridcommit.results.summary import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from gridcommit.results.summary import summary_html

        return summary_html(self)
