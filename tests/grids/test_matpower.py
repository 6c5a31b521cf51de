"""What MATPOWER files compute and leave infinite, and their tables of contingencies."""

import gzip
import io
from pathlib import Path

import pytest
from pytest import approx

import gridcommit
from gridcommit.api.uploads import save_upload
from gridcommit.case import Curve
from gridcommit.formats import read
from tests.ac.cases import solve
from tests.cases.samples import MATPOWER, read_refusal, refusal, saved, saved_folder
from tests.grids.samples import COMPUTED, CONTINGENCIES
from tests.shared import public
from tests.tables import folders

REPORTS = Path(__file__).parents[1] / "reports"


@pytest.mark.parametrize(("name", "cost"), [("code_after_tables.m", 80), ("pmax_inf.m", 1000)])
def test_reports(name, cost):
    assert gridcommit.solve(read(REPORTS / name)).total_cost == approx(cost)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1 -2", (1, -2)),
        ("1 - 2 3", (-1, 3)),
        ("1-2 +3", (-1, 3)),
        ("1+2*3 (1+2)*3", (7, 9)),
        ("8/4/2 8 / 4 * 2", (1, 4)),
        ("-2^2 2^-1", (-4, 0.5)),
        ("2^3^2 2*-3", (64, -6)),
        ("6./3 2.^3", (2, 8)),
        ("1e1/4 1D1-.5", (2.5, 9.5)),
        ("(1 -2) abs(1 -3)", (-1, 2)),
        ("sqrt(16) 100*sin(acos(0.8))", (4, 60)),
        ("half (2)", (0.5, 2)),
        ("mpc.baseMVA*half cos(pi)", (50, -1)),
    ],
)
def test_cells_are_worked_out_as_in_matlab(tmp_path, cells, values):
    text = MATPOWER.replace("mpc.version", "half = 1/2; mpc.version").replace("1.1e2\t30", cells)
    load = read(saved(tmp_path, text)).loads[1]
    assert (load.mw, load.mvar) == approx(values)


def test_columns_are_rescaled(tmp_path):
    case = read(saved(tmp_path, COMPUTED))
    assert (case.network.branches[0].r_pu, case.network.branches[0].x_pu) == approx((0.01 * 3 / 1600, 0.1 * 3 / 1600))
    assert (case.loads[1].mw, case.thermal_units[0].max_mw) == (110, 200)
    assert case.notes == ("The block at line 34 was passed over, as off is 0.",)


@pytest.mark.parametrize(
    ("code", "mw", "mvar"),
    [
        ("mpc.bus(:, QD) = mpc.bus(:, PD) * 0.6; mpc.bus(:, PD) = mpc.bus(:, PD) * 0.8;", 88, 66),
        ("mpc.bus(:, [PD, QD]) = mpc.bus(:, [QD, PD]);", 30, 110),
        ("old = mpc.bus; mpc.bus(:, 3) = 1; mpc.bus(:, 4) = old(:, 3);", 1, 110),
        ("both = [PD QD]; mpc.bus(:, both) = mpc.bus(:, both) .* mpc.bus(:, BUS_AREA);", 220, 60),
        ("[~, ~, ~, ~, N, T, P] = idx_bus; mpc.bus(:, P) = -mpc.bus(:, P);", -110, 30),
        ("return\nmpc.bus(:, PD) = 0;", 110, 30),
    ],
)
def test_statements_act_in_their_order(tmp_path, code, mw, mvar):
    [load] = [load for load in read(saved(tmp_path, MATPOWER + code)).loads if load.bus == "23"]
    assert (load.mw, load.mvar) == approx((mw, mvar))


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("disp('hello')", "only assignments and arithmetic"),
        ("x = input('how much');", "'input' is not a known"),
        ("mpc = ext2int(mpc);", "'ext2int' is not a known"),
        ("for k = 1:3\nend", "only assignments and arithmetic"),
        ("on = 1;\nif on\nmpc.bus(:, 3) = 0;\nend", "only assignments and arithmetic"),
        ("on = 0;\nif on\nelse\nmpc.bus(:, 3) = 0;\nend", "only a plain block"),
        ("on = 0;\nif on\n", "only a plain block"),
        ("mpc.bus(2, 3) = 5;", "only whole columns"),
        ("mpc.bus(:, 3) = [];", "sizes of its two sides differ"),
        ("mpc.bus(:, 3) = mpc.gen(:, 3) + mpc.bus(:, 3);", "sizes of its parts differ"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4);", "matrix algebra"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3)';", "out of place"),
        ("mpc.bus(:, 14) = 1;", "14 is not a row or column from 1 to 13"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 0;", "divides by zero"),
        ("x = sqrt(-1);", "no real value"),
        ("x = 9^9^9^9^9;", "overflows"),
        ("x = " + "(" * 40 + "1" + ")" * 40, "nested more than 32 deep"),
        ("x = [1:1e9]; mpc.bus(:, x) = 1;", "a range must rise"),
        (
            "x = [1:999]; y = x(1, x ./ x); z = x(y, :); w = [" + "z(1, 1) " * 9 + "]; v = " + "z + " * 60 + "z",
            "more than",
        ),
        ("x = [x]; mpc.bus(:, x) = 1;", "cannot refer to a table"),
        ("x = 1; x = 2;", "is a duplicate"),
    ],
    ids=lambda text: text[:30],
)
def test_anything_else_is_refused(tmp_path, code, words):
    assert words in str(read_refusal(tmp_path, MATPOWER + code)[0])


def test_a_fault_in_a_rescaled_table_keeps_its_line(tmp_path):
    [problem] = read_refusal(tmp_path, MATPOWER + "mpc.gen(:, PMAX) = mpc.gen(:, PMAX) / 100;")
    assert (problem.place, problem.field) == ("line 12 (gen row 1)", "Pmin")


def test_infinite_limits_leave_room_for_all_the_rest(tmp_path):
    text = MATPOWER.replace("200\t10;", "Inf\t-Inf;") + "mpc.dcline = [7 23 1 0 0 0 0 1 1 -Inf Inf];"
    case = read(saved(tmp_path, text))
    unit, link = case.thermal_units[0], case.network.dc_links[0]
    assert (unit.min_mw, unit.max_mw) == (link.min_mw, link.max_mw) == (-890, 890)
    assert "A limit of Inf became 890 MW" in case.notes[-1]


def test_numbers_beyond_a_cost_are_passed_over_with_a_note(tmp_path):
    case = read(saved(tmp_path, MATPOWER.replace("\t3\t0.01\t10\t5\t0;", "\t2\t0.01\t10\t5\t0;")))
    assert case.thermal_units[0].cost_per_h == Curve(linear=0.01, constant=10)
    assert "beyond the n of gencost" in case.notes[0]


@pytest.mark.parametrize(("limits", "mvar_per_mw"), [("0\t-50", 0.5), ("20\t0", -0.2), ("0\t0", 0), ("20\t-50", None)])
def test_the_power_factor_of_a_dispatchable_load(tmp_path, limits, mvar_per_mw):
    case = read(saved(tmp_path, MATPOWER.replace("100\t-100\t1\t100\t1\t100\t0", f"{limits}\t1\t100\t1\t0\t-100")))
    assert case.thermal_units[2].mvar_per_mw == mvar_per_mw
    assert bool(case.notes) == (mvar_per_mw is None)


# The losses that the literature on these feeders reports.
@pytest.mark.parametrize(
    ("name", "loss_kw"), [("33bw", 202.68), ("69", 224.99), ("118zh", 1298.09), ("136ma", 320.36), ("141", 632.70)]
)
def test_the_known_losses_of_feeders(name, loss_kw):
    assert solve(read(public(f"matpower/case{name}.m")), power_flow=True).losses == approx([loss_kw / 1000], abs=1e-5)


def own_cases(least_bytes, most_bytes):
    return [path for path in public("matpower").glob("case*.m") if least_bytes <= path.stat().st_size < most_bytes]


def test_matpowers_smaller_cases_and_all_of_powermodels_are_read():
    files = [*own_cases(0, 130_000), *public("powermodels/matpower").iterdir()]
    assert len(files) >= 76
    assert all(read(path).network.branches for path in files)


@pytest.mark.slow
def test_matpowers_larger_cases_are_read():
    files = own_cases(130_000, 3_000_000)
    assert "case8387pegase.m" in [path.name for path in files]
    assert all(read(path).network.branches for path in files)


def outages(case):
    return {outage.name: outage.branches for outage in case.network.outages()}


def test_a_folder_or_an_upload_joins_a_case_and_its_contingencies(tmp_path):
    files = {"grid.m": MATPOWER.encode(), "lost.m.gz": gzip.compress(CONTINGENCIES.encode()), "LICENSE.txt": b"Ours."}
    case = read(saved_folder(tmp_path, files))
    assert outages(case) == {"1": ("1",), "2": ("2", "1")}
    assert case.notes[1:] == (
        "These contingencies lose a generator, and were not honoured: 3.",
        "These changes are more than the loss of branches, and were not honoured: 4.",
    )
    uploaded = save_upload([(name, io.BytesIO(data)) for name, data in files.items()], tmp_path / "upload")
    assert read(uploaded, confined_to=tmp_path / "upload") == case


def test_several_tables_keep_their_labels_apart(tmp_path):
    loads = "chgtab = [1 0 CT_TAREALOAD 1 CT_LOAD_ALL_P CT_REP 5];"
    case = read(saved_folder(tmp_path, {"grid.m": MATPOWER, "a.m": CONTINGENCIES, "b.m": CONTINGENCIES, "c.m": loads}))
    assert list(outages(case)) == ["a 1", "a 2", "b 1", "b 2"]
    assert any(note.endswith("hold no outage, and were not honoured: c.m.") for note in case.notes)


def test_a_contingency_binds(tmp_path):
    grid = (REPORTS / "pmax_inf.m").read_text().replace("0\tInf\t0\t0\t0\t0\t1\t-360\t360;", "0 60 0 70 0 0 1;\n" * 2)
    grid = grid.replace("\n0 60", "\n1 2 0 0.1 0 60")
    assert gridcommit.solve(read(saved(tmp_path, grid, "grid.m"))).total_cost == approx(1000)
    saved(tmp_path, "chgtab = [1 0 CT_TBRCH 2 BR_STATUS CT_REP 0];", "contab.m")
    assert gridcommit.solve(read(tmp_path)).total_cost == approx(70 * 10 + 30 * 50)


@pytest.mark.parametrize(
    ("settings", "count"),
    [({}, 2), ({"network_file": "grid.m"}, 0), ({"network_file": "grid.m", "contingency_file": "lost.m"}, 2)],
)
def test_the_contingencies_of_a_study(tmp_path, settings, count):
    files = {"grid.m": folders.MATPOWER, "lost.m": CONTINGENCIES, "settings": folders.settings(**settings)}
    case = folders.read(tmp_path, units="name,bus,max_mw,cost_per_mwh\nA,1,100,10\n", **files)
    assert len(outages(case)) == count


def test_a_contingency_file_cannot_leave_an_upload(tmp_path):
    saved(tmp_path, CONTINGENCIES, "lost.m")
    files = {"grid.m": folders.MATPOWER, "settings": folders.settings(contingency_file="../lost.m")}
    study = folders.write(tmp_path / "study", **files)
    assert "outside" in refusal(read, study, confined_to=study)[0].message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "CT_TBRCH\t1\tBR",
            "CT_TBRCH\t5\tBR",
            "lost.m, line 5 (chgtab row 1), row: is 5, but the case has branches 1 to 4",
        ),
        ("0.01\t", "", "has 6 columns, not 7"),
        ("RATE_A", "RATE_Z", "'RATE_Z' is not a number"),
    ],
)
def test_faults_of_contingencies(tmp_path, old, new, words):
    folder = saved_folder(tmp_path, {"grid.m": MATPOWER, "lost.m": CONTINGENCIES.replace(old, new)})
    assert words in str(refusal(read, folder)[0])


def test_a_table_of_contingencies_alone_says_how_to_attach_it(tmp_path):
    assert "contingency_file" in read_refusal(tmp_path, CONTINGENCIES)[0].remedy


def test_activsg500_with_its_contingencies(tmp_path):
    for name in ("case_ACTIVSg500.m", "contab_ACTIVSg500.m"):
        saved(tmp_path, public(f"matpower/{name}").read_bytes(), name)
    assert len(outages(read(tmp_path))) == public("matpower/contab_ACTIVSg500.m").read_text().count("CT_TBRCH") == 591


TWO_ISLANDS = """mpc.baseMVA = 100;
mpc.bus = [1 3 {} 0 0 0 1 1 0 230 1 1.1 0.9; 2 3 {} 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 500 0; 2 0 0 0 0 1 100 1 500 0];
mpc.gencost = [2 0 0 2 {} 0; 2 0 0 2 {} 0];
mpc.branch = [];
mpc.dcline = [1 2 1 0 0 0 0 1 1 -40 50 0 0 0 0 2 0.1];
mpc.dclinecost = [{}];
"""


@pytest.mark.parametrize(
    ("prices", "line_cost", "sent_mw", "paid"),
    [
        ((10, 50), "2 0 0 2 3 0", 50, 150),
        ((10, 50), "2 0 0 2 3 7", 50, 157),
        ((50, 10), "2 0 0 2 3 0", -38 / 0.9, -3 * 38 / 0.9),
        ((10, 50), "1 0 0 3 -40 0 20 60 50 1860", 20, 60),
        ((10, 50), "2 0 0 3 0.5 5 0", 30, 600),
    ],
)
def test_the_loss_and_cost_of_a_dc_line(tmp_path, prices, line_cost, sent_mw, paid):
    result = gridcommit.solve(saved(tmp_path, TWO_ISLANDS.format(100, 100, *prices, line_cost)), gap=1e-7)
    arriving_mw = sent_mw - (2 + 0.1 * sent_mw)
    assert result.total_cost == pytest.approx(prices[0] * (100 + sent_mw) + prices[1] * (100 - arriving_mw) + paid)


def test_a_dc_line_keeps_its_losses_as_the_network_of_a_study(tmp_path):
    grid = TWO_ISLANDS.format(100, 100, 0, 0, "2 0 0 2 3 7")
    files = {"units.csv": "name,bus,max_mw,cost_per_mwh\nA,1,90,1", "load.csv": "period,load_mw\n1,60", "a.m": grid}
    case = read(saved_folder(tmp_path, files))
    [link] = case.network.dc_links
    assert (link.loss_share, link.toll_per_mwh, case.network.buses[1].shunt_mw) == (0.1, 3, 2)
    assert [load.mw for load in case.loads] == [(30,), (30,)]
    assert any("Only the linear cost" in note for note in case.notes)
