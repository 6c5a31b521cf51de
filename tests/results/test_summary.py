from gridcommit.case import Time
from gridcommit.results.finish import finish
from gridcommit.results.result import Violation
from gridcommit.results.summary import describe_violations, summary
from tests.results.builders import result_of, study

DAY = Time(periods=24, start="2020-07-06T00:00")


def infeasible(*found):
    violations = [Violation(limit=limit, where=where, period=t, amount=mw) for limit, where, t, mw in found]
    return result_of({}, status="infeasible", violations=violations, time=DAY)


def test_what_a_planner_sees():
    assert summary(finish(*study())).splitlines() == [
        "Case        Two towns",
        "            5 units, 1 line, 2 periods, 2.5 h from 2020-07-06 00:00",
        "Status      optimal (hand)",
        "Cost        $5,740.00",
        "            running $2,500.00, starts $340.00, fuel $2,400.00, shedding $500.00",
        "Bound       $5,730.00, gap 0.174%",
        "Energy      220 MWh of load, peak 100 MW",
        "            gas      120 MWh   56.6%",
        "            thermal   50 MWh   23.6%",
        "            wind      42 MWh   19.8%",
        "            storage   -2 MWh     net",
        "Starts      1; make-whole payments to thermal units $280.00",
        "Prices      mean $40.00/MWh, from $0.00 to $50.00",
        "            reserve spin up to $3.00/MWh",
        "Congestion  line tie (north to south) binds in 1 period, at up to $30.00/MWh",
        "Emissions   CO2 61 t",
        "Limits      emission cap cap: 61 of 61 t, at $7.00/t",
        "Shed        10 MWh",
        "Curtailed   wind 18 MWh",
        "Notes       The wind is a forecast.",
    ]


def test_violations_name_limits_periods_and_amounts():
    result = infeasible(
        ("unserved load", "7", 3, 40),
        ("unserved load", "7", 4, 1234.5),
        ("emission cap", "CO2", None, 0.25),
        *(("line", "tie", period, 5) for period in (1, 2, 3, 9)),
        *(("reserve", "spin", period, 10 * period) for period in range(10, 20)),
    )
    assert describe_violations(result) == [
        "unserved load of 40 MW at bus 7 in period 3 (2020-07-06 02:00)",
        "unserved load of 1,234 MW at bus 7 in period 4 (2020-07-06 03:00)",
        "emission cap CO2 is exceeded by 0.25 t",
        "line tie is overloaded by 5 MW in periods 1-3, 9 (from 2020-07-06 00:00)",
        "reserve spin is short by up to 190 MW in periods 10-19 (from 2020-07-06 09:00), "
        "worst in period 19 (2020-07-06 18:00)",
    ]


def test_a_summary_stays_short_however_much_is_violated():
    text = summary(infeasible(*(("line", str(line), t, t) for line in range(500) for t in range(1, 25, 2))))
    assert len(text.splitlines()) < 16
    assert "and 489 more" in text


def test_names_cannot_drive_a_terminal_or_forge_a_line():
    result = infeasible(("line", "a\x1b[2J{limit}", 1, 1)).model_copy(update={"case_name": "é\nStatus  optimal\u202e"})
    text = summary(result)
    assert "é\\nStatus  optimal\\u202e" in text
    assert "line a\\x1b[2J{limit} is" in text


def test_a_trade_off_curve_is_shown_and_tabled():
    points = [{"emission_t": 0.194, "total_cost": 644, "price_per_t": None}, {"emission_t": 0.22, "total_cost": 607}]
    result = result_of({}, details={"trade_off": {"pollutant": "NOx", "points": points}})
    assert "0.194 t of NOx costs $644.00" in summary(result)
    assert result.to_frames()["trade_off"]["total_cost"].tolist() == [644, 607]
