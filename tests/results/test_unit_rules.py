"""Each rule on a unit: a schedule at the limit passes, and one past it fails by exactly the excess."""

import pytest

from tests.results.builders import alone, case_of, faults, result_of

ON = {"initial_h": 9}
OFF = {"initial_h": -9, "initial_mw": 0}
HALF_HOURS = {"time": {"periods": 3, "period_h": [2, 0.5, 1]}}

# The schedule and the unit, the field, its value at the limit and past it, and the fault then found.
RULES = [
    ({"power": [40]}, "min_mw", 40, 45, ("minimum output", 1, 5)),
    ({"power": [40, 50]}, "max_mw", [40, 50], [40, 48], ("maximum output", 2, 2)),
    ({"power": [40], "reserve": [20]}, "max_mw", 60, 55, ("maximum output", 1, 5)),
    ({"power": [40]}, "prohibited_mw", [[20, 40]], [[20, 43]], ("prohibited zone", 1, 3)),
    ({"power": [10, 40]}, "ramp_up_mw_per_h", 30, 25, ("ramp up", 2, 5)),
    ({"power": [10, 40], "min_mw": [0, 35]}, "ramp_up_mw_per_h", 30, 25, ("ramp up", 2, 5)),
    ({"power": [10, 40], "reserve": [50, 10]}, "ramp_up_mw_per_h", 40, 35, ("ramp up", 2, 5)),
    ({"power": [10, 40, 40], "parts": HALF_HOURS}, "ramp_up_mw_per_h", 60, 50, ("ramp up", 2, 5)),
    ({"power": [40], "initial_mw": 10}, "ramp_up_mw_per_h", 30, 25, ("ramp up", 1, 5)),
    ({"power": [0, 40], "min_mw": [0, 10]}, "ramp_up_mw_per_h", 30, 25, ("ramp up", 2, 5)),
    ({"power": [40], "min_mw": 10, **OFF}, "ramp_up_mw_per_h", 30, 25, ("ramp up", 1, 5)),
    ({"power": [40], "min_mw": 10, "initial_h": -9}, "ramp_up_mw_per_h", 30, 25, ("ramp up", 1, 5)),
    ({"power": [0, 40], "ramp_up_mw_per_h": 25}, "ramp_at_start_stop", False, True, ("ramp up", 2, 15)),
    ({"power": [40, 10]}, "ramp_down_mw_per_h", 30, 25, ("ramp down", 2, 5)),
    ({"power": [40, 0], "min_mw": [10, 30]}, "ramp_down_mw_per_h", 30, 25, ("ramp down", 2, 5)),
    ({"power": [0], "min_mw": 10, "initial_mw": 40}, "ramp_down_mw_per_h", 30, 25, ("ramp down", 1, 5)),
    ({"power": [40, 0], "ramp_down_mw_per_h": 25}, "ramp_at_start_stop", False, True, ("ramp down", 2, 15)),
    ({"power": [40], "ramp_up_mw_per_h": 1, **ON}, "initial_mw", None, 30, ("ramp up", 1, 9)),
    ({"power": [0, 30, 90], "reserve": [0, 10, 0]}, "start_limit_mw", 40, 35, ("start limit", 2, 5)),
    ({"power": [40], "start_limit_mw": 35}, "initial_h", None, -1, ("start limit", 1, 5)),
    ({"power": [90, 30, 0], "reserve": [0, 10, 0]}, "stop_limit_mw", 40, 35, ("stop limit", 3, 5)),
    ({"power": [0], "initial_mw": 30, "initial_reserve_mw": 10}, "stop_limit_mw", 40, 35, ("stop limit", 1, 5)),
    ({"power": [0], "stop_limit_mw": 35, **ON}, "initial_mw", None, 40, ("stop limit", 1, 5)),
    ({"power": [0, 9, 9, 0]}, "min_up_h", 2, 2.5, ("minimum up time", 4, 0.5)),
    ({"power": [9, 0], "initial_h": 3}, "min_up_h", 4, 5, ("minimum up time", 2, 1)),
    ({"power": [9, 0], "min_up_h": 99}, "initial_h", None, 1, ("minimum up time", 2, 97)),
    ({"power": [0, 9, 0], "parts": HALF_HOURS}, "min_up_h", 0.5, 1, ("minimum up time", 3, 0.5)),
    ({"power": [9, 0, 0, 9, 0]}, "min_down_h", 2, 3, ("minimum down time", 4, 1)),
    ({"power": [0, 9], "initial_h": -3}, "min_down_h", 4, 5, ("minimum down time", 2, 1)),
    ({"power": [9, 0]}, "must_run", False, True, ("status", 2, 1)),
    ({"power": [9, 0], "must_run": True}, "status", [None, False], [None, None], ("status", 2, 1)),
    ({"power": [9, 0]}, "status", [True, None], [False, None], ("status", 1, 1)),
    ({"power": [9, 0]}, "status", [None, False], [None, True], ("status", 2, 1)),
    ({"power": [40], "reserve": [20]}, "max_reserve_mw", 20, 15, ("reserve cap", 1, 5)),
    ({"power": [40], "reserve": [20]}, "reserve_per_mw", 0.5, 0.25, ("reserve cap", 1, 10)),
]


@pytest.mark.parametrize(("given", "field", "at_limit", "past_it", "fault"), RULES)
def test_thermal_rule(given, field, at_limit, past_it, fault):
    assert faults(*alone(**given, **{field: at_limit})) == []
    assert faults(*alone(**given, **{field: past_it})) == [(fault[0], "A", *fault[1:])]


def test_a_unit_that_is_off_gives_no_power_and_no_reserve():
    assert faults(*alone([5, 0], reserve=[0, 7], on=[0, 0])) == [
        ("maximum output", "A", 1, 5),
        ("maximum output", "A", 2, 7),
    ]


def test_a_unit_that_is_off_is_in_no_prohibited_zone():
    assert faults(*alone([0], prohibited_mw=[[-5, 5]])) == []


def test_a_unit_out_of_service_may_be_left_out_but_may_not_run():
    case = case_of(thermal_units=[{"name": "A", "max_mw": 9, "in_service": False, "must_run": True}])
    assert faults(case, result_of({})) == []
    assert faults(case, result_of({"A": {"on": [0], "power": [0]}})) == []
    assert faults(case, result_of({"A": {"on": [1], "power": [3]}})) == [("out of service", "A", 1, 3)]


def holding(products, held, **unit):
    products = [{"name": name, "requirement_mw": 0, **fields} for name, fields in products.items()]
    plan = {"reserves": {name: [mw] for name, mw in held.items()}}
    return faults(*alone([40], parts={"reserves": products}, plan=plan, **unit))


def test_reserve_must_meet_its_requirement():
    assert holding({"up": {"requirement_mw": 10}}, {"up": 10}) == []
    assert holding({"up": {"requirement_mw": 10}}, {"up": 7}) == [("reserve", "up", 1, 3)]
    assert holding({"up": {"requirement_mw": 10}, "other": {}}, {"other": 10}) == [("reserve", "up", 1, 10)]


def test_all_products_share_the_room():
    assert holding({"a": {}, "b": {}}, {"a": 35, "b": 30}) == [("maximum output", "A", 1, 5)]
    down = {"direction": "down"}
    assert holding({"a": down, "b": down}, {"a": 20, "b": 15}, min_mw=10) == [("minimum output", "A", 1, 5)]


def test_a_negative_reserve_makes_no_room():
    assert ("negative reserve", "A", 1, 10) in holding({"a": {}, "b": {}}, {"a": 70, "b": -10})
    assert ("negative reserve", "A", 1, 10) in faults(*alone([40], plan={"reserve": [-10]}))


def test_faster_products_count_against_a_slower_response_time():
    products = {"fast": {"response_h": 0.1}, "slow": {"response_h": 0.5}, "any": {}}
    assert holding(products, {"fast": 4, "slow": 16, "any": 30}, ramp_up_mw_per_h=40) == []
    assert holding(products, {"fast": 5}, ramp_up_mw_per_h=40) == [("reserve response", "A", 1, 1)]
    assert holding(products, {"fast": 4, "slow": 18}, ramp_up_mw_per_h=40) == [("reserve response", "A", 1, 2)]
    down = {"down": {"response_h": 0.5, "direction": "down"}}
    assert holding(down, {"down": 12}, ramp_up_mw_per_h=1, ramp_down_mw_per_h=20) == [("reserve response", "A", 1, 2)]


@pytest.mark.parametrize(
    ("product", "found"), [({}, [("ramp up", "A", 1, 5)]), ({"shares_ramp": False}, []), ({"response_h": 1}, [])]
)
def test_which_reserve_shares_the_ramp(product, found):
    assert holding({"up": product}, {"up": 15}, initial_mw=30, ramp_up_mw_per_h=20) == found


def test_only_an_eligible_unit_holds_a_product():
    assert holding({"a": {}, "b": {}}, {"b": 5}, reserves=["a"]) == [("reserve eligibility", "A", 1, 5)]


@pytest.mark.parametrize("enabled", [True, False])
def test_a_zone_is_served_only_from_within(enabled):
    def at(bus):
        network = {"enabled": enabled, "buses": [{"name": "n", "zone": "north"}, {"name": "s", "zone": "south"}]}
        parts = {"network": network, "loads": [], "reserves": [{"name": "r", "requirement_mw": 5, "zone": "north"}]}
        return faults(*alone([0], reserve=[5], on=[1], bus=bus, parts=parts))

    assert at("n") == []
    assert at("s") == [("reserve", "r", 1, 5)]


def test_a_total_reserve_must_be_the_sum_of_its_products():
    assert faults(*alone([40], reserve=[9], plan={"reserves": {"spin": [5]}})) == [("reserve total", "A", 1, 4)]


def test_an_undivided_reserve_is_not_counted_for_each_of_two_products():
    products = [{"name": name, "requirement_mw": 5} for name in "ab"]
    found = faults(*alone([40], reserve=[5], parts={"reserves": products}))
    assert found == [("reserve", "a", 1, 5), ("reserve", "b", 1, 5)]


def test_a_profiled_unit_and_its_reserve_stay_between_its_series():
    def wind(power, up=0, down=0):
        case = case_of(
            profiled_units=[{"name": "W", "min_mw": 10, "max_mw": 30, "reserves": ["up", "down"]}],
            loads=[{"name": "L", "mw": power}],
            reserves=[{"name": way, "direction": way, "requirement_mw": 0} for way in ("up", "down")],
        )
        return faults(case, result_of({"W": {"power": [power], "reserves": {"up": [up], "down": [down]}}}))

    assert wind(20, up=10, down=10) == []
    assert wind(32) == wind(20, up=12) == [("maximum output", "W", 1, 2)]
    assert wind(8) == wind(20, down=12) == [("minimum output", "W", 1, 2)]


def store(power, plan=None, **fields):
    rates = {"max_mwh": 100, "initial_mwh": 50, "max_charge_mw": 20, "max_discharge_mw": 20, "reserves": ["up", "down"]}
    case = case_of(
        time={"periods": len(power), "period_h": 2},
        storage=[{"name": "S", **rates, **fields}],
        loads=[{"name": "L", "mw": power}],
        reserves=[{"name": way, "direction": way, "requirement_mw": 0} for way in ("up", "down")],
    )
    return faults(case, result_of({"S": {"power": power, **(plan or {})}}))


BOTH = {"charge": [5], "discharge": [15]}
STORE_RULES = [
    ([10], None, "max_discharge_mw", 10, 8, ("storage rate", 1, 2)),
    ([-10], None, "max_charge_mw", 10, 8, ("storage rate", 1, 2)),
    ([0, 10], None, "min_discharge_mw", 10, 12, ("storage rate", 2, 2)),
    ([0, -10], None, "min_charge_mw", 10, 12, ("storage rate", 2, 2)),
    ([10], BOTH, "simultaneous", True, False, ("storage mode", 1, 5)),
    ([10], None, "min_mwh", 30, 32, ("storage level", 1, 2)),
    ([-10], None, "max_mwh", 70, 68, ("storage level", 1, 2)),
    ([10, -5], None, "final_min_mwh", 40, 42, ("storage level", 2, 2)),
    ([-10, 5], None, "final_max_mwh", 60, 58, ("storage level", 2, 2)),
    ([-10], {"level": [66]}, "charge_efficiency", 0.8, 0.7, ("storage balance", 1, 2)),
    ([10], {"level": [10]}, "discharge_efficiency", 0.5, 0.8, ("storage balance", 1, 15)),
    ([0], {"level": [40.5]}, "loss_per_h", 0.1, 0.2, ("storage balance", 1, 8.5)),
    ([0], {"level": [56]}, "inflow_mw", 9, 2, ("storage balance", 1, 2)),
    ([10], {"reserves": {"up": [10]}}, "max_discharge_mw", 20, 18, ("reserve cap", 1, 2)),
    ([-10], {"reserves": {"up": [30]}}, "min_mwh", 10, 14, ("reserve cap", 1, 2)),
    ([10], {"reserves": {"down": [30]}}, "max_charge_mw", 20, 18, ("reserve cap", 1, 2)),
    ([0], {"reserves": {"down": [20]}}, "max_mwh", 90, 86, ("reserve cap", 1, 2)),
]


@pytest.mark.parametrize(("power", "plan", "field", "at_limit", "past_it", "fault"), STORE_RULES)
def test_storage_rule(power, plan, field, at_limit, past_it, fault):
    assert store(power, plan, **{field: at_limit}) == []
    assert store(power, plan, **{field: past_it}) == [(fault[0], "S", *fault[1:])]


def test_a_store_delivers_its_discharge_less_its_charge():
    assert store([7], BOTH, simultaneous=True) == [("storage power", "S", 1, 3)]


def test_a_store_with_no_stated_level_spills_early_enough():
    assert store([0, -20], inflow_mw=[30, 0]) == []
