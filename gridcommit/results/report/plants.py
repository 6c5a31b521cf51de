"""What the result page draws of stores, combined cycles and units with two fuels."""

from typing import Any

from gridcommit.results.report.periods import Periods
from gridcommit.results.result import Result


def storage(result: Result, periods: Periods) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "level_mwh": periods.series(unit.level),
            "mw": periods.series(unit.power),
            "spill_mw": periods.series(unit.spill) if unit.spill and any(unit.spill) else None,
            "spilled_mwh": float(periods.matrix([unit.spill or 0.0])[0] @ periods.lengths_h),
        }
        for name, unit in result.units.items()
        if unit.level
    ]


def combined_cycles(result: Result, periods: Periods) -> list[dict[str, Any]]:
    """`modes` has the configuration that lasts longest in each block, or null if that is being off."""
    plants = []
    for name, unit in result.units.items():
        if unit.configuration is not None:
            names = list(dict.fromkeys([*unit.configuration, None]))
            held = periods.matrix([mode == one for mode in unit.configuration] for one in names)
            hours = zip(names, (held @ periods.lengths_h).tolist(), strict=True)
            plants.append(
                {
                    "name": name,
                    "modes": [names[index] for index in periods.blocked(held).argmax(axis=0)],
                    "hours": [pair for pair in hours if pair[0] is not None],
                }
            )
    return plants


def dual_fuel(result: Result, periods: Periods) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "second_percent": periods.drawn(100 * periods.matrix([unit.second_fuel_share])[0]),
            "burnt": list(result.accounts[name].fuel_burnt.items()) if name in result.accounts else [],
        }
        for name, unit in result.units.items()
        if unit.second_fuel_share
    ]
