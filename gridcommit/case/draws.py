"""A draw of forced outages, as a change to a case. The chains themselves are in `outage_chains`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from gridcommit.case.active import RESOURCES
from gridcommit.case.capacity import with_capacities_of
from gridcommit.case.case import Case
from gridcommit.case.paths import parse_value
from gridcommit.case.record import Fallible
from gridcommit.case.resources import ProfiledUnit, Storage
from gridcommit.case.validate.faults import listed, shown
from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.arrays import Flags

F = TypeVar("F", bound=Fallible)

SAMPLE, SEED, OFFSET = DRAW_SETTINGS = ("outage_sample", "outage_seed", "outage_offset_h")
LARGEST_NUMBER = 2**53 - 1
"""Of a seed or sample: a browser holds no larger whole number exactly."""
DEFAULT_REPAIR_H = 24.0

_ZEROED: dict[type[Fallible], tuple[str, ...]] = {
    ProfiledUnit: ("min_mw", "max_mw"),
    Storage: ("min_charge_mw", "max_charge_mw", "min_discharge_mw", "max_discharge_mw"),
}
"""Thermal units and branches have a field `outage` instead."""


@dataclass(frozen=True)
class Draw:
    sample: int
    seed: int = 0
    offset_h: float = 0.0
    """How long the draw has run when the case begins, for a case that is a part of a longer study."""


def whole_number(name: str, value: Any, least: int, most: int = LARGEST_NUMBER) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        remedy = f"Give a whole number from {least} to {most:,}."
        raise InputError(Problem(field=name, message=f"it is {shown(value)}", remedy=remedy))
    return int(value)


def split_draw(settings: Mapping[str, Any]) -> tuple[dict[str, Any], Draw | None]:
    """The other settings, and the draw that these name."""
    others = {path: value for path, value in settings.items() if path.strip() not in DRAW_SETTINGS}
    own = {path.strip(): parse_value(value) for path, value in settings.items() if path not in others}
    if not own:
        return others, None
    if SAMPLE not in own:
        raise InputError(Problem(field=next(iter(own)), message="it names no draw", remedy=f"Set {SAMPLE} too."))
    offset_h = own.get(OFFSET, 0.0)
    if type(offset_h) not in (int, float) or not 0 <= offset_h <= LARGEST_NUMBER:
        raise InputError(Problem(field=OFFSET, message=f"it is {shown(offset_h)}", remedy="Give hours from 0."))
    return others, Draw(whole_number(SAMPLE, own[SAMPLE], 1), whole_number(SEED, own.get(SEED, 0), 0), offset_h)


def fallible(case: Case) -> list[Fallible]:
    """The units and branches that have a rate."""
    branches = case.network.branches if case.network and case.network.enabled else ()
    in_service = [*(unit for unit in case.resources() if unit.in_service), *(b for b in branches if b.in_service)]
    return [one for one in in_service if one.forced_outage_rate]


def repair_notes(equipment: list[Fallible]) -> list[str]:
    names = [one.name for one in equipment if one.mean_repair_h is None]
    note = f"These have no mean_repair_h, so their outages last {DEFAULT_REPAIR_H:g} hours on average: {listed(names)}."
    return [note] if names else []


def with_draw(case: Case, draw: Draw) -> Case:
    """The case with these outages, on top of any that it has."""
    from gridcommit.case.outage_chains import periods_out

    equipment = fallible(case)
    out = {id(one): row for one, row in zip(equipment, periods_out(equipment, case.time, draw), strict=True)}
    failed = [one.name for one in equipment if out[id(one)].any()]

    def drawn(records: tuple[F, ...]) -> tuple[F, ...]:
        return tuple(_taken_out(one, out[id(one)]) if id(one) in out else one for one in records)

    update: dict[str, Any] = {kind: drawn(getattr(case, kind)) for kind in RESOURCES}
    if case.network:
        update["network"] = case.network.model_copy(update={"branches": drawn(case.network.branches)})
    what = f"has these out for a time: {listed(failed)}" if failed else "has no forced outage"
    why = "" if equipment else ", since nothing has a forced_outage_rate"
    notes = (*case.notes, f"Draw {draw.sample} of seed {draw.seed} {what}{why}.", *repair_notes(equipment))
    return with_capacities_of(case, case.model_copy(update={**update, "notes": notes}))


def _taken_out(record: F, out: "Flags") -> F:
    import numpy as np

    if not out.any():
        return record
    if type(record) not in _ZEROED:
        earlier = np.array(dict(record)["outage"])
        return record.model_copy(update={"outage": tuple((out | earlier).tolist())})
    limits = {name: limit for name in _ZEROED[type(record)] if (limit := getattr(record, name))}
    return record.model_copy(update={name: tuple(np.where(out, 0.0, mw).tolist()) for name, mw in limits.items()})
