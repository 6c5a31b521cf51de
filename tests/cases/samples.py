"""Small cases in each format, made for these tests."""

import json
from pathlib import Path

import pytest

from gridcommit.errors import InputError
from gridcommit.formats import read

VERSION_1 = Path(__file__).parent / "fixtures" / "case-v1.json"

MATPOWER = """function mpc = three
% A comment with 'quotes', [brackets] and mpc.bus = 3;
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
	7	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	400	2	-20	5	1.5	10	2	1	0	230	1	1.05	0.95;
	23	1	1.1e2	30	0	0	2	1	0	230	1	1.1	0.9;	% the town
	9	4	15	0	0	0	2	1	0	230	1	1.1	0.9;
];
mpc.gen = [
	7	50	0	Inf	-40	1.02	100	1	200	10;
	7	0	0	100	-100	1	100	0	100	0;
	400	0	0	100	-100	1	100	1	100	0;
];
mpc.gencost = [
	2	0	0	3	0.01	10	5	0;
	2	0	0	2	1	0	0	0;
	1	40	0	2	0	0	100	3000;
];
mpc.branch = [
	7	23	0.01	0.1	0.02	80	90	95	0	0	1	-30	30;
	7	400	0	0.1	0	0	0	0	0	0	0	-360	360;
	400	23	0	0.2	0	0	0	0	1.05	2	1	0	0;
	9	23	0	0.2	0	0	0	0	0	0	1	0	0;
];
mpc.genfuel = {'coal'; 'ng'; 'ng'};
mpc.bus_name = {
	'North; 100% ]}';
};
"""


def full():
    return json.loads(VERSION_1.read_text(encoding="utf-8"))


def small():
    return {
        "time": {"periods": 4},
        "thermal_units": [
            {"name": "A", "min_mw": 10, "max_mw": 100, "cost_per_h": {"linear": 10}},
            {"name": "B", "max_mw": 100, "cost_per_h": {"linear": 30}},
        ],
        "loads": [{"name": "town", "mw": [50, 60, 70, 80]}],
    }


def pglib():
    unit = {
        "must_run": 0,
        "power_output_minimum": 10,
        "power_output_maximum": 100,
        "ramp_up_limit": 30,
        "ramp_down_limit": 40,
        "ramp_startup_limit": 20,
        "ramp_shutdown_limit": 25,
        "time_up_minimum": 3,
        "time_down_minimum": 2,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_down_t0": 5,
        "time_up_t0": 0,
        "startup": [{"lag": 2, "cost": 50}, {"lag": 6, "cost": 90}],
        "piecewise_production": [{"mw": 10, "cost": 100}, {"mw": 10 + 1e-12, "cost": 100}, {"mw": 100, "cost": 1000}],
        "name": "G",
    }
    wind = {"power_output_minimum": [0, 1], "power_output_maximum": [5, 6]}
    top = {"time_periods": 2, "demand": [20, 40], "reserves": [1, 2]}
    return top | {"thermal_generators": {"G": unit}, "renewable_generators": {"W": wind}}


def ucjl():
    return {
        "Parameters": {"Version": "0.4", "Time horizon (min)": 30, "Time step (min)": 15},
        "Buses": {"a": {"Load (MW)": 0}, "b": {"Load (MW)": [80, 90]}},
        "Generators": {
            "g": {
                "Bus": "a",
                "Type": "Thermal",
                "Production cost curve (MW)": [10, [100, 95]],
                "Production cost curve ($)": [25, [250, 240]],
                "Startup delays (h)": [1, 4],
                "Startup costs ($)": [300, 500],
                "Ramp up limit (MW)": 20,
                "Startup limit (MW)": 60,
                "Initial status (h)": 2,
                "Initial power (MW)": 70,
                "Must run?": [True, False],
                "Reserve eligibility": ["r", "f"],
            },
            "w": {"Bus": "b", "Type": "Profiled", "Maximum power (MW)": [5, 6], "Cost ($/MW)": 1},
        },
        "Storage units": {
            "s": {
                "Bus": "b",
                "Maximum level (MWh)": 10,
                "Charge cost ($/MW)": 1,
                "Discharge cost ($/MW)": 2,
                "Maximum charge rate (MW)": 3,
                "Maximum discharge rate (MW)": 4,
                "Loss factor": 0.1,
            }
        },
        "Price-sensitive loads": {"p": {"Bus": "b", "Revenue ($/MW)": 7, "Demand (MW)": 5}},
        "Transmission lines": {
            "l1": {"Source bus": "a", "Target bus": "b", "Susceptance (S)": 20, "Normal flow limit (MW)": 70},
            "l2": {"Source bus": "a", "Target bus": "b", "Susceptance (S)": 10},
        },
        "Reserves": {
            "r": {"Type": "spinning", "Amount (MW)": 2, "Shortfall penalty ($/MW)": 100},
            "f": {"Type": "flexiramp", "Amount (MW)": [1, 2]},
        },
        "Contingencies": {"c": {"Affected lines": ["l2"]}},
    }


def rts():
    """The files of a two-bus folder in the layout of RTS-GMLC, with two days of series."""
    hours = [(day, hour) for day in (1, 2) for hour in range(1, 25)]

    def hourly(columns, values):
        return "\n".join([f"Year,Month,Day,Period,{columns}", *(f"2030,1,{d},{h},{values(d, h)}" for d, h in hours)])

    gen = {
        "GEN UID": "steam,wind,dam,sun,cell",
        "Bus ID": "1,2,2,2,1",
        "Unit Type": "STEAM,WIND,HYDRO,CSP,STORAGE",
        "Category": "Coal,Wind,Hydro,CSP,Storage",
        "Fuel": "Coal,Wind,Hydro,Solar,Storage",
        "MW Inj": "70,0,0,0,0",
        "V Setpoint p.u.": "1.04,1,1,1,1",
        "PMax MW": "90,50,20,30,10",
        "PMin MW": "30,0,0,5,0",
        "QMax MVAR": "30,0,0,0,0",
        "QMin MVAR": "-25,0,0,0,0",
        "Min Down Time Hr": "2.2,0,0,1,0",
        "Min Up Time Hr": "8,0,0,1,0",
        "Ramp Rate MW/Min": "2,50,20,20,10",
        "Start Time Cold Hr": "12,0,0,0,0",
        "Start Time Warm Hr": "3,0,0,0,0",
        "Start Time Hot Hr": "1,0,0,0,0",
        "Start Heat Cold MBTU": "500,0,0,0,0",
        "Start Heat Warm MBTU": "400,0,0,0,0",
        "Start Heat Hot MBTU": "300,0,0,0,0",
        "Non Fuel Start Cost $": "7,0,0,0,0",
        "Non Fuel Shutdown Cost $": "3,0,0,0,0",
        "Fuel Price $/MMBTU": "2.5,0,0,0,0",
        "Output_pct_0": "0.333333333,0,0,0,0",
        "Output_pct_1": "1,0,0,0,0",
        "Output_pct_2": "NA,NA,NA,NA,NA",
        "HR_avg_0": "12000,0,0,0,0",
        "HR_incr_1": "9000,0,0,0,0",
        "HR_incr_2": "NA,NA,NA,NA,NA",
        "VOM": "1,0,0,1.1,0",
        "Emissions SO2 Lbs/MMBTU": "Unit-specific,0,0,0,0",
        "Emissions CO2 Lbs/MMBTU": "200,0,0,0,0",
        "Pump Load MW": "0,0,0,0,10",
        "Storage Roundtrip Efficiency": "0,0,0,0,81",
    }
    pointers = [
        "Simulation,Category,Object,Parameter,Data File",
        "DAY_AHEAD,Area,1,MW Load,../series/LOAD.csv",
        "DAY_AHEAD,Generator,wind,PMax MW,../SERIES/units.csv",
        "DAY_AHEAD,Generator,dam,PMax MW,../series/units.csv",
        "DAY_AHEAD,Generator,dam,PMin MW,../series/units.csv",
        "DAY_AHEAD,Generator,sun_head,Natural_Inflow,../series/units.csv",
        "DAY_AHEAD,Reserve,Reg_Down,Requirement,../series/daily.csv",
        "REAL_TIME,Area,1,MW Load,../series/absent.csv",
    ]
    day = ",".join(map(str, range(1, 25)))
    return {
        "SourceData/gen.csv": "\n".join(map(",".join, [gen, *zip(*(v.split(",") for v in gen.values()), strict=True)])),
        "SourceData/bus.csv": "Bus ID,Bus Type,MW Load,MVAR Load,MW Shunt G,MVAR Shunt B,Area\n"
        "1,Ref,10,2,0,0,1\n2,PQ,30,0,0,-5,1",
        "SourceData/branch.csv": "UID,From Bus,To Bus,R,X,B,Cont Rating,STE Rating,Tr Ratio\nA,1,2,0.01,0.1,0,75,90,0",
        "SourceData/dc_branch.csv": "UID,From Bus,To Bus,MW Load\nDC,1,2,15",
        "SourceData/reserves.csv": "Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,"
        "Eligible Device SubCategories,Direction\n"
        'Spin,600,4,1,"(Coal,CSP)",Up\nReg_Down,300,9,"(1,2)","(Coal,Wind)",Down',
        "SourceData/storage.csv": "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\n"
        "sun,sun_head,0.1,0,head\ncell,cell_head,0.04,0.02,head\ncell,cell_tail,0.04,0.02,tail",
        "SourceData/timeseries_pointers.csv": "\n".join(pointers),
        "series/load.csv": hourly("1", lambda d, h: 40 + 20 * d + h),
        "series/units.csv": hourly("wind,dam,sun", lambda d, h: f"{h / 2},{d},{h % 3}"),
        "series/daily.csv": f"Year,Month,Day,{day}\n2030,1,1,{day}\n2030,1,2,{day}",
    }


def saved(folder, content, name="case"):
    """Write text, bytes or a JSON document."""
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    text = content if isinstance(content, str | bytes) else json.dumps(content, ensure_ascii=False)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def saved_folder(folder, files):
    for name, content in files.items():
        saved(folder, content, name)
    return folder


def refusal(call, *arguments, **options):
    """The problems with which a call is refused. Each has a remedy."""
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    assert all(problem.message and problem.remedy for problem in caught.value.problems)
    return caught.value.problems


def read_refusal(folder, content, **options):
    return refusal(read, saved(folder, content), **options)


def where(problems):
    return {(problem.place, problem.field) for problem in problems}
