"""The fields that the papers' unit tables share."""

from typing import Any


def thermal_unit(unit: dict[str, Any], **more: Any) -> dict[str, Any]:
    if "points" in unit:
        mw, value = zip(*unit["points"], strict=True)
        limits, cost = (mw[0], mw[-1]), {"mw": mw, "value": value}
    else:
        limits, cost = (unit["pmin"], unit["pmax"]), polynomial(unit)
        cost |= {"valve_amplitude": unit.get("e", 0), "valve_rad_per_mw": unit.get("f", 0)}
    return {"name": str(unit["id"]), "min_mw": limits[0], "max_mw": limits[1], "cost_per_h": cost, **more}


def polynomial(unit: dict[str, Any], factor: float = 1.0) -> dict[str, Any]:
    return {part: factor * unit.get(f"c{power}", 0) for power, part in enumerate(("constant", "linear", "quadratic"))}


def ramps(unit: dict[str, Any]) -> dict[str, Any]:
    """For a unit that has been running, even if at no output."""
    return {
        "ramp_up_mw_per_h": unit["ramp_up"],
        "ramp_down_mw_per_h": unit["ramp_down"],
        "initial_mw": unit["p0"],
        "initial_h": 1.0,
    }


def spinning(requirement_mw: Any) -> list[dict[str, Any]]:
    """The papers' reserve is headroom, which ramps do not limit."""
    return [{"name": "spinning", "requirement_mw": requirement_mw, "shares_ramp": False}]
