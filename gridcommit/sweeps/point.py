"""One point of a sweep."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gridcommit.allowance import allowance, claim
from gridcommit.errors import InputError, Problem
from gridcommit.size_limits import MAX_SWEEP_PATHS, MAX_SWEEP_POINTS

if TYPE_CHECKING:
    from gridcommit.case import Case
    from gridcommit.results.result import Result

FIGURES = ("mean_price", "shed_mwh", "shed_h")
BY_FUEL = "energy_mwh."
SHED_MW = 1e-4
"""Less than this in a period is the solver's rounding."""
SAMPLED_POINTS = 8
SETTING_BYTES, LETTER_BYTES = 150, 8


@dataclass(frozen=True)
class Point:
    settings: dict[str, Any]
    name: str = ""

    @property
    def label(self) -> str:
        return self.name or ", ".join(f"{path}={value}" for path, value in self.settings.items())


def parameters(points: Sequence[Point]) -> list[str]:
    return list(dict.fromkeys(path for point in points for path in point.settings))


def check_count(count: int, remedy: str = "Take longer steps, or split it.") -> None:
    if not 1 <= count <= MAX_SWEEP_POINTS:
        message = f"the sweep has {count:,} points, and the limit is 1 to {MAX_SWEEP_POINTS:,}"
        raise InputError(Problem(message=message, remedy=remedy if count else ""))


def check_paths(count: int) -> None:
    if count > MAX_SWEEP_PATHS:
        message = f"the sweep varies {count:,} paths, and the limit is {MAX_SWEEP_PATHS:,}"
        raise InputError(Problem(message=message, remedy="Put what every point shares into the case."))


def claim_points(count: int, settings: float, letters: float) -> None:
    """Every point is stored as a job with its own copy of its settings, which have this many paths and letters."""
    with allowance():
        claim(count * (SETTING_BYTES * settings + LETTER_BYTES * letters), f"the settings of {count:,} points")


def check_points(case: "Case", settings: Mapping[str, Any], points: Sequence[Point], *, sampled: bool = False) -> None:
    """Refuse a sweep that is wrong throughout, as with a misspelt path. A few bad points just fail by themselves."""
    from gridcommit.case.active import active
    from gridcommit.case.changes import apply_settings
    from gridcommit.case.draws import fallible
    from gridcommit.solving import accepted

    check_count(len(points))
    own_letters = sum(len(str(point.settings)) + len(point.name) for point in points) / len(points)
    claim_points(len(points), len(settings) + len(parameters(points)), len(str(settings)) + own_letters)
    errors = []
    for index in sorted({step * (len(points) - 1) // (SAMPLED_POINTS - 1) for step in range(SAMPLED_POINTS)}):
        try:
            changed = active(apply_settings(case, {**settings, **points[index].settings}))
            accepted(changed)
            if sampled and not fallible(changed):
                message = "no unit or branch has a forced_outage_rate, so every draw would be the same"
                remedy = "Give them rates, as with --set 'thermal_units.*.forced_outage_rate=0.05'."
                raise InputError(Problem(field="samples", message=message, remedy=remedy))
            return
        except InputError as error:
            errors.append(error)
    raise errors[0]


def figures(result: "Result") -> dict[str, float | None]:
    """What the table shows of a result, besides its cost and bound."""
    from gridcommit.results.totals import energy_by_fuel

    if result.total_cost is None:
        return {}
    emissions = {f"emissions.{pollutant}": tonnes for pollutant, tonnes in result.emissions.items()}
    energy = {f"{BY_FUEL}{fuel}": mwh for fuel, mwh in energy_by_fuel(result).items()}
    return emissions | energy | dict(zip(FIGURES, (result.mean_price, result.shed_mwh, _shed_h(result)), strict=True))


def _shed_h(result: "Result") -> float:
    """The hours in which any load is shed or unserved."""
    from gridcommit.results.totals import time_of

    lacking = (*result.shed.values(), *result.imbalance.values())
    periods = {period for series in lacking for period, mw in enumerate(series) if mw > SHED_MW}
    return math.fsum(hours for period, hours in enumerate(time_of(result).lengths_h()) if period in periods)
