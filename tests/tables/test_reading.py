"""What the tables mean."""

from datetime import datetime

import pytest

from gridcommit import formats
from gridcommit.case import Case, Curve, Load, StartTier, ThermalUnit, Time
from tests.tables.folders import GRID, MATPOWER, assert_refused, hourly, read, settings, write


def test_two_small_tables_are_a_case(tmp_path):
    assert read(tmp_path) == Case(
        time=Time(periods=3, start=datetime(2030, 7, 8)),
        thermal_units=(
            ThermalUnit(name="A", max_mw=100, cost_per_h=Curve(linear=10)),
            ThermalUnit(name="B", max_mw=50, cost_per_h=Curve(linear=20.5)),
        ),
        loads=(Load(name="load", mw=(60, 70, 80)),),
    )


def test_plain_names_and_other_units(tmp_path):
    header = "Unit,Capacity (MW),Heat rate (BTU/kWh),Fuel price ($/MMBTU),Ramp (MW/min),Start cost ($),Notes"
    case = read(tmp_path, units=f"{header}\nA,100,7000,3,2,500,old\n")
    unit = case.thermal_units[0]
    assert (unit.name, unit.max_mw, unit.heat_mmbtu_per_h.linear) == ("A", 100, 7)
    assert (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h, unit.start_tiers) == (120, 120, (StartTier(cost=500),))
    assert (unit.fuel, case.fuels[0].name, case.fuels[0].price_per_mmbtu) == ("A", "A", 3)


def test_an_empty_ramp_limit_is_none_and_zero_is_zero(tmp_path):
    case = read(tmp_path, units="name,max_mw,cost_per_mwh,ramp_up_mw_per_h\nA,100,10,\nB,50,20,0\n")
    assert [unit.ramp_up_mw_per_h for unit in case.thermal_units] == [None, 0]


def test_curves_tiers_and_lists(tmp_path):
    header = "name,max_mw,cost_mw_1,cost_per_h_1,cost_mw_2,cost_per_h_2,start_cost_1,start_off_h_2,start_cost_2"
    (unit,) = read(tmp_path, units=f"{header},prohibited_mw.1\nA,100,0,5,100,900,10,8,20,40; 45\n").thermal_units
    assert unit.cost_per_h == Curve(mw=(0, 100), value=(5, 900))
    assert unit.start_tiers == (StartTier(cost=10), StartTier(off_h=8, cost=20))
    assert unit.prohibited_mw == ((40, 45),)


def test_series_reach_their_fields(tmp_path):
    case = read(
        tmp_path,
        units="name,fuel,max_mw,heat_rate,cost_per_mwh\nA,gas,100,7,Wear\n",
        renewables="name,max_mw\nWind,\nSun,40\n",
        availability=hourly("WIND", 5, 6, 7),
        capacity_factors=hourly("Sun", 0, "50%", 1),
        fuel_prices="date,gas\n2030-07-07,2\n2030-07-08,3\n",
        series=hourly("wear,spare", "1,0", "2,0", "3,0"),
    )
    assert [unit.max_mw for unit in case.profiled_units] == [(5, 6, 7), (0, 20, 40)]
    assert case.fuels[0].price_per_mmbtu == (3, 3, 3)
    assert case.thermal_units[0].cost_per_h.linear == (1, 2, 3)
    assert case.notes == ("No cell names these columns of series.csv, so they are unused: spare.",)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"availability": hourly("A", 0.2, 0.5, 0.9)}, ["capacity_factors"]),
        ({"availability": hourly("A", 90, 120, 90)}, ["availability.csv, row 3, column A", "max_mw is 100"]),
        ({"capacity_factors": hourly("A", 20, 50, 90)}, ["at most 1"]),
        ({"availability": hourly("Aa", 9, 9, 9)}, ["names no unit", "A"]),
        ({"units": "name,max_mw,heat_rate,fuel_price_per_mmbtu\nA,100,7000,3\n"}, ["heat_rate_btu_per_kwh"]),
        ({"units": "name,max_mw,cost_per_mwh\nA,100,\n"}, ["row 2 (A)", "no cost"]),
        ({"units": "name,max_mw,cost_per_mwh\nA,50%,1\n"}, ["not a number"]),
        ({"units": "name,max_mw,cost_per_mwh\nA,100,1\nTotal,100,1\n"}, ["row of totals"]),
        ({"units": "name,max_mw,cost_per_mwh,status\nA,100,1,on\n"}, ["must_run"]),
        ({"units": "name,max_mw,heat_rate,fuel\nA,100,7,gas\n", "fuels": "name\ngas\n"}, ["fuels.csv", "price"]),
        ({"load": hourly("a,b,Total", "10,20,50")}, ["Total looks like a total", "load_columns"]),
        ({"load_points": "name,mw\nload_mw,5\n"}, ["load_points.csv, row 2, too"]),
        ({"settings": settings(n_minus_1="true")}, ["there is none"]),
    ],
)
def test_likely_slips_are_refused(tmp_path, tables, words):
    assert_refused(tmp_path, *words, **tables)


def test_maintenance_takes_every_period_that_it_touches(tmp_path):
    rows = [
        "A,2030-07-08 00:30,2030-07-08 02:00,,",
        "B,2030-07-08 01:00,,30,",
        "B,,2030-07-08 01:00,,on",
        "Wind,2030-07-08 02:00,2030-08-01 00:00,,",
        "A,2031-07-08 00:00,2031-07-09 00:00,,",
    ]
    maintenance = "\n".join(["unit,from,to,max_mw,status", *rows])
    case = read(tmp_path, maintenance=maintenance, renewables="name,min_mw,max_mw\nWind,2,9\n")
    a, b = case.thermal_units
    assert (a.status, a.max_mw) == ((False, False, None), 100)
    assert (b.status, b.max_mw) == ((True, None, None), (50, 30, 30))
    assert (case.profiled_units[0].min_mw, case.profiled_units[0].max_mw) == ((2, 2, 0), (9, 9, 0))
    assert "outside the study" in case.notes[0] and case.notes[0].endswith(": 6.")


def test_an_outage_that_ends_on_a_bare_date_is_explained(tmp_path):
    load = hourly("load_mw", *[50] * 4, step_h=12)
    case = read(tmp_path, load=load, maintenance="unit,from,to\nA,2030-07-08,2030-07-09\n")
    assert case.thermal_units[0].status == (False, False, None, None)
    assert "00:00" in case.notes[0]


@pytest.mark.parametrize(
    ("rows", "word"),
    [
        ("A,2030-07-08,2030-07-08,", "is not after"),
        ("Z,2030-07-08 00:00,,", "not a known unit"),
        ("A,,,\nA,2030-07-08 01:00,,on", "both on and off"),
    ],
)
def test_bad_maintenance(tmp_path, rows, word):
    assert_refused(tmp_path, "maintenance.csv, row", word, maintenance=f"unit,from,to,status\n{rows}\n")


def test_limits_take_times(tmp_path):
    budget = "name,units,max_mwh,from,to\nwater,A; B,90,2030-07-08 01:00,{}\n"
    (limit,) = read(tmp_path, energy_budgets=budget.format("2030-07-08 03:00")).energy_budgets
    assert (limit.units, limit.first_period, limit.last_period) == (("A", "B"), 2, 3)
    assert_refused(tmp_path, "within the study", energy_budgets=budget.format("2030-07-09 00:00"))


@pytest.mark.parametrize(
    ("load", "by_bus"),
    [
        (hourly("load_mw", 80), {"N": 20, "S1": 20, "S2": 40}),
        (hourly("North,south", "10,90"), {"N": 10, "S1": 30, "S2": 60}),
        (hourly("N,S2", "10,90"), {"N": 10, "S2": 90}),
    ],
)
def test_load_is_shared_among_buses(tmp_path, load, by_bus):
    case = read(tmp_path, **GRID, load=load, settings=settings(shed_price_per_mwh=900))
    assert {load.bus: load.mw[0] for load in case.loads} == pytest.approx(by_bus)
    assert {load.shed_price_per_mwh for load in case.loads} == {900}


def test_a_misspelt_zone_is_not_taken_for_the_system(tmp_path):
    assert_refused(tmp_path, "Did you mean 'south'", **GRID, load=hourly("suoth", 80))


ON_BUS_1 = "name,bus,max_mw,cost_per_mwh\nA,1,100,10\n"


def test_a_matpower_file_is_the_network_and_tables_amend_it(tmp_path):
    amended = "name,emergency_rating_mw\n2,99\n"
    case = read(tmp_path, units=ON_BUS_1, load=hourly("load_mw", 80), branches=amended, **{"grid.m": MATPOWER})
    assert case.network.base_mva == 50
    assert [(b.x_pu, b.rating_mw, b.emergency_rating_mw) for b in case.network.branches] == [
        (0.1, 90, None),
        (0.2, 80, 99),
    ]
    assert [(load.bus, load.mw, load.mvar) for load in case.loads] == [("2", (20,), (10,)), ("7", (60,), 0)]
    assert [unit.name for unit in case.thermal_units] == ["A"]


def test_a_number_that_is_a_bus_and_a_zone_must_say_which(tmp_path):
    tables = {"units": ON_BUS_1, "grid.m": MATPOWER}
    case = read(tmp_path, load=hourly("Zone 1,Zone 2", "5,6"), **tables)
    assert [(load.bus, load.mw) for load in case.loads] == [("2", (5,)), ("7", (6,))]
    assert_refused(tmp_path, "both a bus and a zone", load=hourly("1", 5), **tables)


def test_start_and_hours_choose_a_part(tmp_path):
    case = formats.read(write(tmp_path), start="2030-07-08T01:00", hours=1)
    assert (case.time.start, case.loads[0].mw) == (datetime(2030, 7, 8, 1), (70,))


def test_settings_of_the_study(tmp_path):
    study = read(tmp_path, settings=settings(Gap="0.1%", method="milp", **{"options.step_mw": "2.5"})).study
    assert (study.gap, study.method, study.options) == (0.001, "milp", {"step_mw": 2.5})


def test_hours_may_be_spelt_out(tmp_path):
    units = "name,max_mw,cost_per_mwh,Min up (hrs),Min down (hours),Ramp (MW/hr)\nA,100,10,4,3,50\n"
    (unit,) = read(tmp_path, units=units).thermal_units
    assert (unit.min_up_h, unit.min_down_h, unit.ramp_up_mw_per_h) == (4, 3, 50)


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("Genrator,max_mw,cost_per_mwh", "name"),
        ("name,Pmx,cost_per_mwh", "max_mw"),
        ("name,max_mw,VOMM", "cost_per_mwh"),
    ],
)
def test_a_misspelt_header_gets_ours_and_no_second_fault(tmp_path, header, meant):
    assert_refused(tmp_path, f"Did you mean {meant!r}?", units=f"{header}\nA,100,10\n")


@pytest.mark.parametrize(
    ("header", "row", "mw"),
    [
        ("load_kw", "50", 0.05),
        ("Demand (GW)", "50", 50_000),
        ("Load (MW),Temperature", "50,20", 50),
        ("north,south,system", "20,30,50", 50),
    ],
)
def test_what_is_not_load_in_mw_is_not_added_to_it(tmp_path, header, row, mw):
    assert sum(load.mw[0] for load in read(tmp_path, load=hourly(header, row, row)).loads) == mw


def test_a_heat_rate_too_small_for_btu_is_refused(tmp_path):
    units = "name,max_mw,heat_rate_btu_per_kwh,fuel_price_per_mmbtu\nA,100,9.5,3\n"
    assert_refused(tmp_path, "no heat rate in BTU/kWh", units=units)
