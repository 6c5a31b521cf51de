"""Load and prices as they are published. The layouts are the publishers'; the numbers are made up."""

import math
import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

import pytest

from gridcommit import formats
from gridcommit.case.validate import validate
from gridcommit.cli.files import check
from gridcommit.errors import InputError
from tests.tables.folders import GRID, assert_refused, hourly, questions, read, settings, write
from tests.tables.test_guards import SCRAPS

HOUR = timedelta(hours=1)


def hours_of(day, zone):
    """Each hour of a day: its start on the clocks and in UTC, its number, and two zones' load."""
    first, end = (
        datetime(*(day + timedelta(n)).timetuple()[:3], tzinfo=ZoneInfo(zone)).astimezone(UTC) for n in (0, 1)
    )
    for n in range((end - first) // HOUR):
        yield (first + n * HOUR).astimezone(ZoneInfo(zone)), first + n * HOUR, n + 1, 1000 + 7 * n, 400 + n * n


def american(at):
    return f"{at.month}/{at.day}/{at.year} {at.hour % 12 or 12}:00:00 {at:%p}"


def ercot_archive(day):
    yield "Hour Ending,COAST,FWEST,ERCOT"
    for at, _, _, a, b in hours_of(day, "America/Chicago"):
        yield f'{day:%m/%d/%Y} {at.hour + 1:02}:00{" DST" * at.fold},"{a:,}",{b},"{a + b:,}"'


def ercot_daily(day):
    yield "OperDay,HourEnding,COAST,EAST,TOTAL,DSTFlag"
    for at, _, _, a, b in hours_of(day, "America/Chicago"):
        yield f"{day:%m/%d/%Y},{at.hour + 1:02}:00,{a},{b},{a + b},{'NY'[at.fold]}"


def pjm_metered(day):
    yield "datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified"
    for at, utc, _, a, b in hours_of(day, "America/New_York"):
        for keys, mw in (("RFC,WEST,AEP,AEPAPT", a), ("RTO,RTO,RTO,RTO", a + b), ("RFC,WEST,AEP,AEPOPT", b)):
            yield f"{american(utc)},{american(at)},{keys},{mw},True"


def pjm_newest_first(day):
    header, *rows = pjm_metered(day)
    return [header, *reversed(rows)]


def iso_ne_report(day):
    yield from (
        '"C","Real-Time Hourly System Load Report"',
        '"H","Date","Hour Ending","Total Load"',
        '"H","Date","HE","MWh"',
    )
    for at, _, _, a, b in hours_of(day, "America/New_York"):
        yield f'"D","{day:%m/%d/%Y}","{at.hour + 1:02}{"X" * at.fold}",{a + b}'
    yield '"T","24 lines"'


def iso_ne_zone(day):
    yield "Date,Hr_End,DA_Demand,RT_Demand,DA_LMP,DA_EC,DA_CC,DA_MLC,RT_LMP,RT_EC,RT_CC,RT_MLC,Dry_Bulb,Dew_Point"
    for at, _, _, a, b in hours_of(day, "America/New_York"):
        yield f"{day},{at.hour + 1:02}{'X' * at.fold},{a},{a + b},30,29,0,1,31,30,0,1,70,60"


def eia_balance(day, authorities=("PSCO",)):
    yield (
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,"
        "Demand Forecast (MW),Demand (MW),Net Generation (MW),Total Interchange (MW),Sum(Valid DIBAs) (MW),"
        "Demand (MW) (Imputed),Demand (MW) (Adjusted),Net Generation (MW) from Coal,Region"
    )
    for name in authorities:
        for at, utc, n, a, b in hours_of(day, "America/Denver"):
            times = f"{american((utc + HOUR).astimezone(at.tzinfo))},{american(utc + HOUR)}"
            mw = f'"{(a + b) * (1 + (name != "PSCO")):,}"'
            yield f"{name},{day:%m/%d/%Y},{n},{times},900,{mw if n != 5 else ''},950,-5,-5,,{mw},,NW"


def eia_export(day):
    yield "BA Code,Timestamp (Hour Ending),Demand (MWh),Demand Forecast (MWh),Net Generation (MWh)"
    for at, utc, _, a, b in hours_of(day, "America/Denver"):
        end = (utc + HOUR).astimezone(at.tzinfo)
        clock = f"{end.hour % 12 or 12} {'ap'[end.hour // 12]}.m. {end:%Z}"
        yield f"PSCO,{end.month}/{end.day}/{end.year} {clock},{a + b},9,9"


def eia_workbook(day):
    yield "BA,UTC time,Local date,Hour,Local time,Time zone,Generation only?,Demand forecast,Demand,Net generation"
    for at, utc, n, a, b in hours_of(day, "America/Denver"):
        yield f"PSCO,{utc + HOUR:%F %R},{day},{n},{(utc + HOUR).astimezone(at.tzinfo):%F %R},Mountain,N,9,{a + b},9"


def eia_api(day):
    yield "period,respondent,respondent-name,type,type-name,value,value-units"
    for _, utc, _, a, b in hours_of(day, "UTC"):
        for kind, mw in (("D,Demand", a + b), ("DF,Day-ahead demand forecast", a), ("NG,Net generation", b)):
            yield f"{utc + HOUR:%Y-%m-%dT%H},PSCO,Public Service,{kind},{mw},megawatthours"


def entsoe_before_2025(day):
    yield '"Time (CET/CEST)","Day-ahead Total Load Forecast [MW] - BZN|NL","Actual Total Load [MW] - BZN|NL"'
    for at, _, n, a, b in hours_of(day, "Europe/Brussels"):
        if (n, at.hour) == (3, 3):
            yield f'"{day:%d.%m.%Y} 02:00 - {day:%d.%m.%Y} 03:00","",""'
        yield f'"{at:%d.%m.%Y %H:%M} - {at + HOUR:%d.%m.%Y %H:%M}","{a}","{a + b}"'


def entsoe(day):
    yield '"MTU (CET/CEST)","Area","Actual Total Load (MW)","Day-ahead Total Load Forecast (MW)"'
    for at, utc, _, a, b in hours_of(day, "Europe/Brussels"):
        ends = (at, (utc + HOUR).astimezone(at.tzinfo))
        span = " - ".join(f"{end:%d/%m/%Y %H:%M:%S}" + f" ({end:%Z})" * (end.hour in (2, 3)) for end in ends)
        yield f'"{span}","BZN|NL","{a + b}.00","{a}"'


AMERICAN_DAYS = [date(2024, 7, 4), date(2024, 3, 10), date(2024, 11, 3)]
EUROPEAN_DAYS = [date(2024, 7, 4), date(2024, 3, 31), date(2024, 10, 27)]
DOWNLOADS = [
    (ercot_archive, "America/Chicago"),
    (ercot_daily, "America/Chicago"),
    (pjm_metered, "America/New_York"),
    (pjm_newest_first, "America/New_York"),
    (iso_ne_report, "America/New_York"),
    (iso_ne_zone, "America/New_York"),
    (eia_balance, "America/Denver"),
    (eia_export, "America/Denver"),
    (eia_workbook, "America/Denver"),
    (eia_api, "UTC"),
    (entsoe_before_2025, "Europe/Brussels"),
    (entsoe, "Europe/Brussels"),
]


def total(case):
    return [sum(period) for period in zip(*(load.mw for load in case.loads), strict=True)]


@pytest.mark.parametrize("season", range(3), ids=["summer", "23 hours", "25 hours"])
@pytest.mark.parametrize(("download", "zone"), DOWNLOADS)
def test_a_download_needs_no_edit_and_no_setting(tmp_path, download, zone, season):
    day = (EUROPEAN_DAYS if zone.startswith("Europe") else AMERICAN_DAYS)[season]
    hours = list(hours_of(day, zone))
    for tables in ({}, {"settings": settings(timezone=zone)}):
        case = read(tmp_path, load="\n".join(download(day)), **tables)
        assert total(case) == [a + b for *_, a, b in hours]
        assert [f"{at:%F %R}" for at in case.time.timestamps()] == [f"{at:%F %R}" for at, *_ in hours]


def test_a_download_keeps_its_own_clocks_in_a_study_of_another_zone(tmp_path):
    case = read(tmp_path, load="\n".join(entsoe(EUROPEAN_DAYS[0])), settings=settings(timezone="Europe/London"))
    assert case.time.start == datetime(2024, 7, 3, 23)


def test_local_times_are_not_taken_for_utc(tmp_path):
    load = hourly("load_mw", 1, 2, 3).replace("time", "Time (UTC)")
    assert "timezone" in questions(tmp_path, load=load, availability=hourly("A", 9, 9, 9))


def test_one_of_several_systems_is_asked_for(tmp_path):
    load = "\n".join(eia_balance(AMERICAN_DAYS[0], ("PSCO", "WACM")))
    assert questions(tmp_path, load=load)["load_areas"].choices == ("PSCO", "WACM")
    assert total(read(tmp_path, load=load, settings=settings(load_areas="WACM")))[0] == 2800
    assert total(read(tmp_path, load=load, settings=settings(load_areas="PSCO; WACM")))[0] == 4200
    assert_refused(tmp_path, "Did you mean 'PSCO'", load=load, settings=settings(load_areas="PSC"))


def columns(header, make, periods=24):
    """`make` gives a row from three zones' loads, each of its own shape."""
    zones = [(500 + 7 * t, round(300 + 90 * math.sin(t), 1), 200 + t * t) for t in range(periods)]
    return hourly(header, *(",".join(f"{mw:.1f}" for mw in make(*row)) for row in zones))


@pytest.mark.parametrize(
    ("header", "make", "kept"),
    [
        ("a,b,c,Grid", lambda a, b, c: (a, b, c, a + b + c), "a b c"),
        ("Grid,a,b,c", lambda a, b, c: (round(a + b + c), a, b, c), "a b c"),
        ("a,Grid,b", lambda a, b, c: (a, a + b, b), "a b"),
        ("a,b,East,c,Grid", lambda a, b, c: (a, b, a + b, c, a + b + c), "a b c"),
        ("a,b,East Total,c,Total", lambda a, b, c: (a, b, a + b, c, a + b + c), "a b c"),
        ("a,Total", lambda a, b, c: (a, a), "a"),
        ("a,b", lambda a, b, c: (a, a), "a b"),
        ("a,b,c", lambda a, b, c: (0.5 * a, 0.2 * a, 0.3 * a), "a b c"),
        ("a,a Forecast,b,b Forecast", lambda a, b, c: (a, a, b, b), "a b"),
        ("Forecast,Temperature,Price ($/MWh),Humidity (%)", lambda a, b, c: (a, b, c, 50), "Forecast"),
        ("Temple,Wind River,Solar,Dallas (°F)", lambda a, b, c: (a, b, c, 80), "Temple Wind River"),
        ("Load,Price,Holiday", lambda a, b, c: (a, b, 0), "load"),
        ("a,Solar", lambda a, b, c: (a, -b), "a Solar"),
        (
            "Load (North),Load (south),Zone (D),Zone (F)",
            lambda a, b, c: (a, b, c, 1),
            "Load (North) Load (south) Zone (D) Zone (F)",
        ),
        ("Hartford (CT),Zagreb (HR)", lambda a, b, c: (a, b), "Hartford (CT) Zagreb (HR)"),
    ],
)
def test_only_parts_of_the_load_are_added(tmp_path, header, make, kept):
    assert " ".join(load.name for load in read(tmp_path, load=columns(header, make)).loads) == kept


@pytest.mark.parametrize(
    ("header", "make"),
    [
        ("a,b,Total", lambda a, b, c: (a, b, a + b + c)),
        ("RT_Demand,System_Load", lambda a, b, c: (a, a + 20)),
        ("Net Load,Gross Load", lambda a, b, c: (a, a + b)),
        ("Base,High,Low", lambda a, b, c: (a, 1.1 * a, 0.9 * a)),
        ("2030,2031", lambda a, b, c: (a, b)),
        ("a Forecast,b", lambda a, b, c: (a, b)),
        ("a,b,c,Grid", lambda a, b, c: (a, b, c, 1.03 * (a + b + c))),
        ("a,b,c", lambda a, b, c: (a, a, 2 * a)),
        ("D,DF,Net generation", lambda a, b, c: (a, b, c)),
        ("Temperature,Dew Point", lambda a, b, c: (a, b)),
        ("ID,WY", lambda a, b, c: (a, b)),
    ],
)
def test_a_column_in_doubt_is_asked_for(tmp_path, header, make):
    load, first = columns(header, make), header.split(",")[0]
    assert first in questions(tmp_path, load=load)["load_columns"].choices
    (chosen,) = read(tmp_path, load=load, settings=settings(load_columns=first)).loads
    assert chosen.mw[:2] == (500, 507)


def test_a_total_beside_the_zones_of_a_network(tmp_path):
    by_zone = read(tmp_path, **GRID, load=hourly("North Load (kW),south,TOTAL", "10000,90,100"))
    assert {load.bus: load.mw[0] for load in by_zone.loads} == pytest.approx({"N": 10, "S1": 30, "S2": 60})
    by_shares = read(tmp_path, **GRID, load=hourly("COAST,EAST,ERCOT", "10,70,80"))
    assert {load.bus: load.mw[0] for load in by_shares.loads} == pytest.approx({"N": 20, "S1": 20, "S2": 40})


def test_energy_by_the_day_follows_the_days_length(tmp_path):
    load = "date,Energy (MWh)\n2024-11-02,2400\n2024-11-03,2500\n"
    assert read(tmp_path, load=load, settings=settings(timezone="America/Chicago")).loads[0].mw == (100, 100)


def test_a_column_may_give_the_unit(tmp_path):
    assert read(tmp_path, load=hourly("load,unit", "5000,kW", "6000,kW")).loads[0].mw == (5, 6)
    assert_refused(tmp_path, "several units", load=hourly("load,unit", "5000,kW", "6,MW"))
    table = "Year,Fuel,Price,Unit\n2024,Natural Gas,0.2,$/therm\n2024,Oil,80,$/bbl\n"
    assert prices(tmp_path, table, days=2) == (2, 2)
    with pytest.raises(InputError, match="no known price of heat"):
        prices(tmp_path, table.replace("therm", "Mcf"))


BURNS_GAS = "name,fuel,max_mw,heat_rate\nA,Natural Gas,100,7\n"


def prices(folder, table, first=datetime(2024, 6, 28), days=5):
    load = hourly("load_mw", *[50] * days, start=first, step_h=24)
    return read(folder, units=BURNS_GAS, load=load, fuel_prices=table).fuels[0].price_per_mmbtu


@pytest.mark.parametrize(
    "table",
    [
        "Trade Date,natural gas\n2024-06-28,2\n2024-07-01,3\n2024-07-02,3\n",
        "Day,Natural Gas Price ($/Dth)\n07/02/2024,3\n07/01/2024,3\n06/28/2024,2\n06/27/2024,9\n",
        "date,Natural Gas\n2024-06-28,2\n2024-06-29,\n2024-06-30,.\n2024-07-01,3\n2024-07-02,NA\n",
        "Month,Natural Gas,Oil\n2024-06,2,9\n2024-07,3,9\n",
        "Month,Natural Gas\nJun-24,2\nJul-24,3\n",
        "Month,Natural Gas\nJune,2\nJuly,3\n",
        "Month,Natural Gas\n6/1/2024,2\n7/1/2024,3\n",
        "Month,Natural Gas\n2024-06-30,2\n2024-07-31,3\n",
        "Date,Natural Gas\nJun 2024,2\nJul 2024,3\n",
        "Year,Month,Natural Gas\n2024,6,2\n2024,7,3\n",
        "Month,Fuel,Price ($/MMBtu)\n2024-06,Natural Gas,2\n2024-06,Oil,9\n2024-07,Natural Gas,3\n2024-07,Oil,9\n",
    ],
)
def test_fuel_prices_by_trading_day_or_month(tmp_path, table):
    assert prices(tmp_path, table) == (2, 2, 2, 3, 3)


def test_prices_hold_over_a_holiday_but_not_over_a_gap(tmp_path):
    thanksgiving = "date,Natural Gas\n2024-11-26,1\n2024-11-27,2\n2024-12-02,3\n"
    assert prices(tmp_path, thanksgiving, datetime(2024, 11, 28)) == (2, 2, 2, 2, 3)
    assert prices(tmp_path, "date,Natural Gas\n2024-06-27,1\n2024-06-28,2\n", days=3) == (2, 2, 2)
    assert prices(tmp_path, "Year,Natural Gas\n2024,2\n", days=2) == (2, 2)
    for table in (
        "date,Natural Gas\n2024-06-24,1\n2024-06-25,1\n2024-07-02,3\n",
        "Month,Natural Gas\n2024-05,2\n2024-07,3\n",
    ):
        with pytest.raises(InputError, match="fuel_prices"):
            prices(tmp_path, table)


def test_a_price_is_mapped_to_its_fuel_in_its_own_unit(tmp_path):
    tables = {"units": BURNS_GAS, "fuel_prices": "date,Henry Hub ($/therm)\n2030-07-08,0.3\n"}
    ((setting, question),) = questions(tmp_path, **tables).items()
    case = formats.read(tmp_path, answers={setting: question.choices[0]})
    assert case.fuels[0].price_per_mmbtu == pytest.approx((3, 3, 3))


def test_an_availability_of_zero_is_an_outage(tmp_path):
    case = read(
        tmp_path,
        units="name,min_mw,max_mw,cost_per_mwh,start_cost,must_run\nA,40,100,1,,yes\nB,,100,1,50,\nC,,100,1,,\n",
        renewables="name,min_mw,max_mw\nRiver,5,20\n",
        availability=hourly("A,B,C,River", "100,9,9,20", "0,0,0,0", "100,9,9,20"),
    )
    assert [unit.status for unit in case.thermal_units] == [(None, False, None), (None, False, None), None]
    assert case.profiled_units[0].min_mw == (5, 0, 5)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"units": "name,max_mw,cost_per_mwh,ramp_mw_per_h\nA,300,20,3\n"}, "looks like MW/min"),
        ({"renewables": "name,fuel\nS,solar\n", "availability": hourly("S", 30, 50, 60)}, "at midnight"),
        ({"load": columns("a,b,c", lambda a, b, c: (0.5 * a / 9, 0.2 * a / 9, 0.3 * a / 9))}, "count twice"),
        ({"load": hourly("load_mw", 90, 170)}, "above all capacity in 1 of 2 periods: by up to 20 MW"),
        ({"load": hourly("load_mw", 0.09, 0.1)}, "may not be in MW"),
    ],
)
def test_check_has_its_doubts(tmp_path, capsys, tables, words):
    check(str(write(tmp_path / "doubtful", **tables)))
    assert words in capsys.readouterr().out.partition("Doubts:")[2]
    assert validate(read(tmp_path / "plain")) == []


MORE_SCRAPS = [
    "H",
    "D",
    "02X",
    "Total",
    "zone",
    "Month",
    "Jul-24",
    "2024-07",
    "Time (UTC)",
    "1 - 2",
    "x (kWh)",
    "units",
    "-",
]


def test_only_input_errors_come_from_any_download(tmp_path):
    accepted, rounds = 0, 200
    tables = ["\n".join(list(download(AMERICAN_DAYS[2]))[:10]) for download, _ in DOWNLOADS]
    for seed in range(rounds):
        random = Random(seed)
        parts = re.split(r"([,\n])", random.choice(tables))
        for _ in range(random.choice([1, 1, 3])):
            at = 2 * random.randrange(min(len(parts) // 2, random.choice([12, 999])))
            parts[at] = random.choice(random.choice([SCRAPS, MORE_SCRAPS, parts[::2]]))
        with suppress(InputError):
            accepted += bool(read(tmp_path, load="".join(parts)))
    assert 0 < accepted < rounds
