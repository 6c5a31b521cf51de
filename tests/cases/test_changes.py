from datetime import date

import pytest
from pytest import approx

from gridcommit.case.changes import apply_settings, slice_periods, with_commitment
from gridcommit.case.slices import between
from gridcommit.case.validate import build_case, validate
from gridcommit.errors import InputError
from gridcommit.results.result import Result
from tests.cases.samples import full, refusal, small
from tests.options import with_options

FULL, SMALL = build_case(full()), build_case(small())
UNIT = "thermal_units.St. Åse 1"


@pytest.mark.parametrize(
    ("path", "value", "get", "expected"),
    [
        ("load_scale", "1.5", lambda c: (c.loads[0].mw, c.loads[0].mvar), ((135, 165, 150), 30)),
        ("reserve_scale", 0, lambda c: c.reserves[0].requirement_mw, 0),
        ("n_minus_1", "True", lambda c: c.network.n_minus_1, True),
        ("fuel_price.coal", "3", lambda c: c.fuels[0].price_per_mmbtu, 3),
        ("fuel_price.coal", "[1,2,3]", lambda c: c.fuels[0].price_per_mmbtu, (1, 2, 3)),
        (
            "emission_cap.CO2",
            "1e3",
            lambda c: [(k.name, k.max_t) for k in c.emission_caps],
            [("permit", 200), ("CO2", 1e3)],
        ),
        ("emission_price.CO2", 25, lambda c: [(k.name, k.price_per_t) for k in c.emission_prices], [("carbon", 25)]),
        ("emission_price.CO2", "none", lambda c: c.emission_prices, ()),
        ("valve_points", "false", lambda c: c.thermal_units[0].cost_per_h.valve_amplitude, 0),
        ("valve_points", "true", lambda c: c, FULL),
        ("prohibited_zones", False, lambda c: c.thermal_units[0].prohibited_mw, ()),
        ("losses", "false", lambda c: c.losses, None),
        ("losses.b00_mw", "2", lambda c: c.losses.b00_mw, 2),
        ("name", "007", lambda c: c.name, "007"),
        ("time.start", "2031-01-01", lambda c: c.time.start.year, 2031),
        (f"{UNIT}.min_mw", "35", lambda c: c.thermal_units[0].min_mw, 35),
        (f"{UNIT}.min_mw.2", "35", lambda c: c.thermal_units[0].min_mw, (30, 35, 30)),
        (f"{UNIT}.ramp_up_mw_per_h", "", lambda c: c.thermal_units[0].ramp_up_mw_per_h, None),
        (f"{UNIT}.start_tiers.2.cost", 400, lambda c: c.thermal_units[0].start_tiers[1].cost, 400),
        (
            f"{UNIT}.heat_mmbtu_per_h.value.1.3",
            1,
            lambda c: c.thermal_units[0].heat_mmbtu_per_h.value[0],
            (330, 330, 1),
        ),
        (f"{UNIT}.emission_t_per_mmbtu.PM2.5", "1", lambda c: c.thermal_units[0].emission_t_per_mmbtu["PM2.5"], 1),
        (f"{UNIT}.emission_t_per_h.NOx.linear", "2", lambda c: c.thermal_units[0].emission_t_per_h["NOx"].linear, 2),
        ("thermal_units.peaker.status.2-3", "false", lambda c: c.thermal_units[1].status, (None, False, False)),
        ("thermal_units.*.stop_cost", "9", lambda c: [u.stop_cost for u in c.thermal_units], [9, 9]),
        ("thermal_units.p*.stop_cost", "9", lambda c: [u.stop_cost for u in c.thermal_units], [20, 9]),
        ("groups.upper works.units", "river, peaker", lambda c: c.groups[0].units, ("river", "peaker")),
        ("network.branches.west.in_service", "no", lambda c: c.network.branches[1].in_service, False),
        ("loads.mill no. 2", '{"mw": 4}', lambda c: (c.loads[1].name, c.loads[1].mw), ("mill no. 2", 4)),
        ("storage.battery", "null", lambda c: c.storage, ()),
        ("study.options.step_mw", "0.5", lambda c: c.study.options, {"step_mw": 0.5}),
        ("study.options.mode", "plain", lambda c: c.study.options, {"mode": "plain"}),
        ("study.objective", "NOx", lambda c: c.study.objective, "NOx"),
    ],
)
def test_settings(path, value, get, expected):
    assert get(apply_settings(FULL, {path: value})) == expected
    assert build_case(full()) == FULL


def test_settings_apply_in_order_and_a_cap_is_replaced():
    case = apply_settings(FULL, {"loads.town.mw": 10, "load_scale": 2, "losses": False, "network": True})
    assert (case.loads[0].mw, case.network.enabled) == (20, True)
    capped = apply_settings(FULL, {"emission_cap.CO2": 5, "emission_caps.CO2.penalty_per_t": 7})
    assert [(k.max_t, k.penalty_per_t) for k in apply_settings(capped, {"emission_cap.CO2": 9}).emission_caps[1:]] == [
        (9, 7)
    ]
    assert apply_settings(capped, {"emission_cap.CO2": "inf"}) == FULL


def test_a_name_that_begins_with_another():
    case = apply_settings(SMALL, {"thermal_units.B.name": "A.1"})
    case = apply_settings(case, {"thermal_units.A.1.max_mw": 7, "thermal_units.A.max_mw": 11})
    assert [unit.max_mw for unit in case.thermal_units] == [11, 7]


@pytest.mark.parametrize(
    ("case", "path", "value", "words"),
    [
        (FULL, "load_scael", 1, "Did you mean 'load_scale'?"),
        (FULL, "load_scale", "1,1", "such as 1.05"),
        (FULL, "load_scale", "nan", "such as 1.05"),
        (FULL, "gap", 1, "Did you mean 'study.gap'?"),
        (FULL, "study.gap", 5, "below 1"),
        (FULL, "network", "maybe", "true or false"),
        (FULL, "fuel_price.cole", 1, "coal"),
        (FULL, "emission_cap.co2", 1, "Did you mean 'CO2'?"),
        (FULL, "emission_cap.CO2", "lots", "must be a number"),
        (FULL, "emission_cap.SO2", 1, "no known SO2 rate: St. Åse 1"),
        (FULL, "thermal_units.St. Ase 1.max_mw", 1, "Did you mean 'St. Åse 1'?"),
        (FULL, "thermal_units.peaker.maxmw", 1, "Did you mean 'max_mw'?"),
        (FULL, "thermal_units.peaker.max_mw", "true", "must be a number"),
        (FULL, "thermal_units.peaker.max_mw.4", 1, "from 1 to 3"),
        (FULL, "thermal_units.peaker.min_mw", 81, "above the maximum"),
        (FULL, "thermal_units.peaker.stop_cost.x", 1, "single value"),
        (FULL, "thermal_units.peaker", 1, "whole record"),
        (FULL, "thermal_units.x*.max_mw", 1, "no record"),
        (SMALL, "storage.*.max_mwh", 1, "no record"),
        (SMALL, "n_minus_1", "true", "no network"),
        (SMALL, "network.flow", "ac", "no network"),
        (SMALL, "fuel_price.gas", 1, "costs directly"),
    ],
)
def test_bad_settings(case, path, value, words):
    (problem,) = refusal(apply_settings, case, {path: value})
    assert words in str(problem)


def test_bad_settings_are_listed_together():
    assert len(refusal(apply_settings, SMALL, {"a": 1, "b": 2, "thermal_units.A.max_mw": 1})) == 3


def test_a_slice_cuts_every_series_and_span():
    case = slice_periods(FULL, 2, 1)
    unit, cap = case.thermal_units[0], case.emission_caps[0]
    assert (case.time.period_h, case.time.label(1)) == ((2,), "period 1 (2030-03-10 03:30)")
    assert (unit.max_mw, unit.status, unit.heat_mmbtu_per_h.mw) == ((90,), (None,), (30, 60, (90,)))
    assert (case.storage[0].simultaneous, case.network.branches[0].emergency_rating_mw) == ((True,), (80,))
    assert (unit.prohibited_mw, case.losses) == (FULL.thermal_units[0].prohibited_mw, FULL.losses)
    assert (cap.first_period, cap.last_period, cap.max_t, case.energy_budgets[0].max_mwh) == approx((1, 1, 160, 40))
    assert (unit.initial_h, unit.initial_mw) == (None, None)
    assert all(words in " ".join(case.notes) for words in ("permit, stock, water", "left free", "Storage keeps"))


def test_a_slice_from_the_start_keeps_the_initial_state_and_drops_later_caps():
    case = between(FULL, None, 1)
    assert (case.thermal_units[0].initial_h, case.emission_caps) == (12, ())
    assert between(FULL, None, None) is FULL


def test_starts_across_a_change_of_clocks():
    time = {"periods": 4, "start": "2030-11-03T00:00", "timezone": "America/Denver"}
    case = build_case(small() | {"time": time})
    starts = {
        date(2030, 11, 3): 50,
        "2030-11-03 01:00": 60,
        "2030-11-03T01:00-07:00": 70,
        "2030-11-03T02:00": 80,
        "3": 70,
    }
    for start, mw in starts.items():
        assert between(case, start, 1).loads[0].mw == (mw,)
    assert [stamp.hour for stamp in between(case, 3, None).time.timestamps()] == [1, 2]


@pytest.mark.parametrize(
    ("case", "start", "hours", "words"),
    [
        (SMALL, "2030-01-01", None, "no dates"),
        (SMALL, 5, None, "no period 5"),
        (SMALL, 2, 4, "has 3 hours"),
        (SMALL, None, 0, "more than 0"),
        (SMALL, None, float("nan"), "more than 0"),
        (FULL, None, 2, "ends within period 3"),
        (FULL, "2029-03-10", None, "outside"),
        (FULL, "2030-03-10T01:20", None, "no period begins"),
        (FULL, "10/03/2030", None, "not a date"),
    ],
)
def test_bad_spans(case, start, hours, words):
    assert words in str(refusal(between, case, start, hours)[0])


def test_a_commitment():
    case = with_commitment(FULL, {"St. Åse 1": [1, 1, 1], "peaker": [0, 1, 0], "river": [1, 1, 1], "battery": []})
    assert [unit.status for unit in case.thermal_units] == [(True, True, True), (False, True, False)]
    assert "chosen for them: B" in with_commitment(SMALL, {"A": [1, 1, 0, 0]}).notes[0]


@pytest.mark.parametrize(
    ("commitment", "words"),
    [
        ({"peaker": [1, 1]}, "2 periods, but the case has 3"),
        ({"peaker": [1, 0.5, 1]}, "other than 0 and 1"),
        ({"peaker": [1, 1, 1], "ghost": [1, 1, 1]}, "not in the case"),
        ({"St. Åse 1": [1, 1, 0]}, "off in period 3 (2030-03-10 03:30), where the case holds it on"),
        ({}, "no thermal unit"),
    ],
)
def test_bad_commitments(commitment, words):
    assert words in str(refusal(with_commitment, FULL, commitment)[0])


def test_a_commitment_that_is_wrong_throughout_is_refused_once():
    units = [{"name": f"G{number}", "max_mw": 1} for number in range(200)]
    case = build_case({"time": {"periods": 3}, "thermal_units": units})
    [problem] = refusal(with_commitment, case, {unit["name"]: [1, 1] for unit in units})
    assert "'G0', 'G1', 'G2' and 197 more: has 2 periods, but the case has 3" in str(problem)
    assert len(refusal(with_commitment, case, {f"other {unit['name']}": [1, 1, 1] for unit in units})) == 2


def test_options_refer_to_the_span_that_is_studied():
    case = with_options(
        FULL,
        start=2,
        set={"emission_cap.CO2": 50, "loads.town.mw.1": 5, "study.gap": 0.5},
        method="milp",
        gap=0,
        options={"step_mw": 1},
        commitment=Result(
            status="feasible", method="", total_cost=0, units={"peaker": {"on": [1, 0], "power": [1, 0]}}
        ),
    )
    assert (case.emission_caps[-1].max_t, case.loads[0].mw, case.thermal_units[1].status) == (
        50,
        (5, 100),
        (True, False),
    )
    assert (case.study.method, case.study.gap, case.study.time_limit_s, case.study.options) == (
        "milp",
        0,
        60,
        {"step_mw": 1},
    )


def test_settings_take_the_names_of_tables_and_columns():
    settings = {"units.A.cost_per_mwh": "25", "units.*.start_cost": "70", "units.B.ramp_mw_per_h": "9"}
    case = apply_settings(build_case(small()), settings | {"load_points.town.mw.2": "5", "units.B.start_cost_1": "8"})
    a, b = case.thermal_units
    assert (a.cost_per_h.linear, a.start_tiers[0].cost, b.start_tiers[0].cost) == (25, 70, 8)
    assert (b.ramp_up_mw_per_h, b.ramp_down_mw_per_h, case.loads[0].mw) == (9, 9, (50, 5, 70, 80))
    assert apply_settings(build_case(full()), {"branches.*.rating_mw": "7"}).network.branches[0].rating_mw == 7


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"fuels.gas": {"price_per_mmbtu": 4}, "units.A.fuel": "gas"},
            "price, limits and emission rates miss these units: A.",
        ),
        ({"fuels.gas": {}, "units.A.fuel": "gas", "units.A.heat_rate": 9500}, "looks like BTU/kWh"),
        ({"fuels.gas": {}, "fuels.gas.co2_t_per_mmbtu": 117}, "looks like lb or kg for these: gas."),
        ({"time.period_h": 6, "renewables.Solar 1": {"max_mw": 9}}, "flat out all day: Solar 1."),
        ({"study.look_ahead_h": 2}, "no effect without a window"),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(settings, words):
    (warning,) = validate(apply_settings(build_case(small()), settings))
    assert words in warning


@pytest.mark.parametrize("least", [-5, [0, 0, -5, 0]])
def test_reserve_as_a_share_of_output_needs_output_that_is_not_negative(least):
    case = apply_settings(build_case(small()), {"units.B.reserve_per_mw": 0.5})
    with pytest.raises(InputError, match="min_mw is negative"):
        apply_settings(case, {"units.B.min_mw": least})
