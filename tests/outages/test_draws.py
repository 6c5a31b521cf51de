"""Draws of forced outages: their law, and what alone decides them."""

import numpy as np
import pytest
from scipy import stats

import gridcommit
from gridcommit.case.changes import apply_settings
from gridcommit.case.draws import Draw
from gridcommit.case.outage_chains import periods_out
from gridcommit.case.resources import ThermalUnit
from gridcommit.case.time import Time
from gridcommit.case.validate import build_case
from gridcommit.errors import InputError
from tests.outages.small import link, out, system, unit, zonal
from tests.shared import public

FLEET = [ThermalUnit(**unit(f"G{number}", 10, rate=0.2, repair_h=4.0)) for number in range(20_000)]


def drawn(case, sample=1, **settings):
    return apply_settings(case, {"outage_sample": sample, **settings})


@pytest.mark.parametrize("lengths_h", [(1.0,) * 4, (0.25,) * 4, (24.0,) * 4, (0.5, 6.0, 2.0, 1.0)])
def test_every_period_has_the_rate_and_the_chain_its_memory(lengths_h):
    states = periods_out(FLEET, Time(periods=4, period_h=lengths_h), Draw(1))
    assert states.mean(axis=0) == pytest.approx([0.2] * 4, abs=4 * np.sqrt(0.16 / len(FLEET)))
    for period, hours in enumerate(lengths_h[:-1]):
        # Repairs come at 1/4 an hour, and failures at 1/16.
        still_out = 0.2 + 0.8 * np.exp(-hours * (1 / 4 + 1 / 16))
        after = states[states[:, period], period + 1]
        assert after.mean() == pytest.approx(still_out, abs=4 * np.sqrt(0.25 / len(after)))


def test_outages_last_an_exponential_time():
    states = periods_out(FLEET[:100], Time(periods=100_000, period_h=0.02), Draw(1))
    edges = [np.flatnonzero(np.diff(row, prepend=False, append=False)).reshape(-1, 2)[1:-1] for row in states]
    lengths_h = 0.02 * np.diff(np.concatenate(edges)).ravel()
    assert len(lengths_h) > 9000
    assert lengths_h.mean() == pytest.approx(4, rel=0.04)
    assert stats.kstest(lengths_h, stats.expon(scale=4).cdf).statistic < 0.02


@pytest.mark.parametrize("other", [Draw(2), Draw(1, seed=1), Draw(2, seed=2**53 - 1)])
def test_other_samples_and_seeds_are_independent(other):
    one, two = (periods_out(FLEET, Time(), draw)[:, 0] for draw in (Draw(1), other))
    assert (one & two).mean() == pytest.approx(0.04, abs=0.006)


def test_a_draw_depends_on_nothing_but_seed_sample_and_name():
    def of_b(case, **settings):
        units = {one.name: one for one in drawn(case, 3, outage_seed=7, **settings).thermal_units}
        return out(units["B"], case.time.periods).tolist()

    b = unit("B", 50, rate=0.3)
    hourly = of_b(system([10] * 96, unit("A", 20), b))
    assert 0 < sum(hourly) < 96
    assert of_b(system([15] * 96, b | {"max_mw": 70}, unit("C", 5), unit("D", 5))) == hourly
    assert of_b(system([10] * 48, b)) == hourly[:48]
    assert of_b(system([10] * 384, b, period_h=0.25))[::4] == hourly
    assert of_b(system([10] * 64, b, period_h=[1, 2] * 32)) == [x for hour, x in enumerate(hourly) if hour % 3 < 2]
    assert of_b(system([10] * 30, b), outage_offset_h=41) == hourly[41:71]


def test_a_released_draw_stays_the_same():
    """Stored results name their draws, and `check` must find them again."""
    case = drawn(system([10] * 48, unit("Coal", 50, rate=0.3)), 17, outage_seed=1)
    assert np.flatnonzero(out(case.thermal_units[0], 48)).tolist() == [10, *range(15, 29)]


def test_a_draw_takes_out_each_kind_and_keeps_earlier_outages():
    rates = {"forced_outage_rate": 0.4, "mean_repair_h": 3}
    planned = [True] * 5 + [False] * 43
    data = zonal(
        {"a": [10] * 48, "b": [10] * 48}, [unit("ab", 50, 0.4, 3, bus="a", outage=planned)], [link("ab", **rates)]
    )
    data["profiled_units"] = [{"name": "wind", "bus": "a", "min_mw": 2, "max_mw": 9, **rates}]
    limits = {"max_mwh": 9, "max_charge_mw": 4, "max_discharge_mw": 5, "min_discharge_mw": 1}
    data["storage"] = [{"name": "store", "bus": "b", **limits, **rates}]
    before = build_case(data)
    case = drawn(before)
    coal, wind, store, line = periods_out([*before.resources(), *before.network.branches], before.time, Draw(1))
    assert all(0 < states.sum() < 48 for states in (coal, wind, store, line)) and (coal != line).any()
    assert list(case.thermal_units[0].outage) == list(coal | planned)
    assert list(case.network.branches[0].outage) == list(line)
    plant, battery = case.profiled_units[0], case.storage[0]
    assert [plant.min_mw, plant.max_mw] == [tuple(mw * ~wind) for mw in (2, 9)]
    rates_mw = [battery.max_charge_mw, battery.max_discharge_mw, battery.min_discharge_mw]
    assert rates_mw == [tuple(mw * ~store) for mw in (4, 5, 1)]
    assert build_case(case.model_dump()) == case


def test_the_draw_follows_the_other_settings_and_says_what_it_assumed():
    case = drawn(system([10] * 200, {"name": "A", "max_mw": 20}), **{"thermal_units.A.forced_outage_rate": "0.5"})
    assert any(case.thermal_units[0].outage)
    assert "last 24 hours on average: A." in case.notes[-1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"outage_sample": 0}, "whole number from 1"),
        ({"outage_sample": "1.5"}, "whole number from 1"),
        ({"outage_sample": True}, "whole number from 1"),
        ({"outage_sample": 1, "outage_seed": -1}, "whole number from 0"),
        ({"outage_sample": 1, "outage_offset_h": "nan"}, "hours from 0"),
        ({"outage_seed": 1}, "Set outage_sample too"),
        ({"outage_sampel": 1}, "outage_sample"),
        ({"outage_sample": 1, "thermal_units.A.mean_repair_h": 1e-9}, "longer repair time"),
    ],
)
def test_bad_settings_are_explained(settings, message):
    with pytest.raises(InputError, match=message):
        apply_settings(system([10] * 4, unit("A", 20)), settings)


def test_rts_gmlc_has_its_own_rates_and_places():
    case = gridcommit.read(public("rts-gmlc"))
    units = {one.name: (one.forced_outage_rate, one.mean_repair_h) for one in case.resources()}
    assert (units["101_CT_1"], units["121_NUCLEAR_1"], units["309_WIND_1"]) == ((0.1, 50), (0.12, 150), (0, None))
    abel, line = case.network.buses[0], case.network.branches[0]
    assert (abel.longitude_deg, abel.latitude_deg) == pytest.approx((-113.8356, 33.3961), abs=1e-4)
    # 0.24 failures a year, of 16 hours each.
    assert (line.forced_outage_rate, line.mean_repair_h) == (pytest.approx(3.84 / 8763.84), 16)
