"""Finished results of any size, made without a solver. They are plausible to look at, and obey no case."""

from datetime import datetime

import numpy as np

from gridcommit.case.time import Time
from gridcommit.results.result import BandUse, LimitUse, Line, Result, UnitAccount, UnitSchedule

# Whatever HTML, a script element, JSON or Plotly might take for its own.
MARKUP = "<b>B</b>&lt;%{y}</script><!--<img src=x onerror=alert(1)>"
THERMAL_FUELS = ("nuclear", "coal", "gas", "gas", "gas", "oil")


def sample(units=12, buses=8, periods=48, prefix=""):
    """`prefix` begins every name."""
    random = np.random.default_rng(1)
    day = np.sin((np.arange(periods) % 24 - 9) * np.pi / 12)
    schedules, accounts = {}, {}

    def add(name, kind, fuel, capacity_mw, power, **more):
        schedules[prefix + name] = UnitSchedule(power=power.tolist(), **more)
        energy = float(power.sum())
        money = {"cost": 30 * energy, "energy_revenue": 28 * energy, "make_whole": 2 * energy}
        accounts[prefix + name] = UnitAccount(
            kind=kind, fuel=prefix + fuel, bus=f"{prefix}1", capacity_mw=capacity_mw, energy_mwh=energy, **money
        )

    for index in range(units):
        on = day > 2.6 * index / units - 1.7 + random.normal(0, 0.1)
        fuel = THERMAL_FUELS[index * len(THERMAL_FUELS) // units]
        add(f"G{index}", "thermal", fuel, 200, on * (140 + 55 * day), on=on.astype(int).tolist())
    add("Wind farm", "profiled", "wind", 30 * units, 30 * units * random.uniform(0.4, 0.7, periods))
    add("Battery", "storage", "storage", 10 * units, 10 * units * day, level=(50 * units * (1 - day)).tolist())

    demand = np.sum([unit.power for unit in schedules.values()], axis=0)
    price = 35 + 12 * day
    names = [f"{prefix}{bus + 1}" for bus in range(buses)]
    lines = {
        f"{prefix}L{bus}": Line(kind="branch", from_bus=names[bus - 1], to_bus=names[bus], rating_mw=100.0)
        for bus in range(1, buses)
    }
    co2, cap, spinning = f"{prefix}CO2", f"{prefix}cap", f"{prefix}spinning"
    cost, tonnes = sum(account.cost for account in accounts.values()), float(0.4 * demand.sum())
    return Result(
        status="optimal",
        method="column-generation",
        case_name=f"{prefix}Sample",
        total_cost=cost,
        lower_bound=0.998 * cost,
        gap=0.002,
        costs={"fuel": 0.9 * cost, "starts": 0.1 * cost},
        time=Time(periods=periods, start=datetime(2026, 7, 6)),
        units=schedules,
        accounts=accounts,
        demand=demand.tolist(),
        prices={name: (price + random.normal(0, 4) * np.maximum(day, 0)).tolist() for name in names},
        mean_prices=price.tolist(),
        mean_price=float(price.mean()),
        lines=lines,
        flows={name: np.minimum(random.uniform(10, 80) * (1 + 0.4 * day), 100).tolist() for name in lines},
        emissions={co2: tonnes},
        emissions_by_period={co2: (0.4 * demand).tolist()},
        limits={cap: LimitUse(kind="emission cap", subject=co2, unit="t", used=tonnes, min=None, max=tonnes)},
        limit_prices={cap: 12.5},
        bands={spinning: BandUse(kind="up reserve", mw=(60 - 9 * day).tolist(), min_mw=50.0, max_mw=None)},
        reserve_prices={spinning: np.maximum(4 * day, 0).tolist()},
        notes=[f"{prefix}A note."],
    )
