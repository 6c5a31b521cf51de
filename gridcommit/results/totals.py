"""Figures that the summary and the tables both read from a result."""

from contextlib import suppress

from pydantic import BaseModel, ConfigDict, ValidationError

from gridcommit.case.time import Time
from gridcommit.results.result import Result


class TradeOffPoint(BaseModel):
    model_config = ConfigDict(defer_build=True)

    pollutant: str
    emission_t: float
    total_cost: float
    price_per_t: float | None = None


def time_of(result: Result) -> Time:
    """Another tool's result states no time, and its periods are taken for hours."""
    return result.time or Time(periods=max([1, *(len(plan.power) for plan in result.units.values())]))


def energy_by_fuel(result: Result) -> dict[str, float]:
    """Net MWh, the largest first."""
    energy: dict[str, float] = {}
    for account in result.accounts.values():
        energy[account.fuel] = energy.get(account.fuel, 0.0) + account.energy_mwh
    return dict(sorted(energy.items(), key=lambda pair: -round(pair[1], 3)))


def trade_off(result: Result) -> list[TradeOffPoint]:
    """The curve of cost against emission, where the method traced one."""
    match result.details.get("trade_off"):
        case {"pollutant": str(pollutant), "points": list(points)}:
            with suppress(ValidationError):
                return [
                    TradeOffPoint.model_validate({"pollutant": pollutant, **p}) for p in points if isinstance(p, dict)
                ]
    return []
