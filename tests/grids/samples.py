"""A small grid that has one of each kind of equipment, as a RAW file of any version, and MATPOWER's companions."""

from tests.cases.samples import MATPOWER

COMPUTED = MATPOWER.replace("1.1e2", "2 * (50 + 5)").replace("\t230", "\t400/sqrt(3)") + (
    "[F_BUS, T_BUS, BR_R, ...\n BR_X] = idx_brch;\n"
    "off = 0;\nif off\n  mpc.gen(find(mpc.gen(:, 2)), 9) = 1;\nend\n"
    "ohms = mpc.bus(1, BASE_KV)^2 / mpc.baseMVA;\n"
    "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, 3:4) ./ ohms;\n"
)

CONTINGENCIES = """function chgtab = contab
define_constants;
% label prob table row col chgtype newval
chgtab = [
	1	0.01	CT_TBRCH	1	BR_STATUS	CT_REP	0;
	2	0	CT_TBRCH	2	BR_STATUS	CT_REP	0;
	3	0	CT_TGEN	1	GEN_STATUS	CT_REP	0;
	3	0	CT_TBRCH	2	BR_STATUS	CT_REP	0;
	2	0	3	1	11	2	0;
	4	0	CT_TBRCH	1	RATE_A	CT_REL	0.5;
];
"""


def raw(version=33):
    """Bus 5 is isolated, and the second of most things is out of service."""

    def since(first, text, otherwise=""):
        return text if version >= first else otherwise

    more, node = since(34, ", 0" * 9), since(35, " 0,")
    name = since(34, " 'A, B / C',")

    def winding(ratio, kv, angle, rating):
        return f"{ratio}, {kv}, {angle}, {rating}, 0, 0{more}, 0, 0,{node} 1.1, 0.9, 1.1, 0.9, 33, 0, 0, 0, 0"

    def generator(bus, unit, mw, status):
        limits = f"{status}, 100.0, 200.0, 10.0,{node} 1, 1.0, 0, 1.0, 0, 1.0, 0, 1.0, 0, 1.0"
        return f"{bus}, '{unit} ', {mw}, 0.0, 90.0, -80.0, 1.02, 0,{node} 250.0, 0.0, 1.0, 0.0, 0.0, 1.0, {limits}"

    def switched_shunt(bus, status, mvar):
        unit = since(35, " '1 ',")
        return f"{bus},{unit} 1, 0, {status}, 1.05, 0.95, 0,{node} 100.0, '', {mvar},{since(35, ' 1,')} 2, 5.0"

    def dc_line(name, mode):
        return [f"'{name}', {mode}, 5.0, 15.0, 500.0", "1, 2, 20.0, 5.0", "2, 2, 20.0, 5.0"]

    sections = {
        "SYSTEM-WIDE": ["GENERAL, THRSHZ=0.0001, PQBRAK=0.7", 'RATING, 1, "RATE1 ", "RATING SET 1"'],
        "BUS": [
            "1, 'NORTH', 230.0, 3, 1, 1, 1, 1.02, 0.0, 1.06, 0.94, 1.1, 0.9",
            "2, 'O'HARE', 230.0, 2, 1, 1, 1, 1.01, 0.0",
            "3, 'TOWN', 115.0, 1, 2",
            "4, 'WORKS', 13.8,, 2",
            "5, 'OLD', 230.0, 4",
        ],
        "LOAD": [
            "3, '1 ', 1, 2, 1, 60.0, 20.0, 0.0, 0.0, 0.0, 0.0, 1, 1, 0",
            "3, '2 ', 0, 2, 1, 500.0, 20.0",
            "3, '3 ', 1,,, 30.0, 10.0",
            "4, '1 ', 1, 2, 1, 10.0, 2.0",
            "5, '1 ', 1, 2, 1, 70.0, 2.0",
        ],
        "FIXED SHUNT": ["3, '1 ', 1, 0.0, 12.0", "3, '2 ', 0, 7.0, 50.0"],
        "GENERATOR": [generator(1, 1, 60.0, 1), generator(1, 2, 30.0, 0), generator(2, 1, 40.0, 1)],
        "BRANCH": [
            f"1, -2, '1 ', 0.01, 0.1, 0.02,{name} 100.0, 120.0, 140.0{more}, 0.0, 0.0, 0.0, 0.0, 1, 1, 10.0",
            f"1, 2, '2 ', 0.01, 0.2, 0.02,{name} 0.0, 0.0, 0.0{more}, 0.0, -0.5, 0.0, 0.0, 0, 1, 10.0",
            "1, 5, '1 ', 0.01, 0.3",
        ],
        "SYSTEM SWITCHING DEVICE": [],
        "TRANSFORMER": [
            "2, 3, 0, 'T1', 1, 1, 1, 0.0, 0.0, 2, 'TWO', 1",
            "0.002, 0.08, 100.0",
            winding(1.05, 0.0, 2.0, 150.0),
            "1.0, 0.0",
            "1, 3, 4, 'T2', 1, 1, 1, 0.0, 0.0, 2, 'THREE', 1",
            "0.003, 0.10, 100.0, 0.005, 0.16, 100.0, 0.004, 0.20, 100.0, 1.0, 0.0",
            winding(1.02, 0.0, 0.0, 200.0),
            winding(1.0, 0.0, 0.0, 180.0),
            winding(0.98, 0.0, -30.0, 40.0),
        ],
        "AREA": ["1, 0, 0.0, 10.0, 'UPPER'"],
        "TWO-TERMINAL DC": [*dc_line("POLE 1", 1), *dc_line("POLE 2", 0)],
        "VSC DC LINE": ["'CABLE', 1, 0.5", "2, 2, 1, 5.0, 1.0", "3, 1, 1, 150.0, 1.0"],
        "IMPEDANCE CORRECTION": [],
        "MULTI-TERMINAL DC": [],
        "MULTI-SECTION LINE": [],
        "ZONE": ["1, 'ALL'"],
        "INTER-AREA TRANSFER": [],
        "OWNER": ["1, 'US'"],
        "FACTS DEVICE": [],
        "SWITCHED SHUNT": [switched_shunt(3, 1, 5.0), switched_shunt(4, 0, 10.0)],
        "GNE": [],
        "INDUCTION MACHINE": [],
        "SUBSTATION": [],
    }
    if version == 33:
        del sections["SYSTEM-WIDE"], sections["SYSTEM SWITCHING DEVICE"], sections["SUBSTATION"]
    lines = [since(34, "@!IC, SBASE,REV\n") + f"0, 100.00, {version}, 0, 1, 60.00 / made for tests", "0 is a title", ""]
    for (title, records), following in zip(sections.items(), [*list(sections)[1:], ""], strict=True):
        lines += [*records, f"0 / END OF {title} DATA" + (f", BEGIN {following} DATA" if following else "")]
    return "\n".join([*lines, "Q", ""])


def adding(text, section, *lines):
    """A RAW file with more lines at the end of a section."""
    ending = f"0 / END OF {section} DATA"
    assert ending in text
    return text.replace(ending, "\n".join([*lines, ending]))
