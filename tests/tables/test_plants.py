"""A utility's plants, fuels, contracts and outages, as a planner writes them."""

import pytest

from gridcommit import formats
from gridcommit.case import Configuration, Curve, ReserveOffer, RunCap, SecondFuel, Tranche, Transition
from tests.tables.folders import GRID, assert_refused, hourly, read

FUELS = "name,price_per_mmbtu\ngas,3\noil,15\n"
PLANT = {
    "units": "name,fuel,max_mw,heat_rate,second_fuel,second_fuel_use,max_run_h\nCC,gas,,,,,\n"
    "CT,gas,50,11,oil,Blend,2\n",
    "fuels": FUELS,
    "configurations": "Plant,Configuration,Pmin (MW),Pmax (MW),Heat Rate (Btu/kWh),Start Cost ($),may_start\n"
    "CC,1x1,40,100,7500,200,yes\nCC,2x1,120,220,7000,,no\n",
    "transitions": "unit,From,To,Cost ($),Time (min)\nCC,1x1,2x1,900,30\nCC,2x1,1x1,,\n",
    "reserves": "name,requirement_mw,includes,covers_largest_unit\nspin,10,,\nall,30,spin,yes\n",
    "reserve_offers": "unit,product,Quick Start (MW),Price ($/MWh)\nCT,all,50,offer\nCT,spin,,\n",
    "series": hourly("offer", 1, 2, 3),
    "fuel_contracts": "name,fuel,Take or Pay (Dth),from,to\npipe,gas,500,2030-07-08 01:00,\n",
    "tranches": "contract,Volume (MMBtu),Price ($/MMBtu)\npipe,800,0\npipe,,1.5\n",
    "period_limits": "name,on,output,reserves.spin,min\ninertia,CC=5; CT=2,CT=0.1,CC=1,4\n",
}


def test_parts_have_tables_of_their_own(tmp_path):
    case = read(tmp_path, **PLANT)
    cycle, turbine = case.thermal_units
    assert cycle.max_mw == 220
    assert cycle.configurations == (
        Configuration(name="1x1", min_mw=40, max_mw=100, heat_mmbtu_per_h=Curve(linear=7.5), start_cost=200),
        Configuration(name="2x1", min_mw=120, max_mw=220, heat_mmbtu_per_h=Curve(linear=7), may_start=False),
    )
    assert cycle.transitions[0] == Transition(from_configuration="1x1", to_configuration="2x1", cost=900, time_h=0.5)
    assert turbine.reserve_offers == {
        "all": ReserveOffer(quick_start_mw=50, cost_per_mwh=(1, 2, 3)),
        "spin": ReserveOffer(),
    }
    assert (turbine.second_fuel, turbine.run_caps) == (SecondFuel(fuel="oil", use="blend"), (RunCap(max_h=2),))
    [contract], [limit] = case.fuel_contracts, case.period_limits
    assert contract.tranches == (Tranche(mmbtu=800, price_per_mmbtu=0), Tranche(price_per_mmbtu=1.5))
    assert (contract.min_take_mmbtu, contract.first_period) == (500, 2)
    assert (limit.on, limit.reserves, limit.min) == ({"CC": 5, "CT": 2}, {"spin": {"CC": 1}}, 4)


def test_parts_are_written_to_those_tables(tmp_path):
    case = read(tmp_path / "in", **PLANT)
    formats.write(case, tmp_path / "out")
    assert formats.read(tmp_path / "out") == case
    assert (tmp_path / "out/transitions.csv").read_text("utf-8-sig").splitlines()[1].startswith("CC,1x1,2x1,900")
    assert "configurations" not in (tmp_path / "out/units.csv").read_text()


@pytest.mark.parametrize(
    ("title", "old", "new", "words"),
    [
        ("transitions", "CC,2x1,1x1", "CD,2x1,1x1", ["transitions.csv", "row 3", "'CD' is not in the table units"]),
        ("transitions", "CC,2x1,1x1", "CC,2x1,1x2", ["transitions.csv", "row 3", "To", "not a known configuration"]),
        ("configurations", "120,220", "320,220", ["configurations.csv", "row 3", "Pmin (MW)", "above the maximum"]),
        ("configurations", "7000", "", ["configurations.csv", "row 3", "the configuration has no cost"]),
        ("reserve_offers", "CT,spin", "CT,all", ["reserve_offers.csv", "row 3", "given twice"]),
        ("reserve_offers", "CT,spin", "CT,", ["reserve_offers.csv", "row 3", "product", "is empty"]),
        ("tranches", ",1.5", ",", ["tranches.csv", "row 3", "Price", "is empty"]),
        ("fuels", "oil,15", "oil,", ["fuels.csv", "row 3", "is empty"]),
    ],
)
def test_a_fault_in_a_part_is_at_its_own_row(tmp_path, title, old, new, words):
    assert_refused(tmp_path, *words, **PLANT | {title: PLANT[title].replace(old, new)})


def test_a_second_fuel_may_be_priced_by_period_alone(tmp_path):
    case = read(tmp_path, **PLANT | {"fuels": None, "fuel_prices": hourly("gas,oil", "3,15", "3,16", "3,17")})
    assert case.fuels[1].price_per_mmbtu == (15, 16, 17)


NETWORK = GRID | {
    "branches": "name,from_bus,to_bus,x_pu,rating_mw\nL1,N,S1,0.1,90\nA,S1,S2,0.1,\n",
    "dc_links": "name,from_bus,to_bus,min_mw,max_mw,Losses (%),Wheeling Charge ($/MWh)\nD,N,S2,-40,50,0.8,2\n",
}


def test_maintenance_of_branches_links_and_forced_outages(tmp_path):
    rows = "unit,line,first_period,last_period,max_mw,forced\nL1,,1,1,60,\n,A,2,3,,\nD,,3,3,,\nA,,1,1,,yes\n"
    case = read(tmp_path / "in", **NETWORK, maintenance=rows)
    (derated, opened), [link], [unit] = case.network.branches, case.network.dc_links, case.thermal_units
    assert (derated.rating_mw, derated.outage, opened.outage) == ((60, 90, 90), False, (False, True, True))
    assert (link.min_mw, link.max_mw, link.loss_share, link.toll_per_mwh) == ((-40, -40, 0), (50, 50, 0), 0.008, 2)
    assert (unit.outage, unit.status) == ((True, False, False), None)
    formats.write(case, tmp_path / "out")
    assert formats.read(tmp_path / "out") == case
    assert (tmp_path / "out/maintenance.csv").read_text("utf-8-sig").startswith("branch,from,to")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("branch\nL9", "'L9' is not a known branch"),
        ("unit,branch\nA,L1", "both a unit and a branch"),
        ("branch,max_mw\nA,5", "has no rating"),
        ("branch,status\nL1,on", "only a thermal unit"),
    ],
)
def test_faults_in_the_maintenance_of_a_branch(tmp_path, rows, words):
    assert_refused(tmp_path, words, **NETWORK, maintenance=rows)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("forced_outage_rate", 0.05, 0.005),
        ("EFOR", "5%", "0.5%"),
        ("EFORd", 5, 0.5),
        ("FOR", 0.05, 0.005),
        ("Forced Outage Rate (%)", 5, 0.5),
    ],
)
def test_outage_rates(tmp_path, header, first, second):
    units = f"name,max_mw,cost_per_mwh,{header},MTTR Hr\nA,100,10,{first},48\nB,50,20,{second},0\n"
    found = [(unit.forced_outage_rate, unit.mean_repair_h) for unit in read(tmp_path, units=units).thermal_units]
    assert found == [(0.05, 48), (0.005, None)]


def test_a_small_outage_rate_in_percent_and_a_bus_on_the_map(tmp_path):
    tables = {
        "branches": "name,from_bus,to_bus,x_pu,EFOR (%),Repair Time (days)\nL1,N,S,0.1,0.2,2\n",
        "buses": "name,load_share,Lat,Longitude (°)\nN,1,40.5,-105\nS,1,39,-104.5\n",
    }
    network = read(tmp_path, **GRID | tables).network
    assert (network.branches[0].forced_outage_rate, network.branches[0].mean_repair_h) == (0.002, 48)
    assert (network.buses[0].longitude_deg, network.buses[0].latitude_deg) == (-105, 40.5)
