"""The peak week of Texas A&M's ACTIVSg2000 grid, with its own contingencies, area loads and ratings.

python -m benchmarks.activsg week.json
"""

import argparse
import random
from collections import Counter
from datetime import datetime, timedelta

import numpy as np

import gridcommit
from benchmarks.data import public
from benchmarks.synthetic import committable
from gridcommit.case import ProfiledUnit, Reserve, Time
from gridcommit.formats.files import read_bytes
from gridcommit.formats.matpower.change_tables import read_changes
from gridcommit.formats.source import Source

HOURS = 168
FIRST_HOUR = datetime(2016, 1, 1)


def area_loads_mw(path):
    """By area, its load in each hour of the year. Every row of the table replaces one area's real load in one hour."""
    changes = read_changes(read_bytes(path).decode(), Source(path.name))
    hours = int(max(change.label for change in changes))
    loads_mw = {f"{area:g}": np.full(hours, np.nan) for area in {change.row for change in changes}}
    for change in changes:
        loads_mw[f"{change.row:g}"][int(change.label) - 1] = change.value
    return dict(sorted(loads_mw.items()))


def peak_week(target):
    """The seven days around the year's peak, in which load may be shed and lines overloaded at a price.

    The data set has one snapshot of generation. Those units that are in service there take part: wind at its output
    there, solar at that output times the height of the sun, both free to be curtailed, and the rest with generated
    unit data. Only the contingencies that lose branches are studied.
    """
    case, rng = gridcommit.read(public("activsg2000")), random.Random(0)
    year_mw = area_loads_mw(public("activsg2000/scenarios_ACTIVSg2000.m.gz"))
    first = 24 * (int(np.argmax(sum(year_mw.values()))) // 24 - 3)
    week_mw = {area: mw[first : first + HOURS] for area, mw in year_mw.items()}

    area_of = {bus.name: bus.zone for bus in case.network.buses}
    snapshot_mw = Counter()
    for load in case.loads:
        snapshot_mw[area_of[load.bus]] += load.mw
    loads = []
    for load in case.loads:
        mw = load.mw * week_mw[area_of[load.bus]] / snapshot_mw[area_of[load.bus]]
        loads.append(load.model_copy(update={"mw": tuple(mw.round(3).tolist()), "shed_price_per_mwh": 5000.0}))

    sun = np.maximum(np.sin((np.arange(HOURS) % 24 - 6) * np.pi / 14), 0.0)
    shapes = {"wind": np.ones(HOURS), "solar": sun}
    units = [unit for unit in case.thermal_units if unit.in_service and unit.max_mw > 0]
    plants = [
        ProfiledUnit(name=u.name, bus=u.bus, fuel=u.fuel, max_mw=(u.max_mw * shapes[u.fuel]).round(3).tolist())
        for u in units
        if u.fuel in shapes
    ]
    branches = [branch.model_copy(update={"penalty_per_mwh": 1000.0}) for branch in case.network.branches]
    week = {
        "name": "ACTIVSg2000, peak week",
        "time": Time(periods=HOURS, start=FIRST_HOUR + timedelta(hours=first)),
        "thermal_units": tuple(committable(unit, rng) for unit in units if unit.fuel not in shapes),
        "profiled_units": tuple(plants),
        "loads": tuple(loads),
        "reserves": (Reserve(name="spinning", requirement_mw=(0.03 * sum(week_mw.values())).round(3).tolist()),),
        "network": case.network.model_copy(update={"branches": tuple(branches)}),
        "notes": tuple(note for note in case.notes if "scenarios" not in note),
    }
    gridcommit.write(case.model_copy(update=week), target)
    return target


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("target", help="where to write the case")
    peak_week(parser.parse_args().target)
