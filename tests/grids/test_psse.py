"""PSS/E RAW files: alone, uploaded, and as a study's network."""

import gzip
import math
import re

import numpy as np
import pytest
from pytest import approx

import gridcommit
from gridcommit.api.uploads import save_upload
from gridcommit.case.active import active
from gridcommit.formats import read
from gridcommit.network.dc import DcGrid
from tests.ac.cases import solve
from tests.cases.samples import read_refusal, refusal, saved
from tests.grids.samples import CONTINGENCIES, adding, raw
from tests.shared import public
from tests.tables import folders

STAR = "1-3-4-T2"


def named(records):
    return {record.name: record for record in records}


def branches(tmp_path, text):
    return named(read(saved(tmp_path, text)).network.branches)


def test_each_kind_of_equipment(tmp_path):
    case = read(saved(tmp_path, raw(), "winter.RAW"))
    working = active(case)
    buses, lines = named(working.network.buses), named(working.network.branches)
    assert case.name == "winter"
    assert [(bus.name, bus.zone, bus.reference, bus.shunt_mw, bus.shunt_mvar) for bus in buses.values()] == [
        ("1", "1", True, 0, 0),
        ("2", "1", False, 0, 0),
        ("3", "2", False, 0, 17),
        ("4", "2", False, 0, 0),
        (STAR, "1", False, 0, 0),
    ]
    assert (buses["1"].min_voltage_pu, buses["1"].max_voltage_pu) == (0.94, 1.06)
    assert [(load.bus, load.mw, load.mvar) for load in working.loads] == [("3", 90, 30), ("4", 10, 2)]
    assert [
        (u.name, u.min_mw, u.max_mw, u.min_mvar, u.max_mvar, u.voltage_pu, u.setpoint_mw) for u in working.thermal_units
    ] == [("1-1", 10, 200, -80, 90, 1.02, 60), ("2-1", 10, 200, -80, 90, 1.02, 40)]
    assert {name: (b.to_bus, b.r_pu, b.x_pu, b.tap, b.shift_deg, b.rating_mw) for name, b in lines.items()} == {
        "1-2-1": ("2", 0.01, 0.1, 1, 0, 100),
        "2-3-T1": ("3", 0.002, 0.08, 1.05, 2, 150),
        f"{STAR}-w1": (STAR, approx(0.001), approx(0.07), 1.02, 0, 200),
        f"{STAR}-w2": (STAR, approx(0.002), approx(0.03), 1, 0, 180),
        f"{STAR}-w3": (STAR, approx(0.003), approx(0.13), 0.98, -30, 40),
    }
    assert (lines["1-2-1"].b_pu, lines["1-2-1"].emergency_rating_mw) == (0.02, 120)
    assert [(k.name, k.from_bus, k.to_bus, k.min_mw, k.max_mw) for k in working.network.dc_links] == [
        ("POLE 1", "1", "2", 15, 15),
        ("CABLE", "2", "3", -5, -5),
    ]
    assert gridcommit.solve(case).flows[f"{STAR}-w3"] == approx([-10])
    assert solve(case, power_flow=True).flows[f"{STAR}-w3"] == approx([-10])


@pytest.mark.parametrize("version", [34, 35])
def test_every_version_gives_the_same_case(tmp_path, version):
    assert read(saved(tmp_path, raw(version))) == read(saved(tmp_path, raw(33)))


def without(text, words):
    return "".join(line for line in text.splitlines(keepends=True) if words not in line)


VARIANTS = {
    "crlf": raw().replace("\n", "\r\n"),
    "cr": raw().replace("\n", "\r"),
    "utf-16": raw().encode("utf-16"),
    "code page": raw().replace("TOWN", "Łódź").encode("cp1250"),
    "gzip": gzip.compress(raw().encode()),
    "blanks between fields": re.sub(r"(?<=[\d']), ", "  ", raw()),
    "tabs": raw().replace(", ", ",\t"),
    "double quotes": raw().replace("'", '"'),
    "a doubled quote": raw().replace("'TOWN'", "'ST JO'' S'"),
    "a name that ends in a quote": raw().replace("'TOWN'", "'FARMERS''"),
    "comments": raw().replace("0.3\n", "0.3 / it's 1, 2\n@! a heading\n\n"),
    "bare ends of sections": re.sub(r" / END.*", "", raw(35)),
    "no Q": raw().removesuffix("Q\n"),
    "early Q": raw()[: raw().index("0 / END OF SWITCHED")] + "Q\nanything",
    "no section of switches": without(raw(34), "END OF SYSTEM SW").replace("SYSTEM SWITCHING DEVICE", "TRANSFORMER"),
    "no system-wide data": without(without(without(raw(34), "SYSTEM-WIDE"), "GENERAL"), "RATING"),
    "fortran numbers": raw().replace("0.08", "8.0D-2").replace("0.01,", ".1E-1,"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_as_people_save_it(tmp_path, variant):
    assert read(saved(tmp_path, VARIANTS[variant])) == read(saved(tmp_path, raw()))


def with_transformer(cw, cz, cm, version=33):
    """One transformer in each code's units: 50 MVA, 220/121 kV, on taps of 231 and 123.05 kV, between 230 and 115."""
    first, second = {1: (231 / 230, 1.07), 2: (231, 123.05), 3: (1.05, 123.05 / 121)}[cw]
    r, x = {1: (0.012, 0.2), 2: (0.006, 0.1), 3: (300_000, math.hypot(0.006, 0.1))}[cz]
    to_system = 0.5 * (230 / 220) ** 2
    g, b = {1: (0.003 * to_system, -0.004 * to_system), 2: (150_000, 0.005)}[cm]
    lines = f"2, 3, 0, 'X', {cw}, {cz}, {cm}, {g}, {b}", f"{r}, {x}, 50.0", f"{first}, 220.0, 0.0", f"{second}, 121.0"
    return adding(raw(version), "TRANSFORMER", *lines)


@pytest.mark.parametrize("cm", [1, 2])
@pytest.mark.parametrize("cz", [1, 2, 3])
@pytest.mark.parametrize("cw", [1, 2, 3])
def test_every_code_of_units_gives_the_same_transformer(tmp_path, cw, cz, cm):
    network = read(saved(tmp_path, with_transformer(cw, cz, cm))).network
    found, bus = named(network.branches)["2-3-X"], network.buses[1]
    assert (found.tap, found.r_pu, found.x_pu) == approx((231 / 230 / 1.07, 0.012 * 1.07**2, 0.2 * 1.07**2))
    assert (bus.shunt_mw, bus.shunt_mvar) == approx((0.15 * (230 / 220) ** 2, -0.2 * (230 / 220) ** 2))


def test_three_windings_each_on_their_own_base(tmp_path):
    lines = "1, 3, 4, 'X', 2, 2, 1", "0, 0.2, 200, 0, 0.08, 50, 0, 0.05, 25", "234.6", "115", "13.8"
    found = branches(tmp_path, adding(raw(), "TRANSFORMER", *lines))
    legs = [found[f"1-3-4-X-w{number}"] for number in (1, 2, 3)]
    assert [leg.x_pu for leg in legs] == approx([0.07, 0.03, 0.13])
    assert [leg.tap for leg in legs] == approx([1.02, 1, 1])


@pytest.mark.parametrize(("status", "left"), [(0, ""), (2, "13"), (3, "12"), (4, "23")])
def test_windings_out_of_service(tmp_path, status, left):
    network = active(read(saved(tmp_path, raw().replace("'THREE', 1", f"'THREE', {status}")))).network
    assert "".join(branch.name[-1] for branch in network.branches if STAR in branch.name) == left
    assert (STAR in named(network.buses)) == bool(left)


@pytest.mark.parametrize(
    ("version", "table", "factor"),
    [
        (33, ["7, 0.9, 0.8, 1.1, 1.2, 0.0, 0.0"], 1.1),
        (33, ["7, -10.0, 2.0, 0.0, 1.0, 10.0, 2.0"], 1.2),
        (34, ["7, 0.9, 0.8, 0.0, 1.0, 1.0, 0.0", "1.1, 1.2, 0.0, 0.0, 0.0, 0.0"], 1.1),
        (35, ["7, -10.0, 2.0, 0.0, 1.0, 1.5, 0.1", "0, 0, 0"], 1.5 + 0.1j),
    ],
)
def test_impedance_correction_by_ratio_or_angle(tmp_path, version, table, factor):
    text = adding(raw(version), "IMPEDANCE CORRECTION", *table).replace("33, 0, 0, 0, 0", "33, 7, 0, 0, 0", 1)
    found = branches(tmp_path, text)["2-3-T1"]
    assert complex(found.r_pu, found.x_pu) == approx((0.002 + 0.08j) * factor)


@pytest.mark.parametrize("version", [34, 35])
def test_switching_devices_and_distributed_generation(tmp_path, version):
    switches = [f"1, 2, 'S{status}', 0.0002, 300, 330{', 0' * 10}, {status}, 1, 1, 2, 'TIE'" for status in range(3)]
    text = adding(raw(version), "SYSTEM SWITCHING DEVICE", *switches)
    loads = [f"{bus}, 'D', 1, 1, 1, 20, 5, 0, 0, 0, 0, 1, 1, 0, 8, 1, {bus - 1}" for bus in (1, 2)]
    case = read(saved(tmp_path, adding(text, "LOAD", *loads)))
    found = [b for b in case.network.branches if "-S" in b.name]
    assert [(b.x_pu, b.rating_mw, b.in_service) for b in found] == [(0.0002, 300, on) for on in (False, True, True)]
    assert [(load.bus, load.mw, load.mvar) for load in case.loads[-2:]] == [("1", 20, 5), ("2", 12, 4)]


def test_the_parts_of_a_load_and_the_shunts_of_a_line(tmp_path):
    text = adding(raw(), "LOAD", "2, '1', 1, 1, 1, 10, 1, 20, 2, 40, -4")
    case = read(saved(tmp_path, text.replace("-0.5, 0.0, 0.0, 0,", "-0.5, 0.01, 0.1, 1,")))
    assert (case.loads[-1].mw, case.loads[-1].mvar) == (70, 7)
    assert [(bus.shunt_mw, bus.shunt_mvar) for bus in case.network.buses[:2]] == [(0, -50), (1, 10)]


@pytest.mark.parametrize(("schedule", "mw"), [("1, 5.0, -15.0", 15), ("2, 5.0, 40.0", 20)])
def test_a_dc_schedule_at_the_inverter_or_in_amperes(tmp_path, schedule, mw):
    assert read(saved(tmp_path, raw().replace("1, 5.0, 15.0", schedule))).network.dc_links[0].max_mw == mw


@pytest.mark.parametrize("version", [33, 35])
def test_plants_with_a_power_factor_or_a_remote_bus(tmp_path, version):
    skipped = "," * (20 if version == 33 else 22)
    plants = [f"2, 'W{mode}', 30, 0, 9, -9, 1.0, {skipped[1:]} {mode}, -0.6" for mode in (2, 3)]
    case = read(saved(tmp_path, adding(raw(version), "GENERATOR", *plants, "2, 'R', 0, 0, 9, -9, 1.05, 3")))
    limited, tied, remote = case.thermal_units[-3:]
    assert (limited.min_mvar, limited.max_mvar, tied.mvar_per_mw) == approx((-40, 40, -4 / 3))
    assert remote.voltage_pu == 1.01


@pytest.mark.parametrize(
    ("section", "lines", "words"),
    [
        ("GENERATOR", ["3, 'G'"], "so they are off, as in PSS/E: 3-G."),
        ("BRANCH", ["1, 2, '1', 0.0, 0.1"], "were numbered: 1-2-1 (2)."),
        ("BRANCH", ["1, 2, 'J', 0.0, 0.0"], "no reactance, and were given 1e-05 per unit: 1-2-J."),
        ("AREA", ["2, 0, 50.0"], "interchange of these areas was not honoured: 2."),
        ("MULTI-TERMINAL DC", ["'WEB', 1, 1, 1, 1", "1, 2", "1, 1", "1, 2"], "carry nothing: WEB."),
        ("MULTI-SECTION LINE", ["1, 3, '&1', 1, 2"], "a branch of its own: 1-3-&1."),
        ("FACTS DEVICE", ["'SVC', 3, 0, 1", "'OFF', 3, 0, 0"], "FACTS devices were not honoured: SVC."),
        ("GNE", ["'G', 'model', 1, 3, 0, 0, 0", "0, 1, 1"], "GNE devices were not honoured."),
        ("INDUCTION MACHINE", ["4, 'M', 1"], "induction machines were not honoured: 4-M."),
        ("SUBSTATION", ["1, 'YARD'", "1, 'N', 1", "0 / END OF NODES"], "each bus is whole."),
    ],
)
def test_what_is_not_honoured_is_named(tmp_path, section, lines, words):
    plain, case = (read(saved(tmp_path, text)) for text in (raw(35), adding(raw(35), section, *lines)))
    [note] = set(case.notes) - set(plain.notes)
    assert note.endswith(words)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (", 33, 0, 1,", ", 32, 0, 1,", "is a PSS/E RAW file of version 32"),
        (", 33, 0, 1,", ", 36, 0, 1,", "is a PSS/E RAW file of version 36"),
        (", 33, 0, 1, 60.00", "", "is a PSS/E RAW file that states no version"),
        (", 33, 0, 1,", ", 35, 0, 1,", "check that the fields are those of the version"),
        ("0, 100.00", "1, 100.00", "holds changes to another case"),
        ("0.01, 0.3", "0.01, O.3", "line 25 (branch), X: 'O.3' is not a number"),
        ("0.01, 0.3", "0.01", "line 25 (branch), X: is missing"),
        ("0.01, 0.3", "0.01, 1e999", "'1e999' is not a number"),
        ("1, 5, '1 '", "1, 6, '1 '", "line 25 (branch), J: 6 is not a known bus"),
        ("5, 'OLD'", "4, 'OLD'", "line 8 (bus), I: '4' is a duplicate"),
        ("'TOWN'", "'TOWN", "line 6 (bus): a quote is never closed"),
        ("'T1', 1, 1, 1", "'T1', 4, 1, 1", "CW: is 4"),
        ("200.0, 10.0", "5.0, 10.0", "PB: the minimum 10 is above the maximum 5"),
        ("1.05, 0.0, 2.0", "-1.05, 0.0, 2.0", "WINDV: is -1.05"),
        (raw()[raw().index("1.0, 0.0\n") :], "", "is cut short: it ends within the transformer data"),
        (raw()[raw().index("1, -2") :], "", "is cut short: it ends within the branch data"),
    ],
    ids=lambda text: text[:20],
)
def test_faults(tmp_path, old, new, words):
    assert words in "\n".join(map(str, read_refusal(tmp_path, raw().replace(old, new))))


def test_an_upload_under_any_name(tmp_path):
    with saved(tmp_path, raw(34)).open("rb") as stream:
        assert read(save_upload([("case", stream)], tmp_path / "upload"), confined_to=tmp_path) == read(
            tmp_path / "case"
        )


STUDY = {"units": "name,bus,max_mw,cost_per_mwh\nA,1,300,10\nB,2,300,30\n", "load": folders.hourly("load_mw", 50, 200)}


@pytest.mark.parametrize(
    "files",
    [
        {"grid.RAW": raw()},
        {"grid.raw.gz": gzip.compress(raw(34).encode())},
        {"grid.txt": raw(35), "settings": folders.settings(network_file="grid.txt")},
        {"grid.raw": re.sub(r"(?s)(BEGIN GENERATOR DATA\n).*?(?=0 / END)", r"\1", raw())},
    ],
    ids=["found", "gzip", "named", "no generators"],
)
def test_as_the_network_of_a_study(tmp_path, files):
    amended = {"branches": f"name,rating_mw\n{STAR}-w1,50\n", "dc_links": "name,min_mw,max_mw\nPOLE 1,0,80\n"}
    case = folders.read(tmp_path, **STUDY, **amended, **files)
    assert [unit.name for unit in case.resources()] == ["A", "B"]
    assert [(load.bus, load.mw) for load in case.loads] == [("3", approx((45, 180))), ("4", approx((5, 20)))]
    assert named(case.network.branches)[f"{STAR}-w1"].rating_mw == 50
    assert (case.network.dc_links[0].min_mw, case.network.dc_links[0].max_mw) == (0, 80)


def test_a_study_with_a_network_of_its_own_leaves_a_raw_file_alone(tmp_path):
    case = folders.read(tmp_path, **folders.GRID, **{"source.raw": raw()})
    assert [bus.name for bus in case.network.buses] == ["N", "S1", "S2"]
    assert any("source.raw" in note for note in case.notes)


def test_a_matpower_table_of_contingencies_does_not_fit(tmp_path):
    saved(tmp_path, raw(), "grid.raw"), saved(tmp_path, CONTINGENCIES, "contab.m")
    assert "the network is a PSS/E file" in refusal(read, tmp_path)[0].message


def test_rts_gmlc_gives_the_flows_of_its_tables():
    ours, theirs = (DcGrid(active(read(public(name)))) for name in ("rts-gmlc/RTS-GMLC.RAW", "rts-gmlc"))
    assert ours.bus_names == theirs.bus_names
    injection_mw = np.random.default_rng(0).normal(0, 100, (len(ours.bus_names), 1))

    def flows(grid):
        ends = zip(grid.from_bus, grid.to_bus, grid.rating_mw[:, 0], grid.flows_mw(injection_mw)[:, 0], strict=True)
        return np.array(sorted(ends))

    assert flows(ours) == approx(flows(theirs), abs=1e-6)


@pytest.mark.parametrize("name", ["case3", "case30", "case3_2wtf_vmon0"])
def test_a_solved_case_gives_its_own_voltages(tmp_path, name):
    # PSS/E solved the last with a transformer of 60 MVA. PowerModels raised that afterwards, and kept the voltages.
    text = public(f"powermodels/pti/{name}.raw").read_text().replace("1.20000E-1,    100.00", "0.12, 60.0")
    rows = [line.split(",") for line in text.split("0 / END")[0].splitlines()[3:] if line.strip()]
    result = solve(read(saved(tmp_path, text)), power_flow=True)
    assert [result.voltages[row[0].strip()][0] for row in rows] == approx([float(row[7]) for row in rows], abs=2e-4)
    assert [result.angles_deg[row[0].strip()][0] for row in rows] == approx([float(row[8]) for row in rows], abs=0.02)


def test_all_of_powermodels_grids_are_read():
    files = [path for path in public("powermodels/pti").iterdir() if path.name != "case0.raw"]
    assert len(files) >= 18
    assert all(read(path).network.branches for path in files)


def test_a_bus_lies_at_its_substation(tmp_path):
    first, second, *_ = (bus.name for bus in read(saved(tmp_path, raw(35))).network.buses)
    lines = [
        *("1, 'YARD', 40.5, -105.25, 0.1", f"1, 'N1', {first}, 1", f"2, 'N2', {first}, 1", "0 / END OF NODES"),
        *("1, 2, '1', 'BREAKER', 2, 1, 1, 0.0001", "0 / END OF DEVICES", f"{first}, 1, 'M', '1'", "0 / END"),
        *("2, 'UNPLACED', 0, 0", f"1, 'N1', {second}, 1", "0", "0", "0"),
    ]
    buses = read(saved(tmp_path, adding(raw(35), "SUBSTATION", *lines))).network.buses
    assert [(bus.latitude_deg, bus.longitude_deg) for bus in buses[:2]] == [(40.5, -105.25), (None, None)]
