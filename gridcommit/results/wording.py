"""Violations in words."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from gridcommit.case.time import Time
from gridcommit.results.result import Violation

# By limit. A limit that is not here is stated without a unit.
_SENTENCES = {
    "unserved load": "unserved load of {amount} MW at bus {where}",
    "surplus power": "surplus power of {amount} MW at bus {where}",
    "power balance": "the power balance of {where} is out by {amount} MW",
    "reserve": "reserve {where} is short by {amount} MW",
    "group": "group {where} is outside its limits by {amount} MW",
    "interface": "interface {where} is outside its limits by {amount} MW",
    "emission cap": "emission cap {where} is exceeded by {amount} t",
    "fuel limit": "fuel limit {where} is exceeded by {amount} MMBTU",
    "energy budget": "energy budget {where} is missed by {amount} MWh",
    "fuel supply": "fuel supply {where} is exceeded by {amount} MMBTU an hour",
    "fuel contract": "the tranches of contract {where} are exceeded by {amount} MMBTU",
    "period limit": "limit {where} is missed by {amount}",
    "span limit": "limit {where} is missed by {amount}",
    "run cap": "{where} runs {amount} h longer than its cap allows",
    "configuration": "{where} is not in exactly one configuration that it can take",
    "transition": "{where} starts, stops or changes its configuration in a way that it cannot",
    "configuration time": "{where} leaves a configuration {amount} h too soon",
    "stop minimum": "{where} stops from {amount} MW below the least that it may",
    "second fuel": "the share of the second fuel of {where} is {amount} from what it can burn",
    "quick start": "{where} holds {amount} MW more reserve while off than a quick start gives",
    "regulation range": "{where} regulates {amount} MW outside its regulation range",
    "reserve ramp": "the move and the reserve of {where} together exceed its ramp by {amount} MW",
    "storage ramp": "{where} changes its charge or discharge {amount} MW faster than it can",
    "outflow": "the outflow of {where} is outside its limits by {amount} MW",
    "reported spill": "the reported spill of {where} is wrong by {amount} MW",
    "line": "line {where} is overloaded by {amount} MW",
    "dc link": "DC link {where} is outside its limits by {amount} MW",
    "storage level": "the level of {where} is outside its limits by {amount} MWh",
    "storage balance": "the level of {where} is {amount} MWh from what its charge and discharge leave",
    "storage rate": "{where} charges or discharges outside its rates by {amount} MW",
    "storage mode": "{where} charges and discharges {amount} MW at once",
    "storage power": "the power of {where} differs from discharge less charge by {amount} MW",
    "status": "{where} is not in the state that must_run or its status requires",
    "unit rules": "the status, initial state, minimum times, ramps and limits of {where} contradict each other",
    "AC security against outage": "an AC schedule cannot be shown to withstand outage {where}",
    "out of service": "{where} is out of service but runs",
    "minimum output": "{where} is below its minimum output, down reserve included, by {amount} MW",
    "maximum output": "{where} is above its maximum output, up reserve included, by {amount} MW",
    "prohibited zone": "{where} is {amount} MW inside a prohibited zone",
    "ramp up": "{where} exceeds its ramp up limit by {amount} MW",
    "ramp down": "{where} exceeds its ramp down limit by {amount} MW",
    "start limit": "{where} exceeds its start limit by {amount} MW",
    "start cap": "{where} starts more often than its cap allows",
    "stop limit": "{where} stops from {amount} MW above its stop limit",
    "minimum up time": "{where} stops {amount} h short of its minimum up time",
    "minimum down time": "{where} starts {amount} h short of its minimum down time",
    "negative reserve": "{where} holds a negative reserve of {amount} MW",
    "reserve eligibility": "{where} holds {amount} MW of a reserve that it may not provide",
    "reserve total": "the reserve of {where} differs from the sum of its up products by {amount} MW",
    "reserve response": "{where} holds {amount} MW more reserve than it can deliver in time",
    "reserve cap": "{where} holds {amount} MW more reserve than it may",
    "shedding": "load {where} is shed outside its limits by {amount} MW",
    "flexible load": "flexible load {where} is served outside its limits by {amount} MW",
    "real power balance": "real power at bus {where} is out of balance by {amount} MW",
    "reactive power": "reactive power at bus {where} is out of balance by {amount} Mvar",
    "voltage": "the voltage at bus {where} is outside its limits by {amount} per unit",
    "reactive limits": "{where} is outside its reactive limits by {amount} Mvar",
    "power factor": "{where} is {amount} Mvar from its constant power factor",
    "angle": "the angle across {where} is outside its limits by {amount} degrees",
    "reported flow": "the reported flow on {where} is wrong by {amount} MW",
    "reported losses": "the reported losses are wrong by {amount} MW",
}


def plain(text: str) -> str:
    """Text with its control characters spelt out, so that a name cannot forge a line or drive a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def number(value: float) -> str:
    """About four digits, and all those before the point."""
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value + 0.0:.4g}"


def period_labels(time: Time) -> list[str]:
    """Each period as messages name it after the word `period`."""
    stamps = time.timestamps()
    return [f"{t + 1} ({stamps[t]:%Y-%m-%d %H:%M})" if stamps else str(t + 1) for t in range(time.periods)]


def sentence(limit: str, where: str, amount: str) -> str:
    template = _SENTENCES.get(limit, "{limit} of {where} is missed by {amount}")
    return plain(template.format(limit=limit, where=where, amount=amount))


def grouped(violations: Iterable[Violation], time: Time | None) -> list[str]:
    """One line for each limit and place, with its periods."""
    labels = period_labels(time) if time else []
    groups: dict[tuple[str, str], list[Violation]] = {}
    for violation in violations:
        groups.setdefault((violation.limit, violation.where), []).append(violation)
    lines = []
    for (limit, where), members in groups.items():
        timed = sorted((one.period, one.amount) for one in members if one.period is not None)
        amounts = [number(amount) for _, amount in timed]
        if not timed:
            lines.append(sentence(limit, where, number(max(one.amount for one in members))))
        elif len(set(amounts)) == 1:
            lines.append(f"{sentence(limit, where, amounts[0])} in {_periods([t for t, _ in timed], labels)}")
        elif len(timed) <= 4:
            lines += [
                f"{sentence(limit, where, amount)} in {_periods([period], labels)}"
                for (period, _), amount in zip(timed, amounts, strict=True)
            ]
        else:
            worst_period, worst = max(timed, key=lambda pair: pair[1])
            lines.append(
                f"{sentence(limit, where, f'up to {number(worst)}')} in {_periods([t for t, _ in timed], labels)}, "
                f"worst in {_periods([worst_period], labels)}"
            )
    return lines


def _periods(periods: Sequence[int], labels: Sequence[str], most_runs: int = 6) -> str:
    periods = sorted(set(periods))
    if len(periods) == 1:
        return f"period {labels[periods[0] - 1] if 1 <= periods[0] <= len(labels) else periods[0]}"
    runs = [[period for _, period in run] for _, run in groupby(enumerate(periods), lambda pair: pair[1] - pair[0])]
    spans = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most_runs])
    hidden = sum(map(len, runs[most_runs:]))
    _, dated, stamp = labels[periods[0] - 1].partition(" (") if 1 <= periods[0] <= len(labels) else ("", "", "")
    return f"periods {spans}" + (f" and {hidden} more" if hidden else "") + (f" (from {stamp}" if dated else "")
