"""Achour and Hansen's non-convex systems, and the valve-point systems of Sinha et al."""

import re
from typing import Any

from benchmarks.paper_cases.entry import Entry
from benchmarks.paper_cases.units import spinning, thermal_unit
from gridcommit.case import Case


def entry(name: str, spec: dict[str, Any], data: dict[str, Any]) -> Entry:
    given = {word: float(mw) for word, mw in re.findall(r"(step|demand|reserve) ([\d.]+) MW", spec["problem"])}
    count = int(re.findall(r"(\d+)unit", name)[0])
    units = [{**data["units"][k % len(data["units"])], "id": k + 1} for k in range(count)]
    method = next((m for m in ("lee-breipohl", "wood") if name.endswith(m.replace("-", "_"))), "nonconvex-dp")
    case = {
        "name": name,
        "notes": [data["source"]],
        "thermal_units": [thermal_unit(unit, must_run=True, max_reserve_mw=unit["smax"]) for unit in units],
        "loads": [{"name": "demand", "mw": given["demand"]}],
        "reserves": spinning(given["reserve"]) if "reserve" in given else [],
        "study": {"method": method, "options": {"step_mw": given["step"]} if "step" in given else {"polish": True}},
    }
    return Entry(case=Case.model_validate(case))
