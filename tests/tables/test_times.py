"""Dates, hours and changes of the clocks."""

from datetime import datetime, timedelta

import pytest

from tests.tables.folders import assert_refused, hourly, read, settings

DENVER = settings(timezone="America/Denver")
START = datetime(2030, 7, 14, 23)


def table(header, stamps):
    return "\n".join([f"{header},load_mw", *(f"{stamp},{mw}" for mw, stamp in enumerate(stamps))])


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S.000", "%Y/%m/%d %H:%M", "%Y%m%dT%H%M", "%d.%m.%Y %H:%M"),
        *("%m/%d/%Y %I:%M %p", "%d/%m/%y %H:%M", "%d-%b-%y %H:%M", '"%B %d, %Y %I %p"', "%a %d %b %Y %H:%M"),
    ],
)
def test_spellings(tmp_path, spelling):
    case = read(tmp_path, load=table("Timestamp", [f"{START + timedelta(hours=h):{spelling}}" for h in range(3)]))
    assert (case.time.start, case.time.period_h, case.loads[0].mw) == (START, 1, (0, 1, 2))


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("time", ["47678.958333", "47679", "47679.041667"]),
        ("", ["2030-07-14 23:00", "2030-07-15 00:00", "2030-07-15 01:00"]),
        ("Date,Time", ["2030-07-14,23:00", "2030-07-15,0:00", "2030-07-15,1:00"]),
        ("date,hour", ["2030-07-14,23", "2030-07-15,0", "2030-07-15,1"]),
        ("date,hour", ["2030-07-14,24", "2030-07-15,1", "2030-07-15,2"]),
        ("Date,Hour Ending", ["07/14/2030,24:00", "07/15/2030,01:00", "07/15/2030,02:00"]),
        ("date,HE", ["2030-07-14,HE24", "2030-07-15,HE01", "2030-07-15,HE02"]),
        ("time", ["2030-07-14 24:00", "2030-07-15 01:00", "2030-07-15 02:00"]),
        ("hour_ending", ["2030-07-15 00:00", "2030-07-15 01:00", "2030-07-15 02:00"]),
        ("Year,Month,Day,Period", ["2030,7,14,24", "2030,7,15,1", "2030,7,15,2"]),
    ],
)
def test_columns_of_time(tmp_path, header, stamps):
    case = read(tmp_path, load=table(header, stamps))
    assert (case.time.start, case.time.period_h, case.loads[0].mw) == (START, 1, (0, 1, 2))


def test_a_row_for_each_day_and_a_column_for_each_hour(tmp_path):
    header = ",".join(["Date", *(f"HE{hour}" for hour in range(1, 25))])
    days = [",".join([f"2030-07-0{8 + day}", *(str(24 * day + hour) for hour in range(24))]) for day in (0, 1)]
    case = read(tmp_path, load="\n".join([header, *days]))
    assert (case.time.start, case.time.period_h) == (datetime(2030, 7, 8), 1)
    assert [load.mw for load in case.loads] == [tuple(range(48))]


def test_hours_that_may_begin_or_end_are_refused(tmp_path):
    assert_refused(tmp_path, "hour_ending or hour_beginning", load=table("date,hour", ["2030-07-14,5", "2030-07-14,6"]))


def test_day_or_month_first(tmp_path):
    one_day = table("time", ["01/02/2030 00:00", "01/02/2030 01:00"])
    assert_refused(tmp_path, "load.csv, row 2", "ambiguous", "date_order", load=one_day)
    assert read(tmp_path, load=one_day, settings=settings(date_order="DMY")).time.start == datetime(2030, 2, 1)
    assert read(tmp_path, load=one_day, settings=settings(start="2030-01-02")).time.start == datetime(2030, 1, 2)
    assert read(tmp_path, settings=settings(start="8/7/2030")).time.start == datetime(2030, 7, 8)
    # Only one way do the days follow each other, and the other tables then go that way too.
    case = read(
        tmp_path,
        load=table("time", ["01/02/2030 23:00", "02/02/2030 00:00"]),
        settings=settings(start="01/02/2030 23:00"),
        maintenance="unit,from,to\nA,01/02/2030 00:00,02/02/2030 00:00\n",
    )
    assert (case.time.start, case.thermal_units[0].status) == (datetime(2030, 2, 1, 23), (False, None))


SPRING, FALL = "2030-03-10", "2030-11-03"


@pytest.mark.parametrize(
    ("header", "stamps", "periods"),
    [
        ("time", [f"{SPRING} {h}:00" for h in range(24) if h != 2], 23),
        ("time", [f"{FALL} {h}:00" for h in [0, 1, *range(1, 24)]], 25),
        *(("date,hour_ending", [f"{SPRING},{h}" for h in range(1, 25) if h != gone], 23) for gone in (2, 3, 24)),
        *(("date,hour", [f"{FALL},{h}" for h in sorted([twice, *range(1, 25)])], 25) for twice in (1, 2, 25)),
    ],
)
def test_days_of_23_and_25_hours(tmp_path, header, stamps, periods):
    day = datetime.fromisoformat(stamps[0][:10])
    following = f"{day + timedelta(days=1):%Y-%m-%d}" + (" 00:00" if header == "time" else ",1")
    load = table(header, [*stamps, following])
    case = read(tmp_path / "zoned", load=load, settings=DENVER)
    assert (case.time.start, case.loads[0].mw) == (day, tuple(range(periods + 1)))
    assert case.time.timestamps()[-1].replace(tzinfo=None) == day + timedelta(days=1)
    assert_refused(tmp_path / "plain", "daylight saving", "timezone", load=load)


def test_offsets_need_no_zone(tmp_path):
    stamps = [f"{FALL}T00:00-06:00", f"{FALL}T01:00-06:00", f"{FALL}T01:00-07:00", f"{FALL}T02:00-07:00"]
    case = read(tmp_path, load=table("time", stamps), maintenance=f"unit,from\nA,{FALL} 02:00\n")
    assert case.time.start.isoformat() == f"{FALL}T00:00:00-06:00"
    assert case.thermal_units[0].status == (None, None, None, False)


def test_tables_in_utc_and_in_local_time_meet_through_the_zone(tmp_path):
    wind = "time,A\n" + "".join(f"2030-07-08T{hour:02}:00Z,{hour}\n" for hour in (6, 7, 8))
    assert_refused(tmp_path, "UTC offsets", "timezone", availability=wind)
    assert read(tmp_path, availability=wind, settings=DENVER).thermal_units[0].max_mw == (6, 7, 8)


@pytest.mark.parametrize(
    ("hours", "words"),
    [
        ([0, 1, 3, 4], ["row 4", "2030-07-08 02:00 is missing"]),
        ([0, 1, 2, 5, 6], ["row 5", "2 rows from 2030-07-08 03:00"]),
        ([0, 1, 1, 2], ["row 4", "01:00 is repeated"]),
        ([0, 1, 1, 3, 4], ["row 4", "01:00 is repeated"]),
        ([0, 1, 9, 3, 4], ["row 4", "09:00"]),
    ],
)
def test_missing_and_repeated_hours(tmp_path, hours, words):
    load = table("time", [f"2030-07-08 {hour}:00" for hour in hours])
    assert_refused(tmp_path, "load.csv", *words, load=load, settings=DENVER)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"settings": settings(start="2031-07-08", hours=3)}, ["load.csv, row 2", "2030-07-08", "2031-07-08"]),
        ({"settings": settings(start="2029-07-08")}, ["load.csv, row 2", "2029-07-08"]),
        ({"settings": settings(hours=4)}, ["load.csv, row 4", "the whole study"]),
        ({"settings": settings(start="2030-07-07 23:00", hours=3)}, ["hour_ending"]),
        ({"settings": settings(hours=2.5)}, ["settings.csv, row 2", "whole number of periods"]),
        ({"settings": settings(timezone="America/Denvr")}, ["settings.csv, row 2", "America/Denver"]),
        ({"availability": hourly("A", 9, 9)}, ["availability.csv, row 3"]),
        ({"availability": hourly("A", 9, 9, 9, 9)}, ["availability.csv, row 5", "only 3 periods"]),
        ({"availability": "period,A\n1,9\n2,9\n"}, ["2 rows", "3 periods"]),
        ({"load": "period,load_mw\n1,9\n3,9\n4,9\n"}, ["row 3", "2 comes next"]),
        ({"load": hourly("load_mw", 1, "", 3)}, ["load.csv, row 3, column load_mw: is empty"]),
        ({"load": table("time", ["2030-07-08 00:00", "", "2030-07-08 02:00"])}, ["row 3, column time: is empty"]),
        ({"load": table("time", ["2030-02-30 00:00"])}, ["row 2", "not a date"]),
        ({"load": table("time", [f"{SPRING} {h}:00" for h in (1, 2, 3)]), "settings": DENVER}, ["does not exist"]),
        ({"load": "load_mw\n60\n70\n"}, ["column of times"]),
    ],
)
def test_tables_that_do_not_fit_the_study(tmp_path, tables, words):
    assert_refused(tmp_path, *words, **tables)


def test_settings_choose_a_span_from_longer_tables(tmp_path):
    case = read(tmp_path, load=hourly("load_mw", "", 2, 3, 4), settings=settings(start="2030-07-08 01:00", hours=2))
    assert case.loads[0].mw == (2, 3)
    assert "rows beyond it" in case.notes[0]


def test_short_long_and_unequal_periods(tmp_path):
    quarters = hourly("load_mw", *range(8), step_h=0.25)
    case = read(tmp_path / "a", load=quarters, availability=hourly("A", 90, 80))
    assert (case.time.period_h, case.thermal_units[0].max_mw) == (0.25, (90,) * 4 + (80,) * 4)
    case = read(tmp_path / "b", load=quarters, settings=settings(period_h=1))
    assert case.loads[0].mw == (1.5, 5.5) and "mean" in case.notes[0]
    unequal = table("time,period_h", ["2030-07-08 00:00,0.5", "2030-07-08 00:30,1.5", "2030-07-08 02:00,4"])
    assert read(tmp_path / "c", load=unequal).time.period_h == (0.5, 1.5, 4)


def test_prices_by_day_and_month_hold_through_a_change_of_clocks(tmp_path):
    tables = {
        "units": "name,fuel,max_mw,heat_rate\nA,gas,100,7\n",
        "load": table("time", [f"{SPRING} 23:00", "2030-03-11 00:00"]),
        "settings": DENVER,
    }
    daily = read(tmp_path, fuel_prices=f"date,gas\n{SPRING},3\n2030-03-11,4\n", **tables)
    monthly = read(tmp_path, fuel_prices="date,gas\n2030-02-01,2\n2030-03-01,5\n", **tables)
    assert (daily.fuels[0].price_per_mmbtu, monthly.fuels[0].price_per_mmbtu) == ((3, 4), (5, 5))
