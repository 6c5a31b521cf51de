"""The statistics of a sampled sweep's table."""

import numpy as np
import pytest

from gridcommit.sweeps import cautions, statistics_of


def rows(scale, costs, statuses=None):
    return [
        {"load_scale": scale, "sample": sample, "status": status, "total_cost": cost, "gap": 0.0, "mean_price": cost}
        for sample, (cost, status) in enumerate(zip(costs, statuses or ["optimal"] * len(costs), strict=True), 1)
    ]


def costs_of(table):
    return [row for row in statistics_of(table) if row["measure"] == "total_cost"]


def test_means_errors_and_percentiles():
    costs = np.random.default_rng(0).exponential(100, 37).tolist()
    [found] = costs_of(rows(1, costs))
    assert (found["mean"], found["error"]) == pytest.approx((np.mean(costs), np.std(costs, ddof=1) / 37**0.5))
    percentiles = [found[name] for name in ("min", "p5", "p50", "p95", "max")]
    assert percentiles == pytest.approx(np.percentile(costs, [0, 5, 50, 95, 100]))
    assert (found["difference"], cautions(rows(1, costs))) == (None, [])
    assert {row["measure"] for row in statistics_of(rows(1, costs))} == {"total_cost", "mean_price"}


def test_differences_are_paired_by_sample():
    _, second = costs_of(rows(1, [100, 500, 900, None]) + rows(2, [110, 512, 914, 5000])[::-1])
    assert (second["difference"], second["difference_error"], second["pairs"]) == pytest.approx((12, 2 / 3**0.5, 3))


def test_equal_points_stay_apart_and_one_draw_has_no_error():
    found = costs_of(rows(1, [5]) + rows(1, [7]))
    assert [(row["point"], row["mean"], row["error"], row["p95"]) for row in found] == [
        (1, 5, None, 5),
        (2, 7, None, 7),
    ]


def test_no_draw_vanishes_in_silence():
    table = rows(1, [10, 30, None, None], ["optimal", "infeasible", "infeasible", "failed"])
    [found] = costs_of(table)
    assert [found[name] for name in ("draws", "infeasible", "missing", "mean")] == [2, 2, 2, 20]
    relaxed, lacking = cautions(table)
    assert relaxed.startswith("1 of the 4 draws are infeasible")
    assert lacking.startswith("2 of the 4 draws have no schedule (1 infeasible, 1 failed)")
