"""Sampled sweeps and adequacy studies, through the command, Python and the API."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import gridcommit
from gridcommit.case.changes import apply_settings
from gridcommit.case.draws import Draw
from gridcommit.case.outage_chains import periods_out
from gridcommit.errors import InputError
from tests.service.small import LOAD_MW, cost, small_case

RATES = {"thermal_units.*.forced_outage_rate": 0.3, "thermal_units.*.mean_repair_h": 2}
SHEDDING = {"loads.town.shed_price_per_mwh": 1000}


def fallible_case(**settings):
    return apply_settings(small_case(), RATES | settings)


FALLIBLE = fallible_case()


def by_hand(scale, sample, seed):
    """A draw's cost, energy unserved and hours short, by the merit order."""
    dear, cheap = ~periods_out(FALLIBLE.thermal_units, FALLIBLE.time, Draw(sample, seed))
    load_mw = scale * np.array(LOAD_MW)
    cheap_mw = np.minimum(load_mw, 100 * cheap)
    dear_mw = np.minimum(load_mw - cheap_mw, 100 * dear)
    shed_mw = load_mw - cheap_mw - dear_mw
    return (10 * cheap_mw + 30 * dear_mw + 1000 * shed_mw).sum(), shed_mw.sum(), np.count_nonzero(shed_mw)


def test_a_sampled_sweep_from_the_command(cli):
    gridcommit.write(fallible_case(**SHEDDING), "fallible.json")
    flags = ["--vary=load_scale=1,1.25", "--samples=4", "--seed=5", "--gap=0", "--threads=1"]
    ran = cli("sweep", "fallible.json", *flags, "--out=table.csv", "--statistics=statistics.json")
    assert ran.code == 0 and "difference_error" in ran.out
    rows = list(csv.DictReader(Path("table.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [(row["load_scale"], row["sample"]) for row in rows] == [(x, s) for x in ("1", "1.25") for s in "1234"]
    expected = np.array([by_hand(float(row["load_scale"]), int(row["sample"]), 5) for row in rows])
    assert len(set(expected[:, 1])) > 2
    found = [[float(row[name]) for name in ("total_cost", "shed_mwh", "shed_h")] for row in rows]
    assert found == pytest.approx(expected, abs=1e-4)
    statistics = {(row["point"], row["measure"]): row for row in json.loads(Path("statistics.json").read_text())}
    assert statistics[2, "total_cost"]["difference"] == pytest.approx((expected[4:, 0] - expected[:4, 0]).mean())

    assert cli("result", rows[-1]["job"], "--out=draw.json").code == 0
    assert cli("check", "fallible.json", "draw.json").code == 0
    report = gridcommit.adequacy("fallible.json", samples=4, seed=5)
    assert report.eue_mwh == pytest.approx(statistics[1, "shed_mwh"]["mean"])


def test_infeasible_draws_count_and_are_announced(server):
    with gridcommit.Client(server.url) as client:
        sweep = client.submit_sweep(FALLIBLE, samples=5, seed=5, gap=0)
        assert (sweep.samples, sweep.seed, sweep.points, sweep.parameters) == (5, 5, 5, [])
        assert "5 of the 5 draws have no schedule (5 queued)" in client.table(sweep).notes[0]
        server.run_queued()
        table = client.table(sweep)
    unserved = [by_hand(1, sample, 5)[1] for sample in range(1, 6)]
    [shed] = [row for row in table.statistics if row["measure"] == "shed_mwh"]
    assert (shed["mean"], shed["missing"]) == (pytest.approx(np.mean(unserved)), 0)
    assert shed["infeasible"] == np.count_nonzero(unserved) > 0
    assert "are infeasible" in table.notes[0]
    text = server.http.get(f"sweeps/{sweep.id}/table", params={"format": "csv", "part": "statistics"}).text
    assert len(text.splitlines()) == 1 + len(table.statistics)


def test_a_sweep_from_python_is_a_frame_by_fuel():
    fuels = {"thermal_units.cheap.fuel": "coal", "thermal_units.dear.fuel": "gas"}
    with pytest.warns(UserWarning, match="1 of 3 points failed"):
        frame = gridcommit.sweep(small_case(), {"load_scale": [1, 1.5, -1]}, set=fuels | SHEDDING, threads=1)
    assert list(frame.status) == ["optimal", "optimal", "failed"]
    assert frame.total_cost[0] == pytest.approx(cost())
    found = frame[["energy_mwh.coal", "energy_mwh.gas", "shed_mwh", "shed_h"]][:2].to_numpy()
    assert found == pytest.approx(np.array([[340, 70, 0, 0], [390, 200, 25, 1]]))
    with pytest.raises(InputError, match="not the table of a sampled sweep"):
        gridcommit.sweep_statistics(frame)


def test_a_sampled_sweep_from_python():
    frame = gridcommit.sweep(fallible_case(**SHEDDING), samples=3, seed=5, gap=0, threads=1)
    costs = [by_hand(1, sample, 5)[0] for sample in (1, 2, 3)]
    assert (list(frame["sample"]), list(frame.total_cost)) == ([1, 2, 3], pytest.approx(costs))
    assert gridcommit.sweep_statistics(frame).set_index("measure")["mean"]["total_cost"] == pytest.approx(
        np.mean(costs)
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep case.json --samples 2", "no unit or branch has a forced_outage_rate"),
        ("sweep case.json --samples 0", "whole number from 1"),
        ("sweep case.json --samples 6000 --vary load_scale=1,2", "12,000 points"),
        ("sweep case.json --samples 2 --set outage_sample=1", "so do the samples"),
        ("sweep case.json --seed 2 --vary load_scale=1,2", "Give a number of samples"),
        ("sweep case.json --statistics s.csv --vary load_scale=1,2", "Give --samples"),
        ("sweep case.json --samples 2 --statistics s.csv --out s.csv", "two tables"),
        ("adequacy case.json --samples 0", "whole number from 1"),
        ("adequacy case.json --out case.json", "would be lost"),
        ("adequacy case.json --out other.json", "would be lost"),
        ("adequacy case.json --out report.xlsx", "is JSON"),
        ("adequacy case.json --detach", "no cluster is running"),
    ],
)
def test_bad_commands_are_explained(cli, arguments, message):
    Path("other.json").write_text("{}")
    ran = cli(*arguments.split())
    assert (ran.code, message in ran.err) == (2, True), ran.err


def test_adequacy_from_the_command_names_a_command_that_solves_its_worst_draw(cli):
    gridcommit.write(fallible_case(**SHEDDING), "my case.json")
    for _ in range(2):
        ran = cli("adequacy", "my case.json", "--samples=50", "--seed=5", "--set=load_scale=1.25", "--out=report.json")
        assert ran.code == 0
    report, draws = json.loads(Path("report.json").read_text()), np.array([by_hand(1.25, s + 1, 5) for s in range(50)])
    assert (report["eue_mwh"], report["lole_h"]) == pytest.approx(tuple(draws.mean(axis=0)[1:]))
    [command] = [line for line in ran.out.splitlines() if "gridcommit solve" in line]
    assert cli(*shlex.split(command)[1:], "--out=worst.json").code == 0
    assert gridcommit.read_result("worst.json").shed_mwh == pytest.approx(draws[:, 1].max())


def test_adequacy_as_a_job(server, cli, monkeypatch):
    options = {"samples": 300, "seed": 5, "set": {"load_scale": 1.1}, "hours": 3}
    with gridcommit.Client(server.url) as client:
        job = client.submit_adequacy(FALLIBLE, **options, idempotency_key="once")
        assert client.submit_adequacy(FALLIBLE, **options, idempotency_key="once").id == job.id
        with pytest.raises(InputError, match="differs"):
            client.submit_adequacy(FALLIBLE, **options | {"seed": 6}, idempotency_key="once")
        with pytest.raises(InputError, match="its state is queued"):
            client.adequacy(job)
        client.cancel(job)
        client.retry(job)
        server.run_queued()
        job = client.wait(job)
        assert (job.state, job.adequacy, job.phase) == ("succeeded", {"samples": 300, "seed": 5}, "300 of 300 draws")
        assert client.adequacy(job) == gridcommit.adequacy(FALLIBLE, **options)
        with pytest.raises(InputError, match="is an adequacy study"):
            client.result(job)
        with pytest.raises(InputError, match="is not an adequacy study"):
            client.adequacy(server.submit())
        monkeypatch.setenv("GRIDCOMMIT_URL", server.url)
        assert cli("result", job.id, "--out=report.json").code == 0
        assert gridcommit.Adequacy.model_validate_json(Path("report.json").read_text()) == client.adequacy(job)
        client.delete(job)
    refused = server.http.post("adequacy", json={"case_id": server.upload(), "samples": 0})
    assert refused.is_client_error and "whole number" in refused.text
