import copy
import pickle
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from pytest import approx

import gridcommit
from gridcommit import InputError, examples
from gridcommit.case.digests import digests
from gridcommit.results import plots
from gridcommit.results.report.assets import STATIC
from tests.decisions.cases import one_bus, pocket, triangle, unit
from tests.service.small import LOAD_MW, cost, small_case

ROOT = Path(__file__).resolve().parents[2]
AUTUMN = {"time.timezone": "Europe/Berlin", "time.start": "2030-10-27T01:00"}


@pytest.mark.parametrize("name", examples.NAMES)
def test_a_case_comes_back_from_its_frames(name):
    case = gridcommit.example(name)
    back = gridcommit.from_frames(case.to_frames())
    assert back == case and digests(back) == digests(case)


def test_so_does_one_across_a_change_of_clocks():
    case = small_case().set(AUTUMN)
    back = gridcommit.from_frames(case.to_frames())
    assert (back.time.timestamps(), back.loads) == (case.time.timestamps(), case.loads)


def test_frames_are_edited_by_name():
    frames = small_case().to_frames()
    frames["units"].loc["dear", "cost_per_mwh"] = 50
    frames["load"] *= 0.5
    case = gridcommit.from_frames(frames)
    assert (case["dear"].cost_per_h.linear, case["town"].mw) == (50, (40, 60, 75, 30))


@pytest.mark.parametrize(
    "load",
    [
        pd.Series(LOAD_MW, pd.date_range("2030-01-01", periods=4, freq="h")),
        pd.Series(LOAD_MW, pd.date_range("2030-01-01", periods=4, freq="h", tz="America/Denver"), name="load_mw"),
        pd.DataFrame({"load_mw": LOAD_MW}, pd.period_range("2030-01-01", periods=4, freq="h")),
        pd.DataFrame({"period": [1, 2, 3, 4], "load_mw": LOAD_MW}),
        pd.Series(LOAD_MW),
    ],
    ids=["times", "zoned times", "periods of time", "numbered", "bare"],
)
def test_frames_as_a_user_would_make_them(load):
    units = pd.DataFrame({"max_mw": [100, 100], "cost_per_mwh": [30, 10], "min_up_h": [np.nan, 1]}, ["dear", "cheap"])
    assert gridcommit.solve(gridcommit.from_frames({"units": units, "load": load})).total_cost == approx(cost())


@pytest.mark.parametrize(
    ("cell", "words"), [("lots", r"units, row 2 \(dear\).*max_mw"), ([1, 2], "holds a list"), (np.inf, "max_mw")]
)
def test_a_bad_cell_is_named(cell, words):
    frames = small_case().to_frames()
    frames["units"] = frames["units"].assign(max_mw=[cell, 100])
    with pytest.raises(InputError, match=words):
        gridcommit.from_frames(frames)


@pytest.mark.parametrize(
    ("frames", "words"), [([], "not a dictionary"), ({"units": 1}, "table units"), ({}, "no table")]
)
def test_what_is_no_tables_is_refused(frames, words):
    with pytest.raises(InputError, match=words):
        gridcommit.from_frames(frames)


def test_set_gives_a_valid_copy():
    case = small_case()
    assert case.set({"loads.town.mw": pd.Series([1, 2, 3, 4]), "load_scale": np.float64(2)})["town"].mw == (2, 4, 6, 8)
    assert case == small_case()
    with pytest.raises(InputError, match="above the maximum"):
        case.set({"units.dear.min_mw": 500})


def test_lookup_by_name():
    case = pocket()
    assert (case["near"].min_mw, case["one"].rating_mw, case["buses", "town"].name) == (50, 70, "town")
    assert "near" in case and ("buses", "near") not in case
    with pytest.raises(KeyError, match="is in load_points, buses"):
        case["town"]
    with pytest.raises(KeyError, match="Did you mean 'near'"):
        case["naer"]


def test_a_digest_follows_every_value_and_no_label():
    case = pocket()
    assert digests(case.set({"name": "other", "study.gap": 0.1})) == digests(case)
    for path, part in ("units.near.no_load_cost_per_h", "thermal_units"), ("branches.two.x_pu", "network"):
        changed = digests(case.set({path: 7}))
        assert [name for name in changed if changed[name] != digests(case)[name]] == [part]
    assert "study" in digests(case.set({"study.window_h": 1}))


def test_a_result_knows_its_case_and_is_still_its_file(tmp_path):
    result = gridcommit.solve(small_case(), set={"load_scale": 1.1})
    assert result.case == small_case().set({"load_scale": 1.1})
    gridcommit.write_result(result, tmp_path / "result.json")
    again = gridcommit.read_result(tmp_path / "result.json")
    assert again == result == pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) and again.case is None


def test_a_result_written_as_html_is_a_report(tmp_path):
    gridcommit.write_result(gridcommit.solve(small_case()), tmp_path / "x.html")
    assert (tmp_path / "x.html").read_text().startswith("<!doctype html>")


@pytest.fixture(scope="module")
def week():
    return gridcommit.solve(gridcommit.example("utility"), hours=48, gap=0.02)


def test_representations_are_short(week):
    for shown in week.case, week, gridcommit.compare(week, week):
        assert len(repr(shown)) < 200 and len(str(shown)) < 3000 and len(shown._repr_html_()) < 6000


def test_every_plot_draws(week):
    for name in (name for name in vars(plots.Plots) if not name.startswith("_")):
        assert getattr(week.plot, name)().data, name


def test_the_stack_meets_the_load(week):
    *areas, load = week.plot.generation().data
    lost_mw = week.losses or [0]
    assert np.sum([area.y for area in areas], axis=0) == approx(load.y + np.array([*lost_mw, lost_mw[-1]]))
    assert all(colour in (STATIC / "colours.js").read_text() for colour in plots.FUELS.values())


def test_maintenance_does_not_look_like_a_stop():
    case = one_bus([unit("base", 100, 10), unit("other", 50, 50, 1, status=[None, False, None])], [90, 90, 120])
    chart = gridcommit.solve(case).plot.commitment("other").data[0]
    assert list(chart.text[0]) == ["off", "maintenance", "on"] and len(set(chart.z[0])) == 3


def test_plots_choose_by_name_and_say_what_is_missing():
    plot = gridcommit.solve(triangle()).plot
    assert [(trace.name, trace.y[0]) for trace in plot.prices(["b"]).data] == [("bus b", approx(40))]
    with pytest.raises(InputError, match="no such bus"):
        plot.prices("z")
    with pytest.raises(InputError, match="no storage"):
        plot.storage()


def test_time_runs_forward_and_names_stay_text():
    figure = gridcommit.solve(small_case().set(AUTUMN | {"units.dear.name": "<b>%{x}"})).plot.power("<b>%{x}")
    assert [at.hour for at in figure.data[0].x] == [1, 2, 3, 4, 5] and "UTC+0200" in figure.layout.xaxis.title.text
    assert figure.data[0].name == "&lt;b&gt;&#37;{x}"


def test_the_example_notebook_runs(tmp_path, monkeypatch):
    for name in "IPYTHONDIR", "JUPYTER_RUNTIME_DIR":
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook = nbformat.read(ROOT / "examples" / "study.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("application/vnd.plotly.v1+json" in data for data in shown)
    assert any("That is proven" in data.get("text/html", "") for data in shown)
    assert (tmp_path / "with-wind.html").exists()
