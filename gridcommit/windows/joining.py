"""Results cut to their kept periods, and joined into one."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

from gridcommit.results.parts import periods_of
from gridcommit.results.reasons import PRICE
from gridcommit.results.result import Result, UnitSchedule

ABSENT_MEANS_ZERO = (
    *("shed", "served", "imbalance"),
    *("congestion_prices", "reserve_prices", "line_prices", "band_prices", "sum_prices"),
)
ABSENT_MEANS_UNKNOWN = ("prices", "energy_prices", "flows", "voltages", "angles_deg")
UNIT_SERIES = tuple(field for field in UnitSchedule.model_fields if field != "reserves")


def kept_part(result: Result, count: int) -> Result:
    """The first periods of a schedule. Its cost and bound stay those of all that was solved."""
    return periods_of(result, range(count)).model_copy(update={"convex_hull_prices": {}})


def joined_series(parts: Sequence[Result], counts: Sequence[int]) -> dict[str, Any]:
    """The fields of a result that run over periods."""

    def end_to_end(pieces: Sequence[list[Any] | None]) -> list[Any]:
        return list(chain.from_iterable(piece or [0] * count for piece, count in zip(pieces, counts, strict=True)))

    def by_name(pieces: Sequence[dict[str, list[float]]], *, everywhere: bool = False) -> dict[str, list[float]]:
        names = [n for n in dict.fromkeys(chain(*pieces)) if not everywhere or all(n in piece for piece in pieces)]
        return {name: end_to_end([piece.get(name) for piece in pieces]) for name in names}

    def schedule(plans: Sequence[UnitSchedule]) -> UnitSchedule:
        pieces = {field: [getattr(plan, field) for plan in plans] for field in UNIT_SERIES}
        series = {field: end_to_end(given) for field, given in pieces.items() if any(given)}
        return UnitSchedule(**series, reserves=by_name([plan.reserves for plan in plans]))

    return {
        "units": {name: schedule([part.units[name] for part in parts]) for name in parts[0].units},
        "reasons": {
            name: "".join(part.reasons.get(name, PRICE * count) for part, count in zip(parts, counts, strict=True))
            for name in dict.fromkeys(chain(*(part.reasons for part in parts)))
        },
        "losses": end_to_end([part.losses for part in parts]) if all(part.losses for part in parts) else None,
        **{field: by_name([getattr(part, field) for part in parts]) for field in ABSENT_MEANS_ZERO},
        **{f: by_name([getattr(part, f) for part in parts], everywhere=True) for f in ABSENT_MEANS_UNKNOWN},
    }


def stopped_after(result: Result, count: int, periods: int) -> Result:
    """A result for the first periods of a study, marked as such."""
    note = (
        f"It was stopped early, and covers only the first {count:,} of {periods:,} periods. "
        "Final storage levels and least energies that are due later were not required of them."
    )
    details = {**result.details, "stopped_after_period": count}
    return result.model_copy(update={"details": details, "notes": [note, *result.notes]})
