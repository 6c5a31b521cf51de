"""What `check` prints of a valid case, so that a misreading is seen before a solve."""

from datetime import UTC, timedelta
from itertools import accumulate

import numpy as np

from gridcommit.case import Case, Time
from gridcommit.case.active import active
from gridcommit.case.validate import validate
from gridcommit.cli.printing import print_table
from gridcommit.overview import Balance, Merit, balance, merit_order
from gridcommit.results.wording import number, plain

_FAR_APART = 50
"""Capacity and peak load differ by this factor only if one is in another unit."""


def print_understood(case: Case) -> None:
    buses = len(case.network.buses) if case.network else 1
    print(f"The case is valid. Units: {len(case.resources())}; periods: {case.time.periods}; buses: {buses}.")
    live = active(case)
    supply = balance(live)
    peak = int(supply.load_mw.argmax())
    energy_mwh = float(supply.load_mw @ np.array(case.time.lengths_h()))
    kinds = {"thermal": supply.thermal_mw, "renewable": supply.renewable_mw, "storage": supply.storage_mw}
    parts = ", ".join(f"{number(mw[peak])} {kind}" for kind, mw in kinds.items() if mw.any())
    print(f"\nSpan      {plain(_span(case.time))}")
    print(f"Load      {number(energy_mwh)} MWh, at least {number(supply.load_mw.min())} MW")
    print(f"Peak      {number(supply.load_mw[peak])} MW in {case.time.label(peak + 1)}")
    print(f"Capacity  {number(supply.capacity_mw[peak])} MW at the peak" + (f": {parts}" if parts else ""))
    if merits := merit_order(live):
        print("\nMerit order, at full load and mean prices:")
        _print_merits(merits)
    for title, lines in (("Notes", case.notes), ("Doubts", [*validate(case), *_doubts(supply, case.time)])):
        if lines:
            print(f"\n{title}:", *(f"- {plain(line)}" for line in lines), sep="\n")


def _span(time: Time) -> str:
    lengths_h = time.lengths_h()
    steps = [f"{h * 60:.4g} min" if h < 1 else f"{h:.4g} h" for h in sorted({min(lengths_h), max(lengths_h)})]
    periods = f"{time.periods:,} period{'s' * (time.periods > 1)} of {' to '.join(steps)}"
    if not (stamps := time.timestamps()):
        return f"{periods}, with no dates"
    last, length = stamps[-1], timedelta(hours=lengths_h[-1])
    try:
        end = (last.astimezone(UTC) + length).astimezone(last.tzinfo) if last.tzinfo else last + length
    except OverflowError:
        return f"from {stamps[0]:%Y-%m-%d %H:%M}, {periods}"
    zone = time.timezone or stamps[0].tzname()
    return f"{stamps[0]:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}{f' ({zone})' if zone else ''}, {periods}"


def _print_merits(merits: list[Merit]) -> None:
    def figure(value: float | None) -> str | None:
        return None if value is None else number(value)

    header = ["unit", "fuel", "min MW", "max MW", "total MW", "cost/MWh", "MMBTU/MWh", "start cost", "ramp MW/h"]
    rows = [
        [
            merit.unit.name,
            merit.unit.fuel,
            *map(figure, (float(np.min(merit.unit.min_mw)), merit.max_mw, total_mw)),
            f"{merit.cost_per_mwh:,.2f}",
            *map(figure, (merit.heat_rate_mmbtu_per_mwh, merit.start_cost, merit.unit.ramp_up_mw_per_h)),
        ]
        for merit, total_mw in zip(merits, accumulate(merit.max_mw for merit in merits), strict=True)
    ]
    print_table(header, rows)


def _doubts(supply: Balance, time: Time) -> list[str]:
    short_mw = supply.load_mw - supply.capacity_mw
    worst = int(short_mw.argmax())
    if short_mw[worst] > 1e-6:
        count = int((short_mw > 1e-6).sum())
        most = f"by up to {number(short_mw[worst])} MW, in {time.label(worst + 1)}"
        return [f"The load is above all capacity in {count:,} of {time.periods:,} periods: {most}."]
    if 0 < _FAR_APART * supply.load_mw.max() < supply.capacity_mw.max():
        return [f"The capacity is over {_FAR_APART} times the peak load. One of them may not be in MW."]
    return []
