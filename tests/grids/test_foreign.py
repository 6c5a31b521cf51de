"""A file of a known format that is not read is named as that format."""

import gzip
import io
import pickle
import zipfile

import pytest
from scipy.io import savemat

from gridcommit.formats import read
from tests.cases.samples import MATPOWER, read_refusal, refusal, saved, saved_folder
from tests.shared import public

CIM = '<?xml version="1.0"?>\n<rdf:RDF xmlns:cim="http://iec.ch/TC57/2013/CIM-schema-cim16#">'
BINARY = b"\x98\x3a\0\0\0\0\0\0\xa9\x01\x02\x03\x04\x05\x06\x07" + bytes(range(256))


def mat_file():
    savemat(stream := io.BytesIO(), {"mpc": {"baseMVA": 100.0}})
    return stream.getvalue()


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return stream.getvalue()


BY_CONTENT = [
    ("MATLAB .mat", mat_file()),
    ("RAWX", {"general": {"version": "35.0"}, "network": {"caseid": {"fields": ["ic"], "data": [0]}}}),
    ("PSS/E saved case", b"FuP_pHySPCD%" + BINARY),
    ("PSS/E dynamics", "  101 'GENROU' 1 6.5 0.06 /\n"),
    ("PSS/E contingency", "CONTINGENCY 'A'\r\n OPEN BRANCH FROM BUS 1 TO BUS 2\r\nEND\r\n"),
    ("PSS/E RAW file whose first line", "1, 'A', 230.0\n0 / END OF BUS DATA, BEGIN LOAD DATA\n"),
    ("PowerWorld", '// saved\nDATA (BUS, [BusNum, BusName])\n{\n1 "A"\n}\n'),
    ("PowerWorld", 'Bus (Number, Name)\n{\n1 "A"\n}\n'.encode("utf-16")),
    ("PSLF", "title\n!\ncomments\n!\nsolution parameters\nsbase 100\n!\nbus data  [  1]\n"),
    ("CIM", CIM),
    ("CIM", zipped({"EQ.xml": CIM, "TP.xml": CIM})),
    ("IIDM", '<iidm:network xmlns:iidm="http://www.powsybl.org/schema/iidm/1_12">'),
    ("UCTE", gzip.compress(b"##C 2007.05.01\n##N\n##ZFR\n")),
    ("Common Data Format", " 08/19/93 ARCHIVE 100.0\nBUS DATA FOLLOWS 14 ITEMS\n"),
    ("PowerFactory", "$$General;ID(a:40);Descr(a:40)\n"),
    ("OpenDSS", "Clear\nNew Circuit.feeder basekv=12.47\nNew Load.a bus=1\n"),
    ("PLEXOS", '<MasterDataSet xmlns="http://tempuri.org/MasterDataSet.xsd">'),
    ("PYPOWER", 'def case9():\n    ppc = {"version": "2"}\n    ppc["baseMVA"] = 100.0\n'),
    ("pandapower", {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": {}}),
    ("pandapower", pickle.dumps(["pandapower.auxiliary", BINARY])),
    ("PowerModels", {"name": "x", "bus": {}, "branch": {}, "per_unit": True, "baseMVA": 100, "storage": {}}),
    ("GO Competition", {"network": {"bus": []}, "time_series_input": {}}),
]


@pytest.mark.parametrize(("words", "content"), BY_CONTENT, ids=[words for words, _ in BY_CONTENT])
def test_by_its_content(tmp_path, words, content):
    [problem] = read_refusal(tmp_path, content)
    assert words in problem.message
    assert problem.message.endswith("which gridcommit cannot read")


@pytest.mark.parametrize(("name", "words"), [("a.PWB", "PowerWorld"), ("a.sav", "PSLF"), ("a.pfd", "PowerFactory")])
def test_by_its_ending_where_the_content_says_nothing(tmp_path, name, words):
    assert words in refusal(read, saved(tmp_path, BINARY, name))[0].message


def test_a_case_is_read_whatever_its_ending_and_comments(tmp_path):
    assert read(saved(tmp_path, f"% From xmlns:cim=\n%{{\nBUS DATA FOLLOWS\n%}}\n{MATPOWER}", "a.mat")).network


def test_as_the_network_of_a_study(tmp_path):
    files = {
        "units.csv": "name,max_mw\nA,1",
        "load.csv": "load_mw\n1",
        "settings.csv": "network_file,a.xml",
        "a.xml": CIM,
    }
    assert "CIM" in refusal(read, saved_folder(tmp_path, files))[-1].message


def test_a_folder_of_several_cases_asks_for_one(tmp_path):
    folder = saved_folder(tmp_path, {"a.m": MATPOWER, "b.m": MATPOWER})
    assert refusal(read, folder)[0].message == "holds several cases: a.m, b.m"


def test_a_misnamed_table_is_not_passed_over_for_the_case_beside_it(tmp_path):
    folder = saved_folder(tmp_path, {"grid.m": MATPOWER, "mine.csv": "name,max_mw\nA,1"})
    assert "no table named units" in refusal(read, folder)[0].message


def test_a_real_file_that_is_no_grid():
    assert "PSS/E RAW" in refusal(read, public("powermodels/pti/case0.raw"))[0].message
