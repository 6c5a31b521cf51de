"""The industry's names and units, and the setting that maps any other."""

import re
from random import Random

import openpyxl
import pytest

from gridcommit import formats
from gridcommit.case import Curve, StartTier
from gridcommit.case.changes import apply_settings
from gridcommit.errors import InputError
from gridcommit.formats.tables.headers import column_named, doubt_about, possible_names, renamed_column
from gridcommit.formats.tables.layout import MAINTENANCE, PART_TABLES, RECORD_TABLES
from gridcommit.formats.tables.measures import heading
from gridcommit.formats.tables.vocabulary import NAMES
from tests.tables.folders import assert_refused, hourly, questions, read, refusals, settings, write

POUND_T = 0.00045359237
UNITS = RECORD_TABLES["units"]


def unit_with(folder, header, cells, **tables):
    """A unit of 200 MW that burns gas, with these columns."""
    units = f"name,max_mw,fuel,{header}\nA,200,gas,{cells}\n"
    return read(folder, units=units, fuels="name,price_per_mmbtu\ngas,3\n", **tables).thermal_units[0]


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Pmin (kW)", 40_000, "min_mw", 40),
        ("Minimum Stable Level [GW]", 0.05, "min_mw", 50),
        ("PMin MW", 40, "min_mw", 40),
        ("MW Min", 40, "min_mw", 40),
        ("EcoMin", 40, "min_mw", 40),
        ("Min Load (%)", 40, "min_mw", 80),
        ("Min Load (% of capacity)", "40%", "min_mw", 80),
        ("Min Load (%)", 0.4, "min_mw", 80),
        ("Min Up Time", 4, "min_up_h", 4),
        ("Min Up Time Hr", 4, "min_up_h", 4),
        ("Min. Up Time (min)", 90, "min_up_h", 1.5),
        ("Minimum Downtime (minutes)", 30, "min_down_h", 0.5),
        ("min_down_days", 2, "min_down_h", 48),
        ("Ramp Rate (MW/min)", 3, "ramp_down_mw_per_h", 180),
        ("Ramp Rate MW/Min", 3, "ramp_up_mw_per_h", 180),
        ("Ramp Up Rate (kW/s)", 50, "ramp_up_mw_per_h", 180),
        ("Ramp (%/min)", 0.5, "ramp_up_mw_per_h", 60),
        ("Ramp rate, MW per hour", 30, "ramp_up_mw_per_h", 30),
        ("Shutdown Cost (k$)", 2, "stop_cost", 2000),
        ("Start-up Cost ($000)", 9, "start_tiers", (StartTier(cost=9000),)),
        ("Start Cost ($1000)", 9, "start_tiers", (StartTier(cost=9000),)),
        ("Startup Cost ($/MW)", 50, "start_tiers", (StartTier(cost=10_000),)),
        ("Start Cost ($/start)", '"$9,000"', "start_tiers", (StartTier(cost=9000),)),
        ("CO2 (lb/MMBtu)", 117, "emission_t_per_mmbtu", {"CO2": 117 * POUND_T}),
        ("NOx Rate (lbs NOx/MMBtu)", 0.1, "emission_t_per_mmbtu", {"NOx": 0.1 * POUND_T}),
        ("CO₂ emissions (kg/GJ)", 50, "emission_t_per_mmbtu", {"CO2": 0.05 * 1.05505585262}),
        ("CO2 (kg/MWh)", 400, "emission_t_per_h", {"CO2": Curve(linear=0.4)}),
    ],
)
def test_names_and_units(tmp_path, header, cell, field, value):
    found = getattr(unit_with(tmp_path, f'heat_rate,"{header}"', f"7,{cell}"), field)
    assert found == (value if field in ("start_tiers", "emission_t_per_h") else pytest.approx(value))


@pytest.mark.parametrize(
    ("header", "cell", "value"),
    [
        ("VOM", 2, 2),
        ("Variable O&M ($/MWh)", 2, 2),
        ("Var O&M (mills/kWh)", 2, 2),
        ("Cost (¢/MWh)", 200, 2),
        ("Marginal Cost (€/kWh)", 0.03, 30),
        ("VOM ($/MWh),Fuel Cost ($/MWh)", "2,30", 32),
    ],
)
def test_costs(tmp_path, header, cell, value):
    assert unit_with(tmp_path, header, cell).cost_per_h.linear == pytest.approx(value)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Pmin (hp)", "not a known unit"),
        ("Pmin (furlongs)", "not a known unit"),
        ("Pmin (MWh)", "does not measure"),
        ("Min Up Time (MW)", "does not measure"),
        ("Ramp Rate (MW/fortnight)", "not a known unit"),
        ("Ramp Rate", "does not say its unit"),
        ("CO2", "does not say its unit"),
        ("CO2 (tons/MMBtu)", "several meanings"),
        ("Start Heat (MBtu)", "several meanings"),
        ("VOM ($/kW-yr)", "not a known unit"),
        ("Initial Status", "does not say its unit"),
        ("Pmni", "Did you mean 'min_mw'"),
        ("Min Up Tme", "Did you mean 'min_up_h'"),
        ("Rmap Rate (MW/min)", "Did you mean 'ramp_rate_mw_per_min'"),
        ("Plant Min Output (MW)", "is not a known column"),
        ("Number of Units", "is not a known column"),
        ("Ownership (%)", "is not a known column"),
        ("Marginal Cost", "may include the fuel"),
    ],
)
def test_what_is_in_doubt_is_asked(tmp_path, header, words):
    units = f"name,max_mw,heat_rate,fuel_price_per_mmbtu,{header}\nA,200,7,3,5\n"
    assert_refused(tmp_path, words, f"columns.units.{header}", units=units)


def test_no_hint_or_choice_changes_the_unit():
    for header, factor in (
        ("Rmap (MW/min)", 60),
        ("Speed (MW/min)", 60),
        ("Pmn (kW)", 0.001),
        ("Strt Cost (k$)", 1000),
    ):
        offered = [*doubt_about(UNITS, header).likely, *possible_names(UNITS, header)]
        assert offered
        assert {column_named(UNITS, name).scale.factor for name in offered} == {factor}
    assert doubt_about(UNITS, "max_hp").hint == doubt_about(UNITS, "Pmx (hp)").hint == ""


@pytest.mark.parametrize("field", ["ramp_up_mw_per_min", "max_kw", "min_up_min", "co2_lb_per_mmbtu"])
def test_nor_does_a_hint_for_a_change(tmp_path, field):
    with pytest.raises(InputError) as refused:
        apply_settings(read(tmp_path), {f"units.A.{field}": 3})
    assert "Did you mean" not in str(refused.value)


def test_a_header_cannot_drive_a_terminal(tmp_path):
    (problem,) = refusals(tmp_path, units="name,max_mw,VOM,\x1b[2J\nA,1,1,1\n")
    assert problem.isprintable()


def test_every_name_in_the_vocabulary_is_read():
    parts = [part.table for part in PART_TABLES.values()]
    for key, names in NAMES.items():
        title, _, own = key.rpartition(".")
        tables = [t for t in (*RECORD_TABLES.values(), MAINTENANCE, *parts) if title in ("", t.name)]
        table, column = next((t, c) for t in tables if (c := column_named(t, own.replace("#", "2"))))
        unit = re.sub(r"^.*?_((mw|mmbtu|t_|per_|h$|h_|pu|mvar).*?)(_[#\d])?$|.*", r"\1", own)
        unit = "%" if own == "loss_share" else unit
        for name in names.split(", "):
            spelt = f"{name.lstrip('~')} {'2' * ('#' in own)}"
            readings = [column_named(table, header) for header in (f"{spelt} ({unit})", spelt)]
            paths = [found.paths for found in readings if found]
            assert column.paths in paths or name in ("fuel cost", "fuel price"), (key, name)


@pytest.mark.parametrize(
    ("header", "cells", "points"),
    [
        ("Load Point 1,Avg Heat Rate 1,Load Point 2,Avg Heat Rate 2", "50,12000,200,9750", [(50, 600), (200, 1950)]),
        ("MW 1,HR 1 (MMBtu/MWh),MW 2,HR 2 (MMBtu/MWh)", "50,12,200,9.75", [(50, 600), (200, 1950)]),
        ("Heat Rate at Min (Btu/kWh),Full Load Heat Rate (Btu/kWh)", "12000,9750", [(50, 600), (200, 1950)]),
        ("Heat Rate at Min,Load Point 1,Heat Rate Incr 1", "12000,50,9000", [(50, 600), (200, 1950)]),
        ("Heat at Min (MMBtu/h),Incremental Heat Rate", "600,9", [(50, 600), (200, 1950)]),
        ("No Load Heat (MMBtu/h),Average Heat Rate", "150,9750", [(0, 150), (200, 1950)]),
        ("Load Point 1,Heat Input 1 (MMBtu/h),Load Point 2,Heat Input 2", "50,600,200,1950", [(50, 600), (200, 1950)]),
        (
            "Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2",
            "0.25,0.5,1,12000,8000,10000",
            [(50, 600), (100, 1000), (200, 2000)],
        ),
        (
            "Heat Rate Base,Load Point 1,Load Point 2,Heat Rate Incr 1,Heat Rate Incr 2",
            "200,100,200,8000,10000",
            [(0, 200), (100, 1000), (200, 2000)],
        ),
        (
            "Load Point 1,Load Point 2,Average Heat Rate 1,Incr Heat Rate 1,Incr Heat Rate 2",
            "50,100,12,8,10",
            [(50, 600), (100, 1000), (200, 2000)],
        ),
    ],
)
def test_heat_rate_bands(tmp_path, header, cells, points):
    heat = unit_with(tmp_path, f"min_mw,{header}", f"50,{cells}").heat_mmbtu_per_h
    assert (heat.constant, heat.linear) == (0, 0)
    assert [*heat.mw, *heat.value] == pytest.approx([mw for mw, _ in points] + [value for _, value in points])


@pytest.mark.parametrize(
    ("header", "cell"), [("Heat Rate", 7000), ("Heat Rate (kJ/kWh)", 7385.39), ("Efficiency (%)", 48.7449)]
)
def test_one_heat_rate(tmp_path, header, cell):
    assert unit_with(tmp_path, header, cell).heat_mmbtu_per_h.linear == pytest.approx(7, rel=1e-5)


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Heat Rate,Incr Heat Rate 1", "10,9", "not the heat at the minimum"),
        ("Heat Rate at Min,Band 1,Band 2,IHR 1,IHR 2", "12,60,90,8,9", "bands are in doubt"),
        ("Heat Rate at Min,Band 1,Band 2,IHR 1,IHR 2", "12,90,60,8,9", "do not rise"),
        ("Heat Rate at Min,IHR 1,IHR 2", "12,8,9", "2 incremental heat rates"),
        ("Load Point 1,Load Point 2,Heat Rate 1", "50,200,12", "no heat rate"),
        ("Load Point 1,Heat Rate 1,Heat Rate 2", "50,12,9", "load point 2"),
        ("Heat Rate,Efficiency", "10,0.5", "disagree"),
    ],
)
def test_bands_that_do_not_make_a_curve(tmp_path, header, cells, words):
    assert_refused(tmp_path, words, units=f"name,min_mw,max_mw,Fuel Price,{header}\nA,50,200,3,{cells}\n")


def test_hot_and_cold_starts(tmp_path):
    unit = unit_with(tmp_path, "VOM,Hot Start Cost,Cold Start Cost,Cold After (h)", "1,100,300,12")
    assert unit.start_tiers == (StartTier(cost=100), StartTier(cost=300, off_h=12))


def test_descriptive_columns_are_noted_and_lesser_names_give_way(tmp_path):
    header = "Plant,Unit Name,Prime Mover,In-Service Year,Nameplate (MW),Pmax,Fixed O&M ($/kW-yr),Owner,cost_per_mwh"
    case = read(tmp_path, units=f"{header}\nOak,Oak 1,ST,1998,120,100,30,Us,10\n")
    assert [(unit.name, unit.max_mw) for unit in case.thermal_units] == [("Oak 1", 100)]
    assert "Plant, Prime Mover, In-Service Year, Nameplate (MW), Fixed O&M ($/kW-yr), Owner." in case.notes[0]
    case = read(
        tmp_path, units="Plant,Nameplate (MW),VOM\nOak,120,1\n", renewables="Name,Technology,MW Max\nW,wind,5\n"
    )
    assert (case.thermal_units[0].name, case.thermal_units[0].max_mw, case.profiled_units[0].fuel) == (
        "Oak",
        120,
        "wind",
    )
    two = "name,Summer Capacity (MW),Winter Capacity (MW),VOM\nA,90,100,1\n"
    assert questions(tmp_path, units=two)["columns.units.Winter Capacity (MW)"].choices == ("max_mw", "ignore")
    assert_refused(tmp_path, "not a known column", maintenance="unit,Date\nA,2030-07-08\n")


def test_a_battery_as_it_is_sold(tmp_path):
    storage = "Name,Power (MW),Duration (h),Round-Trip Efficiency (%),Initial Level (%)\nS,50,4,81,\n"
    (store,) = read(tmp_path, storage=storage).storage
    assert (store.max_mwh, store.max_charge_mw, store.charge_efficiency) == pytest.approx((200, 50, 0.9))
    (store,) = read(tmp_path, storage="Name,Capacity (MW),Capacity (GWh),Initial SOC (%)\nS,50,0.2,25\n").storage
    assert (store.max_mwh, store.max_discharge_mw, store.initial_mwh) == (200, 50, 50)


def test_a_cell_shown_in_percent_is_not_divided_again(tmp_path):
    def with_header(header):
        book = openpyxl.Workbook()
        sheets = {
            "Thermal Fleet": [["name", "max_mw", "VOM", header], ["A", 200, 1, 0.4]],
            "Hourly Load": [["period", "mw"], [1, 90]],
        }
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book["Thermal Fleet"]["D2"].number_format = "0%"
        book.save(tmp_path / "case.xlsx")
        return formats.read(tmp_path / "case.xlsx")

    assert with_header("Pmin (%)").thermal_units[0].min_mw == 80
    with pytest.raises(InputError, match="40% is not a number of MW"):
        with_header("Pmin")


def test_two_currencies_are_refused(tmp_path):
    assert_refused(tmp_path, "several currencies", units="name,max_mw,VOM ($/MWh),Start Cost (€)\nA,100,1,2\n")


OWN = "Asset Tag,Top,Speed (MW/min),Colour,VOM\nA,100,2,red,5\n"


def test_a_setting_maps_any_header_and_its_unit_still_holds(tmp_path):
    mapped = {"columns.Asset Tag": "name", "columns.Generators.top": "Pmax (GW)", "columns.units.Colour": "ignore"}
    case = read(tmp_path, units=OWN, settings=settings(**mapped, **{"columns.Speed (MW/min)": "ramp_mw_per_h"}))
    (unit,) = case.thermal_units
    assert (unit.name, unit.max_mw, unit.ramp_up_mw_per_h) == ("A", 100_000, 120)
    across = settings(**mapped, **{"columns.Speed (MW/min)": "min_mw"})
    assert_refused(tmp_path, "another kind of unit", units=OWN, settings=across)


def test_the_questions_are_answered_in_one_round(tmp_path):
    tables = {"units": OWN, "load": "When,mw\n2030-07-08 01:00,5\n"}
    asked = questions(tmp_path, **tables)
    answers = {
        "columns.units.Asset Tag": "name",
        "columns.units.Top": "max_mw",
        "columns.units.Speed (MW/min)": "ramp_mw_per_min",
        "columns.units.Colour": "ignore",
        "columns.load.When": "hour_ending",
    }
    assert asked.keys() == answers.keys()
    assert all(answer in asked[setting].choices for setting, answer in answers.items())
    case = formats.read(write(tmp_path, **tables), answers=answers)
    assert (case.thermal_units[0].ramp_up_mw_per_h, case.time.start.hour) == (120, 0)


def test_units_in_the_headers_of_series(tmp_path):
    case = read(
        tmp_path,
        units="name,fuel,max_mw,heat_rate\nA,gas,100,7\nB,coal,100,10\n",
        load=hourly("North (kW),South (GWh)", "5000,0.01", "6000,0.02", step_h=0.5),
        renewables="name,max_mw\nW,50\nS,50\n",
        availability=hourly("W (%),S Output (MWh)", "10,5", "20%,10", step_h=0.5),
        fuel_prices="date,Gas Price ($/therm),coal ($/MWh)\n2030-07-08,0.3,3.412141633\n",
        reserves="name,requirement_mw\nup,Need (GW)\n",
        series=hourly("Need (GW)", 0.001, 0.002, step_h=0.5),
    )
    assert [load.mw for load in case.loads] == [(5, 6), (20, 40)]
    assert [plant.max_mw for plant in case.profiled_units] == [(5, 10), (10, 20)]
    assert [fuel.price_per_mmbtu[0] for fuel in case.fuels] == pytest.approx([3, 1])
    assert case.reserves[0].requirement_mw == (1, 2)


@pytest.mark.parametrize(
    "tables",
    [
        {"load": hourly("Load (MVA)", 1, 2, 3)},
        {"load": hourly("Load (horses)", 1, 2, 3)},
        {"load": hourly("North (MW),Dallas (F)", "1,2", "1,2", "1,2")},
        {"availability": hourly("A (m/s)", 5, 6, 7)},
        {"fuel_prices": "date,gas ($/Mcf)\n2030-07-08,3\n", "units": "name,fuel,max_mw,heat_rate\nA,gas,100,7\n"},
    ],
)
def test_unknown_units_in_series_are_refused(tmp_path, tables):
    (problem,) = refusals(tmp_path, **tables)
    assert "no known" in problem


WORDS = [
    *(
        "Pmax",
        "min",
        "max",
        "up",
        "heat",
        "rate",
        "incr",
        "start",
        "cost",
        "ramp",
        "CO2",
        "load",
        "point",
        "hr",
        "0",
        "1",
    ),
    *(
        "99",
        "(",
        ")",
        "[",
        "]",
        "/",
        "%",
        "$",
        "k$",
        "MW",
        "kWh",
        "MMBtu",
        "per",
        "lb",
        ".",
        "#",
        "_",
        "²",
        "\u0663",
        '"',
    ),
    *("fuel", "price", "efficiency", "cold", "(MW)", "(%)", "(MW/min)", "($/MWh)", "(Btu/kWh)", "x" * 300),
]


def test_any_header_is_read_or_asked_about_and_every_choice_can_be_taken():
    known = 0
    for seed in range(400):
        random = Random(seed)
        header = random.choice([" ", " ", "_", ""]).join(random.choices(WORDS, k=random.randint(1, 4)))
        table = random.choice([UNITS, UNITS, *RECORD_TABLES.values()])
        heading(header)
        if column_named(table, header):
            known += 1
            continue
        for choice in [*doubt_about(table, header).likely, *possible_names(table, header)][:: 1 + seed % 7]:
            assert renamed_column(table, header, choice), (header, choice)
    assert 0 < known < 400
