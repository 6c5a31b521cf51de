"""One point of a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gridcommit.errors import InputError, Problem
from gridcommit.size_limits import MAX_SWEEP_POINTS

if TYPE_CHECKING:
    from gridcommit.case import Case
    from gridcommit.results.result import Result

FIGURES = ("mean_price", "shed_mwh")
SAMPLED_POINTS = 8


@dataclass(frozen=True)
class Point:
    settings: dict[str, Any]
    name: str = ""

    @property
    def label(self) -> str:
        return self.name or ", ".join(f"{path}={value}" for path, value in self.settings.items())


def parameters(points: Sequence[Point]) -> list[str]:
    return list(dict.fromkeys(path for point in points for path in point.settings))


def check_count(count: int) -> None:
    if not 1 <= count <= MAX_SWEEP_POINTS:
        message = f"the sweep has {count:,} points, and the limit is 1 to {MAX_SWEEP_POINTS:,}"
        raise InputError(Problem(message=message, remedy="Take longer steps, or split it." if count else ""))


def check_points(case: "Case", settings: Mapping[str, Any], points: Sequence[Point]) -> None:
    """Refuse a sweep that is wrong throughout, as with a misspelt path. A few bad points just fail by themselves."""
    from gridcommit.case.active import active
    from gridcommit.case.changes import apply_settings
    from gridcommit.methods import choose

    check_count(len(points))
    errors = []
    for index in sorted({step * (len(points) - 1) // (SAMPLED_POINTS - 1) for step in range(SAMPLED_POINTS)}):
        try:
            choose(active(apply_settings(case, {**settings, **points[index].settings})))
            return
        except InputError as error:
            errors.append(error)
    raise errors[0]


def figures(result: "Result") -> dict[str, float | None]:
    """What the table shows of a result, besides its cost and bound."""
    if result.total_cost is None:
        return {}
    emissions = {f"emissions.{pollutant}": tonnes for pollutant, tonnes in result.emissions.items()}
    return emissions | {name: getattr(result, name) for name in FIGURES}
