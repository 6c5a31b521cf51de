"""Files as people save them: the same case, or a message that names the cause."""

import re
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from gridcommit import formats
from gridcommit.errors import InputError
from gridcommit.formats.text import decode
from tests.tables.folders import LOAD, UNITS, assert_refused, hourly, read, refusals, settings

CLEAN = "name,max_mw,cost_per_mwh\nCôte,1200,10\nB,50,20.5\n"


@pytest.mark.parametrize(
    "units",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("ô", "o\u0302"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "name;max_mw;cost_per_mwh\nCôte;1.200;10\nB;50;20,5\n",
        "name;max_mw;cost_per_mwh\nCôte;1\u00a0200,0;10\nB;50;20,5 €\n",
        'name,max_mw,cost_per_mwh\n"Côte","1,200",$10\n="B",5e1,20.5\n',
        " NAME ,Max MW,Cost ($/MWh),,\nCôte,1200,10,,\n,,,,\n\nB,50,20.5\n\n",
        "Our units, as of today\n\n# a comment\n" + CLEAN + "# C,10,10\n",
        ",name,max_mw,cost_per_mwh,# owner\n0,Côte,1200,10,us\n1,B,50,20.5,them\n",
    ],
)
def test_the_same_case(tmp_path, units):
    assert read(tmp_path / "varied", units=units) == read(tmp_path / "clean", units=CLEAN)


def test_headers_and_spaces_do_not_change_names(tmp_path):
    varied = read(tmp_path / "varied", load=LOAD.replace("load_mw", "Load (MW)"), units=UNITS.replace("A", "A\u00a01"))
    assert varied == read(tmp_path / "clean", units=UNITS.replace("A", "A 1"))


def test_western_text_is_read_with_a_note_and_other_code_pages_need_their_name(tmp_path):
    case = read(tmp_path, units=CLEAN.encode("cp1252"))
    assert case.thermal_units[0].name == "Côte" and "Windows-1252" in case.notes[0]
    for name, encoding in (("Łódź", "cp1250"), ("Волга", "cp1251"), ("東京", "shift_jis"), ("Côte é", "mac_roman")):
        units = CLEAN.replace("Côte", name).encode(encoding)
        assert_refused(tmp_path / encoding, "units.csv, line 2", "UTF-8", units=units)
        assert (
            read(tmp_path / encoding, units=units, settings=settings(encoding=encoding)).thermal_units[0].name == name
        )


@pytest.mark.parametrize("data", [b"a\0b" + b"c" * 50, "abc".encode("utf-16")[:-1], "é".encode("cp1252")])
def test_what_cannot_be_decoded(data):
    with pytest.raises(InputError, match=r"a\.json, line 1"):
        decode(data, "a.json")


def test_a_thousand_or_one_and_a_bit(tmp_path):
    tables = {"units": "name,max_mw,cost_per_mwh\nA,100,10\n", "load": hourly("load_mw", '"1,234"')}
    assert_refused(tmp_path, "load.csv, row 2", "ambiguous", "decimal_mark", **tables)
    assert read(tmp_path, **tables, settings=settings(decimal_mark="point")).loads[0].mw == (1234,)
    assert read(tmp_path, **tables, settings=settings(decimal_mark="comma")).loads[0].mw == (1.234,)
    by_the_others = read(tmp_path / "other", load=tables["load"])
    assert by_the_others.loads[0].mw == (1234,) and "decimal point" in by_the_others.notes[0]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"units": UNITS.replace("20.5", "20,5")}, ["units.csv, row 3", "no header"]),
        ({"units": UNITS.replace("A,", '"A,')}, ["units.csv, row 2", "double quote"]),
        ({"units": UNITS.replace("max_mw", "max_wm")}, ["row 1, column max_wm", "Did you mean 'max_mw'"]),
        ({"units": UNITS.replace("name", "nmae")}, ["Did you mean 'name'"]),
        ({"units": "name,max_mw,cost_per_mwh,Max MW\nA,1,1,2\n"}, ["says what column max_mw says"]),
        ({"units": "name,cost_per_mwh\nA,1\nB,2\n"}, ["units.csv, row 1", "no column max_mw"]),
        ({"units": "name,max_mw,cost_per_mwh,start_cost_2\nA,1,1,2\n"}, ["no gap"]),
        ({"units": "Z,10,10\n" + UNITS}, ["row 1", "above the header"]),
        ({"units": UNITS.replace("100", "1_00")}, ["not a number"]),
        ({"units": UNITS.replace("\nA", "\n,MW,$/MWh\nA")}, ["row 2", "units of measure"]),
        ({"maintenance": ""}, ["maintenance.csv: is empty"]),
        ({"units": ""}, ["units.csv: is empty"]),
        ({"units": None, "unit": UNITS}, ["unit.csv", "Did you mean 'units'"]),
        ({"units": None, "units.xlsx": b"PK"}, ["units.xlsx", "Save it as CSV"]),
        ({"maintainance": "unit\nA\n"}, ["Did you mean 'maintenance'"]),
        ({"generators": UNITS}, ["the same table"]),
        ({"load": None}, ["no table named load"]),
        ({"settings": settings(gpa=0.1)}, ["settings.csv, row 2 (gpa)", "Did you mean 'gap'"]),
        ({"settings": settings(gap=7)}, ["settings.csv, row 2 (gap)", "below 1"]),
        ({"settings": settings(gap=0.1) + "gap,0.2\n"}, ["row 3", "twice"]),
    ],
)
def test_each_fault_gets_one_message(tmp_path, tables, words):
    assert_refused(tmp_path, *words, **tables)


def test_all_faults_are_listed_at_once_with_their_cells(tmp_path):
    found = refusals(
        tmp_path,
        units="name,bus,min_mw,max_mw,cost_per_mwh,min_up_h\nA,N,90,50,1,\nB,M,5,NaN,1,\nA,N,0,5,1,-1\nC,N,8,,1,\n",
        buses="name,load_share\nN,1\n",
        availability=hourly("C", 9, 7, 9),
        load=hourly("load_mw", 1, "x", 3),
    )
    expected = [
        "units.csv, row 3 (B), column max_mw: 'NaN' is not a finite number",
        "load.csv, row 3, column load_mw: 'x' is not a number",
        "units.csv, row 4 (A), column min_up_h: is -1",
        "units.csv, row 4 (A), column name: 'A' is a duplicate: it also names row 2 of units.csv",
        "units.csv, row 3 (B), column bus: 'M' is not a known bus",
        "units.csv, row 2 (A), column min_mw: the minimum 90 is above the maximum 50",
        "units.csv, row 5 (C), column min_mw: the minimum 8 is above the maximum 7 (max_mw) in period 2",
    ]
    assert [problem[: len(start)] for problem, start in zip(found, expected, strict=True)] == expected


def test_a_faulty_load_table_does_not_hide_the_units_faults(tmp_path):
    units = "name,min_mw,max_mw,cost_per_mwh\nA,90,50,1\n"
    found = refusals(tmp_path, units=units, load=LOAD + "2030-07-08 02:00,5\n")
    assert len(found) == 2 and "repeated" in found[0] and "above the maximum" in found[1]


def test_other_files_are_named_or_left_alone(tmp_path):
    case = read(tmp_path, prices_2029="x", _mine="x", **{"README.txt": "x", "._units.csv": b"\0", "~$units.csv": b"\0"})
    assert case.notes == ("Not read, as it is no table of a case: prices_2029.csv.",)


HEADER = ["Name", "Max MW", "cost_per_mwh"]
HOURS = [["time", "load_mw"], *([datetime(2030, 7, 8, hour), mw] for hour, mw in enumerate((60, 70, 80)))]


def workbook(path, merge=None, xml=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in ({"Units": [HEADER, ["A", 100, 10], ["B", 50, 20.5]], "Load": HOURS} | sheets).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        book["Units"].merge_cells(merge)
    book.save(path)
    with zipfile.ZipFile(path) as saved:
        parts = {name: saved.read(name) for name in saved.namelist()}
    with zipfile.ZipFile(path, "w") as edited:
        for name, data in parts.items():
            edited.writestr(name, re.sub(*xml, data) if xml else data)
    return formats.read(path)


@pytest.mark.parametrize(
    "sheets",
    [
        {},
        {"Units": [["Our units"], [], [None, *HEADER], [None, " A ", "100", 10], [], [None, "B", 50.0, "20,5"]]},
        {"Units": [[*HEADER, "notes"], ["A", 100, 10, "=1/0"], ["B", 50, 20.5, "#N/A"]], "Notes": [["hello"]]},
        {"Load": [["date", "time", "load_mw"], *([date(2030, 7, 8), time(h), 60 + 10 * h] for h in range(3))]},
        {"Load": [*HOURS[:2], [datetime(2030, 7, 8, 0, 59, 59, 997000), 70], HOURS[3]]},
        {"Units": [HEADER, ["A", "=50*2", 10], ["B", 50, 20.5]], "xml": (rb"</f><v ?(/|></v)>", b"</f><v>100</v>")},
    ],
)
def test_the_same_case_from_a_workbook(tmp_path, sheets):
    assert workbook(tmp_path / "case.xlsx", **sheets) == read(tmp_path / "clean")


def test_shared_strings_are_unescaped_once(tmp_path):
    """Excel and LibreOffice keep text in one table, where openpyxl writes it in each cell."""
    workbook(path := tmp_path / "case.xlsx", Units=[HEADER, ["shared", 100, 10]])
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    strings = f'<sst xmlns="{SHEET_MAIN_NS}"><si><t>G_x005F_x0041__x0042_</t></si></sst>'
    entry = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>'
    with zipfile.ZipFile(path, "w") as book:
        for name, text in (parts | {"xl/sharedStrings.xml": strings}).items():
            text = text.replace('t="inlineStr"><is><t>shared</t></is>', 't="s"><v>0</v>')
            book.writestr(name, text.replace("</Types>", entry))
    assert formats.read(path).thermal_units[0].name == "G_x0041_B"


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    case = workbook(tmp_path / "case.xlsx", "D2:D3", Units=[[*HEADER, "min_mw"], [101, 100, 10, 7], ["B", 50, 20]])
    assert [(unit.name, unit.min_mw) for unit in case.thermal_units] == [("101", 7), ("B", 7)]


@pytest.mark.parametrize(
    ("cell", "xml", "words"),
    [
        ("=50*2", (), "never been calculated"),
        ("=50*2", (rb"</f><v ?(/|></v)>", b"</f><v>0</v>"), "never been calculated"),
        ("#REF!", (), "holds the error #REF!"),
        (date(2030, 1, 5), (), "not a number"),
    ],
)
def test_cells_with_no_value_are_not_taken_for_empty(tmp_path, cell, xml, words):
    with pytest.raises(InputError, match=rf"^case\.xlsx, sheet Units, row 2 \(A\), column min_mw: .*{words}"):
        workbook(tmp_path / "case.xlsx", xml=xml, Units=[[*HEADER, "min_mw"], ["A", 100, 10, cell]])


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        ((rb"</sheetData>", b""), "not a readable"),
        ((rb"^<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'), "entities"),
        ((rb'r="C3"', b'r="ZZZ3"'), "columns"),
    ],
)
def test_damaged_workbooks(tmp_path, xml, words):
    with pytest.raises(InputError, match=words):
        workbook(tmp_path / "case.xlsx", xml=xml)
