"""Stretch a pglib-uc case to a week (synthetic: its days repeat, with a weekday factor on load).

python -m benchmarks.outside.make_week CASE.json WEEK.json
"""

import json
import sys
from pathlib import Path

DAY_FACTORS = (1.0, 1.0, 0.99, 1.0, 0.98, 0.92, 0.90)


def week(series, scaled):
    """Repeat a series to 168 hours, blending over six hours so that no join is a step."""
    periods, out = len(series), []
    for hour in range(168):
        day, t = hour // 24, hour % periods
        value = series[t]
        if hour >= periods and t < 6:
            value += (series[-1] - series[0]) * (6 - t) / 7
        if scaled:
            blend = min(hour % 24 + 1, 6) / 6
            value *= blend * DAY_FACTORS[day] + (1 - blend) * DAY_FACTORS[max(day - 1, 0)]
        out.append(round(max(value, 0.0), 4))
    return out


def make_week(source, target):
    case = json.loads(Path(source).read_text())
    case.update(time_periods=168, demand=week(case["demand"], True), reserves=week(case["reserves"], True))
    for unit in case["renewable_generators"].values():
        high = unit["power_output_maximum"] = week(unit["power_output_maximum"], False)
        unit["power_output_minimum"] = list(map(min, week(unit["power_output_minimum"], False), high))
    Path(target).write_text(json.dumps(case))
    return target


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    make_week(*sys.argv[1:])
