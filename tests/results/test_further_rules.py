"""For each of a utility's further rules, a schedule that keeps it and one that breaks it, written out by hand."""

import pytest

from gridcommit.results.checker import check
from tests.results.builders import alone, case_of, cost, faults, result_of, triangle

GAS_AND_OIL = [
    {"name": "gas", "price_per_mmbtu": 2, "emission_t_per_mmbtu": {"CO2": 0.05}},
    {"name": "oil", "price_per_mmbtu": 10, "emission_t_per_mmbtu": {"CO2": 0.1}},
]


def cycle(power, taken, small=(), large=(), **unit):
    ways = [
        {"name": "s", "min_mw": 10, "max_mw": 50, "cost_per_h": {"linear": 3}, **dict(small)},
        {"name": "l", "min_mw": 60, "max_mw": 100, "cost_per_h": {"linear": 2}, **dict(large)},
    ]
    plan = {"configuration": [None if name == "-" else name for name in taken]}
    return alone(power, plan=plan, **{"configurations": ways, "initial_h": -5, **unit})


def up_only(**terms):
    return [{"from_configuration": "s", "to_configuration": "l", **terms}]


def burner(shares, power=(10, 10), second=(), parts=(), **unit):
    fuel = {"fuel": "gas", "heat_mmbtu_per_h": {"linear": 10}, "second_fuel": {"fuel": "oil", **dict(second)}}
    parts = {"fuels": GAS_AND_OIL, **dict(parts)}
    return alone(list(power), parts=parts, plan={"second_fuel_share": shares}, **fuel, **unit)


def holder(power, held, products=(), parts=(), **unit):
    """The unit holds these MW by product. Products need nothing unless told."""
    reserves = [{"name": name, "requirement_mw": 0, **dict(products).get(name, {})} for name in held]
    return alone(power, parts={"reserves": reserves, **dict(parts)}, plan={"reserves": held}, **unit)


def quick(mw=20, **more):
    return {"reserve_offers": {"r": {"quick_start_mw": mw}, **more}}


def pair(held_by_b, **product):
    """A makes 50 MW and holds 20; B makes 10."""
    case = case_of(
        thermal_units=[{"name": name, "max_mw": 100} for name in "AB"],
        loads=[{"name": "L", "mw": 60}],
        reserves=[{"name": "r", "requirement_mw": 0, "covers_largest_unit": True, **product}],
    )
    plans = {"A": (50, 20), "B": (10, held_by_b)}
    return case, result_of({n: {"on": [1], "power": [mw], "reserves": {"r": [r]}} for n, (mw, r) in plans.items()})


def stores(**given):
    """Each is its fields, its power and its levels."""
    sizes = {"max_mwh": 100, "max_charge_mw": 50, "max_discharge_mw": 50}
    load = [sum(mw) for mw in zip(*(power for _, power, *_ in given.values()), strict=True)]
    storage = [{"name": name, **sizes, **fields} for name, (fields, *_) in given.items()]
    plans = {n: {"power": mw, "level": level, **dict(*more)} for n, (_, mw, level, *more) in given.items()}
    return case_of(len(load), storage=storage, loads=[{"name": "L", "mw": load}]), result_of(plans)


def cascade(below_mw, **upper):
    """The upper store lets 10 MWh go in the first hour, and the lower one keeps nothing."""
    return stores(U=({"initial_mwh": 10, "downstream": "D", **upper}, [10, 0], [0, 0]), D=({}, below_mw, [0, 0]))


def linked(made_mw, flow_mw, load_mw, losses=None, **link):
    """A unit at a feeds a load at b, over a link that points that way if the flow is positive."""
    ends = dict(zip(("from_bus", "to_bus"), "ab" if flow_mw > 0 else "ba", strict=True))
    case = case_of(
        thermal_units=[{"name": "A", "bus": "a", "max_mw": 200}],
        loads=[{"name": "L", "bus": "b", "mw": load_mw}],
        network={"buses": [{"name": n} for n in "ab"], "dc_links": [{"name": "k", "max_mw": 100, **ends, **link}]},
    )
    return case, result_of({"A": {"on": [1], "power": [made_mw]}}, flows={"k": [flow_mw]}, losses=losses)


def tripped(**contingency):
    """A at a and B at b share a load of 90 at b. C, at b too, is off and three times A's size."""
    units = [
        {"name": name, "bus": bus, "max_mw": mw}
        for name, bus, mw in [("A", "a", 100), ("B", "b", 100), ("C", "b", 300)]
    ]
    line = {"name": "ab", "from_bus": "a", "to_bus": "b", "x_pu": 0.1, "rating_mw": 50, "emergency_rating_mw": 55}
    losses = [{"name": "trip", "units": ["B"], **contingency}]
    network = {"buses": [{"name": n} for n in "ab"], "branches": [line], "contingencies": losses}
    case = case_of(thermal_units=units, loads=[{"name": "L", "bus": "b", "mw": 90}], network=network)
    return case, result_of({n: {"on": [int(mw > 0)], "power": [mw]} for n, mw in {"A": 50, "B": 40, "C": 0}.items()})


def limited(kind, **limit):
    """A starts, and makes 30 MW with 5 held and then 40 MW, in two periods of two hours."""
    parts = {kind: [{"name": "x", **limit}], "time": {"periods": 2, "period_h": 2}}
    return holder([30, 40], {"r": [5, 0]}, parts=parts, initial_h=-1)


def dealt(kind, **deal):
    """100 MMBTU of gas in the first hour, and 50 each of gas and oil in the second."""
    return burner([0, 0.5], second={"use": "blend"}, parts={kind: [{"name": "x", "fuel": "gas", **deal}]})


def tranches(*sizes):
    return [{"mmbtu": mmbtu, "price_per_mmbtu": price} for price, mmbtu in enumerate(sizes, 1)]


TRIP = {"initial_h": 1, "initial_mw": 80, "outage": [False, True, False]}
STEPS = {"min_mw": 40, "min_down_h": 2, "initial_h": -9, "starting_mw": [10, 20], "stopping_mw": [15]}
ON_IN_2 = [0, 1, 0]
SLOW = {"shares_ramp": False}
RUNNING_S = {"initial_h": 9, "initial_configuration": "s"}

# Each makes a case and a schedule from a figure. Then come a figure that is kept, one that is not, and the faults.
RULES = {
    "outage": (lambda mw: alone([80, mw, 80], must_run=True, **TRIP), 0, 80, [("status", "A", 2, 1)]),
    "an outage frees its stop and start": (
        lambda out: alone(
            [80, 0, 80], min_up_h=5, min_down_h=3, stop_limit_mw=70, **TRIP | {"outage": [False, out, False]}
        ),
        True,
        False,
        [("minimum up time", "A", 2, 3), ("minimum down time", "A", 3, 2), ("stop limit", "A", 2, 10)],
    ),
    "an outage frees only the next start": (
        lambda mw: alone([0, 10, mw, 10], min_down_h=3, initial_h=-1, initial_outage=True),
        10,
        0,
        [("minimum down time", "A", 4, 2)],
    ),
    "stop minimum": (lambda mw: alone([mw, 0], stop_min_mw=30), 30, 25, [("stop minimum", "A", 2, 5)]),
    "run cap": (
        lambda h: alone([5, 5, 0, 5], run_caps=[{"max_h": 3, "span_h": 2, "initial_h": h}]),
        1,
        1.5,
        [("run cap", "A", None, 0.5)],
    ),
    "starting": (lambda mw: alone([mw, 50, 15], on=ON_IN_2, **STEPS), 20, 10, [("minimum output", "A", 1, 10)]),
    "stopping": (lambda mw: alone([20, 50, mw], on=ON_IN_2, **STEPS), 15, 18, [("maximum output", "A", 3, 3)]),
    "no steps in an outage": (
        lambda mw: alone([20, 50, mw], on=ON_IN_2, outage=[False, False, True], **STEPS),
        0,
        15,
        [("maximum output", "A", 3, 15)],
    ),
    "configuration's range": (lambda mw: cycle([mw], "s"), 50, 55, [("maximum output", "A", 1, 5)]),
    "configuration's minimum": (lambda mw: cycle([mw], "l"), 60, 55, [("minimum output", "A", 1, 5)]),
    "derated plant": (lambda mw: cycle([90], "l", max_mw=mw), 90, 80, [("maximum output", "A", 1, 10)]),
    "known configuration": (lambda name: cycle([20], name), "s", "x", [("configuration", "A", 1, 1)]),
    "a configuration while on": (lambda name: cycle([20], name), "s", "-", [("configuration", "A", 1, 1)]),
    "may start": (lambda may: cycle([70], "l", large={"may_start": may}), True, False, [("transition", "A", 1, 1)]),
    "may stop": (lambda may: cycle([70, 0], "l-", large={"may_stop": may}), True, False, [("transition", "A", 2, 1)]),
    "listed transitions": (
        lambda listed: cycle([70, 20], "ls", transitions=listed),
        [],
        up_only(),
        [("transition", "A", 2, 1)],
    ),
    "transition time": (
        lambda h: cycle([20, 70], "sl", transitions=up_only(time_h=h)),
        1,
        2.5,
        [("configuration time", "A", 2, 1.5)],
    ),
    "time in a configuration": (
        lambda h: cycle([70], "l", small={"min_up_h": 3}, initial_configuration_h=h, **RUNNING_S),
        None,
        1,
        [("configuration time", "A", 1, 2)],
    ),
    "configuration's ramp": (
        lambda mw: cycle([15, mw, 100], "ssl", small={"ramp_up_mw_per_h": 5}, ramp_up_mw_per_h=20),
        20,
        22,
        [("ramp up", "A", 2, 2)],
    ),
    "blend": (
        lambda share: burner([share, 0], second={"use": "blend", "max_share": 0.3}),
        0.3,
        0.4,
        [("second fuel", "A", 1, 0.1)],
    ),
    "switch": (lambda share: burner([0, share]), 1, 0.8, [("second fuel", "A", 2, 0.2)]),
    "switch when off": (
        lambda mw: burner([0, 0, 1], (10, mw, 10), {"use": "switch when off"}),
        0,
        10,
        [("second fuel", "A", 3, 1)],
    ),
    "first fuel": (
        lambda was: burner([1, 1], second={"use": "switch when off", "initially": was}, initial_h=3),
        True,
        False,
        [("second fuel", "A", 1, 1)],
    ),
    "fuel limit": (
        lambda most: dealt("fuel_limits", fuel="oil", max_mmbtu=most),
        50,
        45,
        [("fuel limit", "x", None, 5)],
    ),
    "supply": (lambda most: dealt("fuel_supplies", max_mmbtu_per_h=[100, most]), 50, 45, [("fuel supply", "x", 2, 5)]),
    "contract": (
        lambda mmbtu: dealt("fuel_contracts", tranches=tranches(100, mmbtu)),
        50,
        45,
        [("fuel contract", "x", None, 5)],
    ),
    "offer's cap": (
        lambda mw: holder([50], {"r": [mw]}, reserve_offers={"r": {"max_mw": 8}}),
        8,
        9,
        [("reserve cap", "A", 1, 1)],
    ),
    "quick start": (lambda mw: holder([0], {"r": [mw]}, **quick()), 20, 23, [("quick start", "A", 1, 3)]),
    "quick start's size": (
        lambda mw: holder([0], {"r": [20]}, max_mw=mw, **quick()),
        20,
        18,
        [("quick start", "A", 1, 2)],
    ),
    "quick starts together": (
        lambda mw: holder([0], {"r": [mw], "s": [10]}, **quick(s={"quick_start_mw": 10})),
        10,
        12,
        [("quick start", "A", 1, 2)],
    ),
    "standby": (
        lambda standby: holder([0], {"r": [5]}, status=[False], standby=standby, **quick()),
        True,
        False,
        [("quick start", "A", 1, 5)],
    ),
    "no quick start in an outage": (
        lambda out: holder([0], {"r": [5]}, outage=out, standby=True, **quick()),
        False,
        True,
        [("quick start", "A", 1, 5)],
    ),
    "nested products": (
        lambda names: holder(
            [50], dict.fromkeys("rst", (4,)), {"r": {"requirement_mw": 12, "includes": ["s"]}, "s": {"includes": names}}
        ),
        ["t"],
        [],
        [("reserve", "r", 1, 4)],
    ),
    "regulation's top": (
        lambda mw: holder([50], {"r": [mw], "s": [15]}, {"r": {"regulation": True}}, regulation_max_mw=60),
        0,
        1,
        [("regulation range", "A", 1, 6)],
    ),
    "regulation's floor": (
        lambda mw: holder([50], {"r": [mw]}, {"r": {"regulation": True, "direction": "down"}}, regulation_min_mw=45),
        5,
        7,
        [("regulation range", "A", 1, 2)],
    ),
    "largest unit": (pair, 50, 44, [("reserve", "r", 1, 6)]),
    "covered units": (lambda name: pair(0, covered_units=[name]), "B", "A", [("reserve", "r", 1, 50)]),
    "outside the start limit": (
        lambda within: holder(
            [50], {"r": [5]}, {"r": SLOW | {"within_start_stop_limits": within}}, start_limit_mw=50, initial_h=-1
        ),
        False,
        True,
        [("start limit", "A", 1, 5)],
    ),
    "ramp factor": (
        lambda mean: holder(
            [50, 60], {"r": [0, 5]}, {"r": SLOW | {"ramp_factor": 4, "ramp_averaged": mean}}, ramp_up_mw_per_h=20
        ),
        True,
        False,
        [("reserve ramp", "A", 2, 10)],
    ),
    "ramp factor down": (
        lambda mw: holder(
            [60, 50], {"r": [0, mw]}, {"r": {"ramp_factor": 2, "direction": "down"}}, ramp_down_mw_per_h=20
        ),
        5,
        6,
        [("reserve ramp", "A", 2, 2)],
    ),
    "outputs and states": (
        lambda most: limited("period_limits", output={"A": 2}, on={"A": -10}, max=most),
        70,
        65,
        [("period limit", "x", 2, 5)],
    ),
    "starts and reserves": (
        lambda least: limited("period_limits", starts={"A": 1}, reserves={"r": {"A": 2}}, min=[least, 0]),
        11,
        12,
        [("period limit", "x", 1, 1)],
    ),
    "span": (
        lambda most: limited("span_limits", output={"A": 1}, starts={"A": 7}, max=most),
        147,
        145,
        [("span limit", "x", None, 2)],
    ),
    "part of a span": (
        lambda least: limited("span_limits", on={"A": 1}, first_period=2, min=least),
        2,
        3,
        [("span limit", "x", None, 1)],
    ),
    "flows": (
        lambda most: triangle(period_limits=[{"name": "x", "flows": {"ab": 1, "ac": -1}, "max": most}]),
        30,
        25,
        [("period limit", "x", 1, 5)],
    ),
    "cyclic": (
        lambda mw: stores(S=({"cyclic": True}, [10, mw], [30, 30 - mw])),
        -10,
        -6,
        [("storage balance", "S", 1, 4)],
    ),
    "discharge ramp": (
        lambda mw: stores(S=({"initial_mwh": 50, "discharge_ramp_up_mw_per_h": 5}, [10, mw], [40, 40 - mw])),
        15,
        17,
        [("storage ramp", "S", 2, 2)],
    ),
    "charge ramp": (
        lambda mw: stores(S=({"initial_mw": mw, "charge_ramp_down_mw_per_h": 5}, [-10], [10])),
        -15,
        -18,
        [("storage ramp", "S", 1, 3)],
    ),
    "ramps from charging and discharging at once": (
        lambda mw: stores(
            S=({"initial_mw": -10, "initial_overlap_mw": mw, "charge_ramp_down_mw_per_h": 5}, [-10], [10])
        ),
        5,
        7,
        [("storage ramp", "S", 1, 2)],
    ),
    "only a reservoir spills its level": (
        lambda most: stores(S=({"initial_mwh": 50, "max_outflow_mw": most}, [10], [35])),
        15,
        None,
        [("storage balance", "S", 1, 5)],
    ),
    "most outflow": (
        lambda level: stores(S=({"initial_mwh": 50, "max_outflow_mw": 15}, [10], [level])),
        35,
        33,
        [("outflow", "S", 1, 2)],
    ),
    "least outflow": (
        lambda level: stores(S=({"initial_mwh": 50, "min_outflow_mw": 15}, [10], [level])),
        35,
        38,
        [("outflow", "S", 1, 3)],
    ),
    "reported spill": (
        lambda mw: stores(S=({"inflow_mw": 20}, [10], [4], {"spill": [mw]})),
        6,
        0,
        [("reported spill", "S", 1, 6)],
    ),
    "travel": (lambda h: cascade([6, 4], travel_h=h), 0.4, 0.5, [("storage balance", "D", 1, 1)]),
    "heads": (lambda ratio: cascade([20, 0], downstream_mwh_per_mwh=ratio), 2, 1.5, [("storage balance", "D", 1, 5)]),
    "water on its way": (
        lambda mw: cascade([3, 10], travel_h=1, initial_outflow_mw=mw),
        3,
        1,
        [("storage balance", "D", 1, 2)],
    ),
    "branch outage": (
        lambda out: triangle(ab={"rating_mw": 70}, ac={"outage": out}),
        False,
        True,
        [("line", "ab", 1, 20)],
    ),
    "link's loss": (
        lambda mw: linked(50, 50, mw, loss_share=0.1),
        45,
        50,
        [("power balance", "the island of bus b", 1, 5)],
    ),
    "link's reverse loss": (
        lambda mw: linked(mw, -40, 40, reverse_loss_share=0.2),
        50,
        48,
        [("power balance", "the island of bus a", 1, 2)],
    ),
    "reported losses": (
        lambda mw: linked(50, -40, 40, [mw], reverse_loss_share=0.2),
        10,
        8,
        [("reported losses", "the system", 1, 2)],
    ),
    "loss of a unit": (lambda by: tripped(picked_up_by=by), {"A": 1, "C": 7}, {}, [("line", "ab", 1, 5)]),
}


@pytest.mark.parametrize("rule", RULES)
def test_a_schedule_is_accepted_just_within_a_rule_and_rejected_past_it(rule):
    make, kept, broken, expected = RULES[rule]
    assert faults(*make(kept)) == []
    assert sorted(faults(*make(broken))) == sorted(expected)


COSTS = {
    "configurations": (lambda: cycle([20, 70], "sl", small={"start_cost": 9}, transitions=up_only(cost=400)), 609),
    "a stop by an outage": (lambda: alone([80, 0, 80], stop_cost=7, **TRIP), 7),
    "steps": (lambda: alone([20, 50, 15], on=ON_IN_2, cost_per_h={"linear": 2}, **STEPS), 100),
    "run hours": (lambda: alone([5, 5, 5], run_caps=[{"max_h": 1, "penalty_per_h": 30}]), 60),
    "start fuel": (lambda: burner([1, 0], initial_h=-1, start_tiers=[{"heat_mmbtu": 5}]), 1050 + 200),
    "emission": (
        lambda: burner([0, 1], parts={"emission_prices": [{"name": "t", "pollutant": "CO2", "price_per_t": 2}]}),
        1230,
    ),
    "supply": (lambda: dealt("fuel_supplies", max_mmbtu_per_h=90, penalty_per_mmbtu=3), 800 + 30),
    "tranches": (lambda: dealt("fuel_contracts", tranches=tranches(100, None)), 800 + 200),
    "minimum take": (lambda: dealt("fuel_contracts", tranches=tranches(100, None), min_take_mmbtu=180), 800 + 260),
    "offer": (
        lambda: holder([0, 50], {"r": [5, 6]}, reserve_offers={"r": {"quick_start_mw": 5, "cost_per_mwh": 2}}),
        22,
    ),
    "largest unit": (lambda: pair(44, penalty_per_mwh=10), 60),
    "period limit": (lambda: limited("period_limits", output={"A": 1}, max=35, penalty_per_h=3), 30),
    "span limit": (lambda: limited("span_limits", output={"A": 1}, max=135, penalty=3), 15),
    "value left": (lambda: stores(S=({"initial_mwh": 50, "final_value_per_mwh": 4}, [10], [40])), 40),
    "toll": (lambda: linked(50, 50, 45, loss_share=0.1, toll_per_mwh=2, reverse_toll_per_mwh=9), 100),
    "reverse toll": (lambda: linked(50, -40, 40, reverse_loss_share=0.2, toll_per_mwh=9, reverse_toll_per_mwh=2), 80),
}


@pytest.mark.parametrize("name", COSTS)
def test_a_cost_is_counted_and_a_total_without_it_is_rejected(name):
    make, dollars = COSTS[name]
    case, result = make()
    assert cost(case, result) == pytest.approx(dollars)
    assert not check(case, result.model_copy(update={"total_cost": dollars - 5})).ok


@pytest.mark.parametrize(
    ("made", "unit", "field"),
    [
        (lambda: cycle([20], "s"), "A", "configuration"),
        (lambda: burner([0, 1]), "A", "second_fuel_share"),
        (lambda: cascade([10, 0]), "D", "level"),
    ],
)
def test_a_schedule_that_leaves_out_what_a_rule_needs_is_rejected(made, unit, field):
    case, result = made()
    setattr(result.units[unit], field, None)
    assert f"{field} of {unit}" in str(check(case, result))
