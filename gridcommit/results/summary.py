"""A result in a screenful of text."""

from collections.abc import Iterable, Iterator

from gridcommit.case.time import Time
from gridcommit.case.validate.faults import shown
from gridcommit.results.result import LimitUse, Result
from gridcommit.results.sections import Sections, as_html, as_text
from gridcommit.results.totals import energy_by_fuel, time_of, trade_off
from gridcommit.results.wording import grouped, number, plain

MOST_ITEMS = 6
MOST_LINES = 12
SHOWN_PRICE = 1e-6


def summary(result: Result) -> str:
    """What a planner looks at first. The same result always gives the same text."""
    return as_text(_sections(result))


def summary_html(result: Result) -> str:
    return as_html(_sections(result))


def one_line(result: Result) -> str:
    name = f" {shown(result.case_name)}" if result.case_name else ""
    cost = "" if result.total_cost is None else f", {money(result.total_cost)}{gap_text(result.gap)}"
    return f"<Result{name}: {result.status}{cost}, {counted(len(result.units), 'unit')}, {span(time_of(result))}>"


def _sections(result: Result) -> Sections:
    return {
        "Case": _case(result),
        "Changed": few(result.changed(), MOST_LINES),
        "Status": [f"{_status(result)} ({result.method})"],
        "Violations": few(describe_violations(result), MOST_LINES),
        "Cost": _cost(result),
        "Bound": [] if result.lower_bound is None else [money(result.lower_bound) + gap_text(result.gap)],
        "Energy": _energy(result),
        "Starts": _starts(result),
        "Prices": _prices(result),
        "Congestion": few(_congestion(result), MOST_ITEMS),
        "Zones": few(_zones(result), MOST_ITEMS),
        "Emissions": [", ".join(f"{name} {number(tonnes)} t" for name, tonnes in result.emissions.items())],
        "Limits": few([*_limits(result), *_sums(result)], MOST_ITEMS),
        "Penalised": few(grouped(result.penalised, result.time), MOST_ITEMS),
        "Shed": [f"{number(result.shed_mwh)} MWh"] * (result.shed_mwh > 1e-3),
        "Curtailed": _curtailed(result),
        "Spilled": few(
            [
                f"{name} {number(one.spilled_mwh)} MWh"
                for name, one in result.accounts.items()
                if one.spilled_mwh > 1e-3
            ],
            MOST_ITEMS,
        ),
        "Losses": [f"{number(_over_time(result, result.losses))} MWh"] if result.losses else [],
        "Voltages": _voltages(result),
        "Trade-off": few(_trade_off(result), MOST_LINES),
        "Notes": few(result.notes, MOST_LINES),
    }


def describe_violations(result: Result) -> list[str]:
    """The limits that gave way, a line each, with their periods and amounts."""
    return grouped(result.violations, result.time)


def few(lines: Iterable[str], most: int) -> list[str]:
    listed = list(lines)
    return listed if len(listed) <= most else [*listed[: most - 1], f"and {len(listed) - most + 1:,} more"]


def money(dollars: float) -> str:
    text = f"{abs(dollars):,.2f}" if abs(dollars) >= 1 or abs(dollars) < 1e-9 else f"{abs(dollars):.4g}"
    return f"-${text}" if dollars <= -1e-9 else f"${text}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _over_time(result: Result, mw: list[float]) -> float:
    return sum(rate * length for rate, length in zip(mw, time_of(result).lengths_h(), strict=False))


def _case(result: Result) -> Iterator[str]:
    yield result.case_name
    if time := result.time:
        sizes = [counted(len(part), noun) for part, noun in ((result.units, "unit"), (result.lines, "line")) if part]
        yield ", ".join([*sizes, span(time)])


def span(time: Time) -> str:
    stamps = time.timestamps()
    length = f"{counted(time.periods, 'period')}, {sum(time.lengths_h()):g} h"
    return length + (f" from {stamps[0]:%Y-%m-%d %H:%M}" if stamps else "")


def _status(result: Result) -> str:
    if result.status == "infeasible":
        return "infeasible: " + ("scheduled with the limits below relaxed" if result.units else "there is no schedule")
    if result.status == "feasible":
        return "feasible, " + ("with no bound" if result.lower_bound is None else "short of the gap asked for")
    return "optimal"


def gap_text(gap: float | None) -> str:
    return "" if gap is None else f", gap {100 * round(gap, 9):.3g}%" if gap >= 1e-6 else ", gap 0%"


def _cost(result: Result) -> Iterator[str]:
    if result.total_cost is not None:
        yield money(result.total_cost)
    if len(result.costs) > 1:
        yield ", ".join(f"{part} {money(cost)}" for part, cost in result.costs.items())


def _energy(result: Result) -> Iterator[str]:
    energy = [(plain(fuel), mwh) for fuel, mwh in energy_by_fuel(result).items() if abs(mwh) > 1e-3]
    if len(energy) > MOST_LINES:
        energy[MOST_LINES - 1 :] = [("all others", sum(mwh for _, mwh in energy[MOST_LINES - 1 :]))]
    if result.demand:
        yield f"{number(_over_time(result, result.demand))} MWh of load, peak {number(max(result.demand))} MW"
    produced = sum(mwh for _, mwh in energy if mwh > 0)
    names, figures = max((len(f) for f, _ in energy), default=0), max((len(number(e)) for _, e in energy), default=0)
    for fuel, mwh in energy:
        yield f"{fuel:<{names}}  {number(mwh):>{figures}} MWh" + (f"  {mwh / produced:6.1%}" if mwh > 0 else "     net")


def _starts(result: Result) -> Iterator[str]:
    thermal = [account for account in result.accounts.values() if account.kind == "thermal"]
    if starts := sum(account.starts for account in thermal):
        owed = sum(account.make_whole or 0.0 for account in thermal)
        yield f"{starts:,}" + (f"; make-whole payments to thermal units {money(owed)}" if owed else "")


def _prices(result: Result) -> Iterator[str]:
    if series := [prices for prices in result.prices.values() if prices]:
        low, high = money(min(map(min, series))), money(max(map(max, series)))
        mean = "" if result.mean_price is None else f"mean {money(result.mean_price)}/MWh, "
        yield f"{low}/MWh" if low == high else f"{mean}from {low} to {high}"
    peaks = {name: max(prices, default=0.0) for name, prices in result.reserve_prices.items()}
    yield from few((f"reserve {name} up to {money(top)}/MWh" for name, top in peaks.items() if top > SHOWN_PRICE), 4)


def _congestion(result: Result) -> Iterator[str]:
    places = [
        *((_line(result, name), prices) for name, prices in result.line_prices.items()),
        *((f"{result.bands[n].kind} {n}" if n in result.bands else n, p) for n, p in result.band_prices.items()),
    ]
    for place, prices in sorted(places, key=lambda pair: -round(sum(map(abs, pair[1])), 6)):
        if binding := [abs(price) for price in prices if abs(price) > SHOWN_PRICE]:
            yield f"{place} binds in {counted(len(binding), 'period')}, at up to {money(max(binding))}/MWh"


def _line(result: Result, name: str) -> str:
    line = result.lines.get(name)
    return f"line {name}" + (f" ({line.from_bus} to {line.to_bus})" if line else "")


def _limits(result: Result) -> Iterator[str]:
    """Caps and fuel limits come before budgets, of which a case may have hundreds, and those that bind first."""
    prices = {name: result.limit_prices.get(name, 0.0) for name in result.limits}
    order = sorted(prices, key=lambda n: (result.limits[n].kind == "energy budget", abs(prices[n]) <= SHOWN_PRICE))
    for name in order:
        use = result.limits[name]
        price = f", at {money(prices[name])}/{use.unit}" if abs(prices[name]) > SHOWN_PRICE else ""
        yield f"{use.kind} {name}: {number(use.used)} of {_bounds(use)} {use.unit}{price}"


def _sums(result: Result) -> Iterator[str]:
    """Every contract, and the other limits that have a price."""
    for name, use in result.sums.items():
        price = max(result.sum_prices.get(name, [0.0]))
        if use.kind == "fuel contract":
            yield f"fuel contract {name}: {number(sum(use.used))} MMBTU for {money(use.cost)}"
        elif price > SHOWN_PRICE:
            yield f"{use.kind} {name}: binds, at up to {money(price)} a unit"


def _zones(result: Result) -> Iterator[str]:
    for name, zone in result.zones.items() if len(result.zones) > 1 else ():
        trade = f"{'exports' if zone.net_export_mwh >= 0 else 'imports'} {number(abs(zone.net_export_mwh))} MWh"
        yield f"{name}: load {number(zone.load_mwh)} MWh, {trade}, cost {money(zone.cost)}"


def _bounds(use: LimitUse) -> str:
    if use.min is None or use.min == use.max:
        return "unlimited" if use.max is None else number(use.max)
    return f"at least {number(use.min)}" if use.max is None else f"{number(use.min)} to {number(use.max)}"


def _curtailed(result: Result) -> Iterator[str]:
    by_fuel: dict[str, float] = {}
    for account in result.accounts.values():
        if account.curtailed_mwh > 1e-3:
            by_fuel[account.fuel] = by_fuel.get(account.fuel, 0.0) + account.curtailed_mwh
    yield ", ".join(few((f"{fuel} {number(mwh)} MWh" for fuel, mwh in by_fuel.items()), MOST_ITEMS))


def _voltages(result: Result) -> Iterator[str]:
    if series := [voltages for voltages in result.voltages.values() if voltages]:
        yield f"{min(map(min, series)):.3f} to {max(map(max, series)):.3f} per unit"


def _trade_off(result: Result) -> Iterator[str]:
    for point in trade_off(result):
        price = "" if point.price_per_t is None else f", at {money(point.price_per_t)}/t"
        yield f"{point.emission_t:,.6g} t of {point.pollutant} costs {money(point.total_cost)}{price}"
