from datetime import datetime

import pytest
from pytest import approx

from gridcommit.case import Curve, StartTier
from gridcommit.case.active import active
from gridcommit.formats import read
from tests.cases.samples import MATPOWER, pglib, read_refusal, refusal, rts, saved, saved_folder, ucjl, where
from tests.shared import SMALL, public


def test_pglib_uc(tmp_path):
    case = read(saved(tmp_path, pglib()))
    assert case.thermal_units[0].model_dump(exclude_defaults=True) == {
        "name": "G",
        "min_mw": 10,
        "max_mw": 100,
        "cost_per_h": {"mw": (10, 100), "value": (100, 1000)},
        "ramp_up_mw_per_h": 30,
        "ramp_down_mw_per_h": 40,
        "start_limit_mw": 20,
        "stop_limit_mw": 25,
        "min_up_h": 3,
        "min_down_h": 2,
        "start_tiers": ({"off_h": 2, "cost": 50}, {"off_h": 6, "cost": 90}),
        "initial_h": -5,
        "initial_mw": 0,
    }
    assert (case.loads[0].mw, case.reserves[0].requirement_mw) == ((20, 40), (1, 2))
    assert (case.profiled_units[0].min_mw, case.profiled_units[0].max_mw, case.notes) == ((0, 1), (5, 6), ())


def test_pglib_uc_faults_are_named_by_the_files_own_keys(tmp_path):
    data = pglib() | {"demand": [1]}
    unit = data["thermal_generators"]["G"]
    data["thermal_generators"] |= {"H": unit | {"power_output_minimum": 200}, "I": unit | {"ramp_up_limit": True}}
    unit["time_up_minimun"] = unit.pop("time_up_minimum")
    assert where(read_refusal(tmp_path, data)) == {
        ("", "demand"),
        ("thermal_generators 'G'", "time_up_minimun"),
        ("thermal_generators 'H'", "power_output_minimum"),
        ("thermal_generators 'I'", "ramp_up_limit"),
    }


def test_ucjl_steps_become_hours(tmp_path):
    case = read(saved(tmp_path, ucjl()))
    (unit,), (store,), (first, second) = case.thermal_units, case.storage, case.network.branches
    assert case.time.lengths_h() == (0.25, 0.25)
    assert unit.cost_per_h == Curve(mw=(10, (100, 95)), value=(100, (1000, 960)))
    assert (unit.max_mw, unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h, unit.start_limit_mw) == (
        (100, 95),
        80,
        None,
        60,
    )
    assert (unit.min_up_h, unit.status, unit.start_tiers[1]) == (1, (True, None), StartTier(off_h=4, cost=500))
    assert (case.profiled_units[0].cost_per_mwh, case.flexible_loads[0].value_per_mwh) == (4, 28)
    assert (store.discharge_cost_per_mwh, store.simultaneous, (1 - store.loss_per_h) ** 0.25) == (8, True, approx(0.9))
    assert [(load.bus, load.shed_price_per_mwh) for load in case.loads] == [("b", 4000)]
    assert (first.rating_mw, first.emergency_rating_mw, first.penalty_per_mwh) == (70, 1e8, 20000)
    assert (second.rating_mw, second.emergency_rating_mw, second.x_pu / first.x_pu) == (None, None, 2)
    assert [(r.name, r.direction, r.response_h, r.penalty_per_mwh) for r in case.reserves] == [
        ("r", "up", None, 400),
        ("f up", "up", 0.25, None),
        ("f down", "down", 0.25, None),
    ]
    assert unit.reserves == ("r", "f up", "f down")


def test_ucjl_version_0_2_and_what_is_not_honoured(tmp_path):
    data = ucjl() | {"Reserves": {"Spinning (MW)": [3, 4]}, "Transmission lines": {}, "Contingencies": {}}
    unit = {key: value for key, value in data["Generators"]["g"].items() if not key.startswith(("Initial", "Reserve"))}
    data["Generators"] = {
        "g": unit | {"Maximum daily starts": 2, "Maximum daily energy (MWh)": None, "Colour": "red"},
        "h": unit | {"Provides spinning reserves?": False},
    }
    path = saved(tmp_path, data)
    case = read(saved(tmp_path, path.read_text() + "}\n"))
    assert [unit.name for unit in case.providers(case.reserves[0])] == ["g"]
    assert active(case).network is None
    notes = " ".join(case.notes)
    assert all(words in notes for words in ("stray", "Maximum daily starts", "Colour", "first period is free: g, h"))
    assert "daily energy" not in notes


@pytest.mark.parametrize(
    ("section", "name", "key", "value", "words"),
    [
        ("Generators", "g", "Ramp down limit", 5, "Did you mean 'Ramp down limit (MW)'?"),
        ("Generators", "g", "Bus", "c", "not a known bus"),
        ("Generators", "g", "Startup costs ($)", [1], "1 costs for 2"),
        ("Generators", "g", "Startup costs ($)", [500, 300], "less"),
        ("Generators", "g", "Commitment status", [False, None], "must run"),
        ("Generators", "g", "Production cost curve ($)", [1], "1 costs for 2"),
        ("Generators", "g", "Reserve eligibility", ["x"], "not a known reserve"),
        ("Generators", "g", "Type", "Steam", "thermal or profiled"),
        ("Buses", "b", "Load (MW)", [1, 2, 3], "3 values"),
        ("Buses", "b", "Load (MW)", [1, "2"], "item 2 is '2'"),
        ("Reserves", "r", "Type", "cold", "spinning or flexiramp"),
        ("Storage units", "s", "Charge efficiency", 1.2, "at most 1"),
    ],
)
def test_ucjl_faults(tmp_path, section, name, key, value, words):
    data = ucjl()
    data[section][name][key] = value
    (problem,) = read_refusal(tmp_path, data)
    assert (problem.place, problem.field) == (f"{section} '{name}'", key)
    assert words in str(problem)


@pytest.mark.parametrize(
    ("key", "value"), [("Time step (min)", 7), ("Time horizon (min)", 20), ("Time horizon (min)", 15e9)]
)
def test_ucjl_time_faults(tmp_path, key, value):
    data = ucjl()
    data["Parameters"][key] = value
    assert where(read_refusal(tmp_path, data)) == {("Parameters", key)}


def test_ucjl_takes_a_steady_series_of_penalties_and_round_off_in_a_unit_that_is_off(tmp_path):
    data, key = ucjl(), "Shortfall penalty ($/MW)"
    data["Reserves"]["r"][key] = [100, 100]
    data["Generators"]["g"] |= {"Initial status (h)": -2, "Initial power (MW)": 1e-6}
    case = read(saved(tmp_path, data))
    assert (case.reserves[0].penalty_per_mwh, case.thermal_units[0].initial_mw) == (400, 0)
    data["Reserves"]["r"][key] = [100, 200]
    data["Generators"]["g"]["Initial power (MW)"] = 0.1
    assert {problem.field for problem in read_refusal(tmp_path, data)} == {key, "Initial power (MW)"}


def test_ucjl_units_times_periods_are_limited(tmp_path):
    data = {"Parameters": {"Time (h)": 100_000}, "Buses": {}, "Generators": dict.fromkeys(range(501), 1)}
    assert "records times periods" in read_refusal(tmp_path, data)[0].message


def test_matpower(tmp_path):
    case = read(saved(tmp_path, MATPOWER))
    first, _, third = case.thermal_units
    line, _, shifter, _ = case.network.branches
    assert (first.cost_per_h, first.fuel, first.must_run) == (
        Curve(constant=5, linear=10, quadratic=0.01),
        "coal",
        True,
    )
    assert (first.min_mw, first.min_mvar, first.max_mvar, first.voltage_pu, first.setpoint_mw) == (
        10,
        -40,
        None,
        1.02,
        50,
    )
    assert third.cost_per_h == Curve(mw=(0, 100), value=(0, 3000))
    assert (line.rating_mw, line.emergency_rating_mw, line.tap, line.max_angle_deg, line.b_pu) == (80, 95, 1, 30, 0.02)
    assert (shifter.rating_mw, shifter.tap, shifter.shift_deg, shifter.max_angle_deg) == (None, 1.05, 2, None)
    working = active(case)
    assert [unit.name for unit in working.thermal_units] == [b.name for b in working.network.branches] == ["1", "3"]
    assert [(load.bus, load.mw, load.mvar) for load in working.loads] == [("400", -20, 5), ("23", 110, 30)]
    assert [(bus.reference, bus.shunt_mw, bus.zone) for bus in working.network.buses[:2]] == [
        (1, 0, "1"),
        (0, 1.5, "2"),
    ]
    assert case.notes == ()


MATPOWER_VARIANTS = {
    "bom": MATPOWER.encode("utf-8-sig"),
    "utf-16": MATPOWER.encode("utf-16"),
    "code page in a comment": MATPOWER.replace("the town", "Łódź, Станция").encode("cp1251", "replace"),
    "crlf": MATPOWER.replace("\n", "\r\n"),
    "cr": MATPOWER.replace("\n", "\r"),
    "commas": MATPOWER.replace("\t", ", ").replace("\n, ", "\n"),
    "bare commas": MATPOWER.replace("\t", ",").replace("\n,", "\n"),
    "no-break spaces": MATPOWER.replace("\t", "\xa0"),
    "no semicolons": MATPOWER.replace(";\n", "\n"),
    "empty rows": MATPOWER.replace("\n", "\n\n"),
    "rows on one line": MATPOWER.replace(";\n\t", "; "),
    "continued": MATPOWER.replace("\t230", " ... kV\n230"),
    "block comment": MATPOWER.replace("mpc.gen =", "%{\nmpc.gen = [1];\n%}\nmpc.gen ="),
    "octave": MATPOWER.replace("% ", "# ").replace("100# ", "100% ") + "endfunction\n",
    "another variable": MATPOWER.replace("mpc", "grid"),
    "version 1": MATPOWER.replace("mpc.", ""),
    "number spellings": MATPOWER.replace("1.1e2", "+1.1D+02").replace("\t0.1\t", "\t.1\t").replace("\t80", "\t80."),
}


@pytest.mark.parametrize("variant", MATPOWER_VARIANTS)
def test_matpower_as_people_save_it(tmp_path, variant):
    assert read(saved(tmp_path, MATPOWER_VARIANTS[variant])) == read(saved(tmp_path, MATPOWER))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "mpc.genfuel",
            "mpc = scale_load(2, mpc);\nmpc.genfuel",
            "is a command, and a case file is never run",
        ),
        ("1.1e2", "220/x", "line 8 (bus row 3): '220/x' is not a number"),
        ("1.1e2", "110,5", "decimals with a point"),
        ("1.1e2", "1 100", "14 columns, not 13"),
        ("1.1e2", "NaN", "Pd: is NaN"),
        ("1.1e2", "Inf", "Pd: must be a finite number"),
        ("\t200\t10;", "\t5\t10;", "line 12 (gen row 1), Pmin: the minimum 10 is above the maximum 5"),
        ("\t9\t23", "\t8\t23", "fbus: '8' is not a known bus"),
        ("\t9\t4", "\t23\t4", "'23' is a duplicate"),
        ("\t3\t0.01\t10\t5\t0;", "\t4\t0.01\t10\t5\t1;", "higher degree"),
        ("\t3\t0.01\t10\t5\t0;", "\t5\t0.01\t10\t5\t0;", "number of coefficients"),
        ("\t2\t0\t0\t2\t1\t0\t0\t0;\n", "", "2 rows for 3 generators"),
        ("mpc.gencost", "mpc.genCost", "Did you mean 'gencost'?"),
        ("mpc.version", "mpc.baseMVA", "duplicate"),
        ("];\nmpc.gen =", "mpc.gen =", "never closed"),
        ("mpc.baseMVA = 100;", "", "baseMVA: is missing"),
        ("mpc.baseMVA = 100;", "mpc.baseMVA = 100,5;", "is a command"),
    ],
)
def test_matpower_faults(tmp_path, old, new, words):
    assert words in str(read_refusal(tmp_path, MATPOWER.replace(old, new))[0])


def test_matpower_names_what_it_does_not_honour(tmp_path):
    more = "mpc.reserves.req = 5;\nmpc.dcline = [7 23 1 0 0 0 0 1 1 -5 10 0 0 0 0 0 0];"
    case = read(saved(tmp_path, MATPOWER + more))
    assert [(k.name, k.min_mw, k.max_mw) for k in case.network.dc_links] == [("dc1", -5, 10)]
    assert "reserves.req" in case.notes[0]
    assert "no reactive power" in case.notes[1]


def test_rts_gmlc(tmp_path):
    case = read(saved_folder(tmp_path, rts()), start="2030-01-01T23:00", hours=2)
    (unit,), (wind, dam), (sun, cell), (spin, down) = (
        case.thermal_units,
        case.profiled_units,
        case.storage,
        case.reserves,
    )
    assert case.time.timestamps() == [datetime(2030, 1, 1, 23), datetime(2030, 1, 2)]
    assert [(load.mw, load.mvar) for load in case.loads] == [((21, 20.25), (4.2, 4.05)), ((63, 60.75), (0, 0))]
    assert unit.heat_mmbtu_per_h == Curve(mw=(30, 90), value=(360, 900))
    assert (unit.min_down_h, unit.ramp_up_mw_per_h, unit.initial_h, unit.stop_cost) == (3, 120, None, 3)
    assert [(tier.off_h, tier.heat_mmbtu, tier.cost) for tier in unit.start_tiers] == [(3, 400, 7), (12, 500, 7)]
    assert unit.emission_t_per_mmbtu == {"SO2": None, "CO2": approx(0.0907185)}
    assert [(fuel.name, fuel.price_per_mmbtu) for fuel in case.fuels] == [("Coal", 2.5)]
    assert (wind.min_mw, wind.max_mw, dam.min_mw, dam.max_mw) == (0, (12, 0.5), (1, 2), (1, 2))
    assert (sun.inflow_mw, sun.max_mwh, sun.max_charge_mw) == ((0, 1), 100, 0)
    assert (cell.initial_mwh, cell.final_min_mwh, cell.charge_efficiency * cell.discharge_efficiency) == approx(
        (20, 20, 0.81)
    )
    assert (spin.requirement_mw, spin.zone, spin.response_h) == (4, "1", approx(1 / 6))
    assert (down.requirement_mw, down.zone, down.direction) == ((24, 1), None, "down")
    assert [[unit.name for unit in case.providers(p)] for p in case.reserves] == [["steam", "sun"], ["steam", "wind"]]
    assert (case.network.branches[0].emergency_rating_mw, case.network.dc_links[0].max_mw) == (90, 15)
    assert any("not honoured: sun" in note for note in case.notes)


def test_rts_gmlc_spans(tmp_path):
    case = read(saved_folder(tmp_path, rts()) / "SourceData")
    assert "24 hours from 2030-01-01 00:00; choose with --start and --hours" in case.notes[0]
    assert read(tmp_path, start=25).time.start == datetime(2030, 1, 2)
    for span in ({"start": "2031-01-01"}, {"hours": 49}):
        assert "runs from 2030-01-01 to 2030-01-02" in refusal(read, tmp_path, **span)[0].message
    assert refusal(read, tmp_path, hours=1.5)[0].field == "hours"
    assert refusal(read, tmp_path, start="2030-01-01T00:30")[0].field == "start"


def test_rts_gmlc_saved_by_a_european_spreadsheet(tmp_path):
    files = rts()
    header, rows = files["SourceData/gen.csv"].split("\n", 1)
    text = f"{header.lower().replace('co2', 'CO2').replace('so2', 'SO2').replace(',', ' ;')}\r\n;;\r\n"
    files["SourceData/gen.csv"] = (text + rows.replace(",", ";").replace(".", ",")).encode("utf-16")
    assert read(saved_folder(tmp_path / "a", files)) == read(saved_folder(tmp_path / "b", rts()))


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("series/load.csv", "2030,1,1,5,65\n", "", "load.csv: has no row for 2030-01-01 04:00"),
        ("series/load.csv", "2030,1,1,5,", "2030,1,1,4,", "load.csv, row 6: repeats 2030-01-01 03:00"),
        ("series/load.csv", "2030,1,1,5,65", "2030,1,1,5,", "load.csv, row 6, 1: is empty"),
        ("SourceData/gen.csv", "steam,1,", "steam,3,", "gen.csv, row 2, Bus ID: '3' is not a known bus"),
        ("SourceData/gen.csv", "PMax MW", "PMax", "has no column 'PMax MW'"),
        ("SourceData/branch.csv", "0.1,", "nan,", "row 2, X: 'nan' is not a number"),
    ],
)
def test_rts_gmlc_faults(tmp_path, name, old, new, words):
    files = rts()
    files[name] = files[name].replace(old, new)
    (problem,) = refusal(read, saved_folder(tmp_path, files))
    assert words in str(problem)


def test_the_published_files_are_read():
    paths = [*public("ucjl").glob("*.gz"), *SMALL.glob("*.m")]
    paths += [public(f"pglib-uc/{name}.json") for name in ("ferc/2015-07-01_hw", "rts_gmlc/2020-07-06")]
    names = "14_ieee", "24_ieee_rts", "30_ieee", "57_ieee", "118_ieee", "300_ieee"
    paths += [public(f"pglib-opf/pglib_opf_case{name}.m") for name in names]
    assert len(paths) > 25
    assert all(read(path).thermal_units for path in paths)


def test_the_published_rts_gmlc_folder_agrees_with_its_conversion():
    ours = read(public("rts-gmlc"), start="2020-07-06", hours=24)
    theirs = read(public("ucjl/rts-day-n1.json.gz"))
    assert (len(ours.reserves), len(ours.storage), len(ours.network.dc_links)) == (7, 2, 1)
    assert {d.name: d.mw for d in ours.loads} == {d.name: approx(d.mw, abs=1e-3) for d in theirs.loads}
    assert {u.name: u.max_mw for u in ours.profiled_units if u.max_mw} == {
        u.name: u.max_mw for u in theirs.profiled_units
    }
    prices = {fuel.name: fuel.price_per_mmbtu for fuel in ours.fuels}
    for unit, other in zip(ours.thermal_units, theirs.thermal_units, strict=True):
        price = prices[unit.fuel]
        assert [price * heat for heat in unit.heat_mmbtu_per_h.value] == approx(other.cost_per_h.value, rel=1e-3)
        # All three start times of the nuclear unit are equal, and we then take only the coldest.
        tiers = other.start_tiers[-1:] if unit.fuel == "Nuclear" else other.start_tiers
        assert [price * t.heat_mmbtu for t in unit.start_tiers] == approx([t.cost for t in tiers], abs=0.01)
        assert (unit.min_up_h, unit.min_down_h) == (other.min_up_h, other.min_down_h)
