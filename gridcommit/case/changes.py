"""Changes to a case. Each returns a new, valid case and leaves the old one as it was."""

from collections.abc import Mapping, Sequence
from typing import Any

from gridcommit.allowance import allowance
from gridcommit.case.active import active
from gridcommit.case.capacity import with_capacities_of
from gridcommit.case.case import Case
from gridcommit.case.demand import Load
from gridcommit.case.draws import DRAW_SETTINGS, split_draw, with_draw
from gridcommit.case.network import Network
from gridcommit.case.paths import SettingError, parse_value, set_path
from gridcommit.case.plain_names import paths_named, plain_names
from gridcommit.case.record import Record
from gridcommit.case.resources import ThermalUnit
from gridcommit.case.shortcuts import NAMED_SHORTCUTS, SHORTCUTS
from gridcommit.case.slices import slice_periods
from gridcommit.case.study import Study
from gridcommit.case.validate import build_case, validate
from gridcommit.case.validate.faults import listed, refusal, shown, suggestion
from gridcommit.case.values import by_period, fixed_status
from gridcommit.errors import InputError, Problem

__all__ = ["apply_settings", "slice_periods", "with_commitment"]

Commitment = Mapping[str, Sequence[int]]


def apply_settings(case: Case, settings: Mapping[str, Any]) -> Case:
    """Apply each setting in turn. A value may be typed, or text as on a command line."""
    settings, draw = split_draw(settings)
    if draw is not None:
        # Last of all, since the other settings may change the rates.
        return with_draw(apply_settings(case, settings), draw)
    if not settings:
        validate(case)
        return case
    only_study = all(path.startswith("study.") for path in settings)
    # The study can be checked on a case that is far quicker to rebuild, unless it names a pollutant.
    is_light = only_study and "study.objective" not in settings and case.study.objective == "cost"
    base = Case(thermal_units=(ThermalUnit(name="any", max_mw=1),), study=case.study) if is_light else case
    data, problems = base.model_dump(exclude_defaults=True), []
    with allowance():
        for path, value in settings.items():
            try:
                _apply(data, case, path.strip(), value)
            except SettingError as error:
                problems.append(Problem(place=f"setting {shown(path)}", message=error.args[0], remedy=error.args[1]))
    try:
        changed = build_case(data, "" if only_study else "after the settings")
    except InputError as error:
        problems += error.problems
    if problems:
        raise refusal(problems, len(problems))
    if is_light:
        changed = case.model_copy(update={"study": changed.study})
        validate(changed)
        return changed
    return with_capacities_of(case, changed)


def _apply(data: dict[str, Any], case: Case, path: str, value: Any) -> None:
    first, _, name = path.partition(".")
    if path in SHORTCUTS and not (path in Case.model_fields and isinstance(parse_value(value), dict | None)):
        SHORTCUTS[path](data, case, "", value)
    elif first in NAMED_SHORTCUTS:
        NAMED_SHORTCUTS[first](data, case, name, value)
    elif first in ("network", "losses") and name and data.get(first) is None:
        raise SettingError(f"the case has no {first}", f"Add it to the case, or set `{first}` to a JSON object.")
    elif meant := paths_named(first, Case):
        _apply(data, case, meant[0] + path[len(first) :], value)
    elif first in Case.model_fields:
        set_path(data, path, value)
    else:
        owners: dict[str, type[Record]] = {"study": Study, "network": Network, "loads.*": Load}
        owner = next((name for name, kind in owners.items() if first in kind.model_fields), None)
        known = [*SHORTCUTS, *NAMED_SHORTCUTS, *DRAW_SETTINGS, *Case.model_fields, *plain_names(Case)]
        remedy = f"Did you mean {shown(f'{owner}.{path}')}?" if owner else suggestion(first, dict.fromkeys(known))
        raise SettingError(f"{shown(path if first in known else first)} is not a setting or a field", remedy)


def on_standby(unit: ThermalUnit, periods: int) -> ThermalUnit:
    """A unit that a commitment has off can still start quickly, but for the periods of its own maintenance."""
    if unit.standby or not any(offer.quick_start_mw for offer in unit.reserve_offers.values()):
        return unit
    ready = [state is not False for state in unit.status or (None,) * periods]
    offers = {
        name: offer.model_copy(
            update={"quick_start_mw": tuple((by_period(offer.quick_start_mw, periods) * ready).tolist())}
        )
        if offer.quick_start_mw
        else offer
        for name, offer in unit.reserve_offers.items()
    }
    return unit.model_copy(update={"standby": True, "reserve_offers": offers})


def with_commitment(case: Case, commitment: Commitment) -> Case:
    """Fix thermal units on (1) or off (0) in each period. What is given for other resources is not a commitment."""
    units, free = [], []
    refused: dict[tuple[str, str], list[str]] = {}

    def refuse(name: str, message: str, remedy: str) -> None:
        refused.setdefault((message, remedy), []).append(shown(name))

    known = {unit.name: None for unit in case.resources()}
    for name in commitment:
        if name not in known:
            refuse(name, "is not in the case", "Use a result of this same case.")
    working, periods = {unit.name for unit in active(case).thermal_units}, case.time.periods
    for unit in case.thermal_units:
        on = list(commitment.get(unit.name, ()))
        fixed = [True if up else False if down else None for up, down in zip(*fixed_status(unit, periods), strict=True)]
        if not on or unit.name not in working:
            free += [unit.name] if unit.name in working else []
        elif len(on) != periods:
            message = f"has {len(on)} periods, but the case has {periods}"
            refuse(unit.name, message, "Give the same start and hours as in the run that made the commitment.")
        elif any(state not in (0, 1) for state in on):
            refuse(unit.name, "has a state other than 0 and 1", "Give 1 for on and 0 for off.")
        elif clash := [t for t in range(periods) if fixed[t] is not None and fixed[t] != bool(on[t])]:
            state, other = ("on", "off") if on[clash[0]] else ("off", "on")
            message = f"is {state} in {case.time.label(clash[0] + 1)}, where the case holds it {other}"
            refuse(unit.name, message, "Change its status or must_run, or commit again.")
        else:
            unit = on_standby(unit, periods).model_copy(update={"status": tuple(map(bool, on))})
        units.append(unit)
    problems = [
        Problem(file="the commitment", place=_units(names), message=message, remedy=remedy)
        for (message, remedy), names in refused.items()
    ]
    if working and len(free) == len(working):
        message, remedy = "gives on and off for no thermal unit", "Use a result of this case that has a schedule."
        problems.insert(0, Problem(file="the commitment", message=message, remedy=remedy))
    if problems:
        raise refusal(problems, len(problems))
    notes = [f"The commitment does not cover these units, so it was chosen for them: {listed(free)}."] if free else []
    committed = case.model_copy(update={"thermal_units": tuple(units), "notes": (*case.notes, *notes)})
    validate(committed)
    return committed


def _units(names: list[str]) -> str:
    return f"unit {names[0]}" if len(names) == 1 else f"each of the units {listed(names, 3)}"
