"""The sections of a RAW file, and the fields of their records as far as the last that is used.

A dash stands for a field that is not used. Version 34 added its new fields at the ends of lines, but for the ratings;
version 35 moved them inward.
"""

VERSIONS = (33, 34, 35)

SECTIONS = (
    "bus",
    "load",
    "fixed shunt",
    "generator",
    "branch",
    "system switching device",
    "transformer",
    "area",
    "two-terminal DC",
    "VSC DC",
    "impedance correction",
    "multi-terminal DC",
    "multi-section line",
    "zone",
    "inter-area transfer",
    "owner",
    "FACTS device",
    "switched shunt",
    "GNE device",
    "induction machine",
    "substation",
)

_RATINGS = "RATE1 RATE2" + " -" * 10
_OWNERS = "- - - - - - - -"

_OF_33 = {
    "substation": "IS NAME LATI LONG",
    "node": "NI NAME I",
    "bus": "I NAME BASKV IDE AREA - - VM - NVHI NVLO",
    "load": "I ID STATUS - - PL QL IP IQ YP YQ",
    "fixed shunt": "I ID STATUS GL BL",
    "generator": f"I ID PG QG QT QB VS IREG - - - - - - STAT - PT PB {_OWNERS} WMOD WPF",
    "branch": "I J CKT R X B RATE1 RATE2 - GI BI GJ BJ ST",
    "transformer": f"I J K CKT CW CZ CM MAG1 MAG2 - - STAT {_OWNERS}",
    "impedances": "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1",
    "winding": "WINDV NOMV ANG RATE1 RATE2 - COD - - - - - - TAB",
    "area": "I - PDES",
    "two-terminal DC": "NAME MDC - SETVL VSCHD",
    "converter": "IP",
    "VSC DC": "NAME MDC",
    "VSC converter": "IBUS TYPE - DCSET",
    "multi-terminal DC": "NAME NCONV NDCBS NDCLN MDC",
    "multi-section line": "I J ID",
    "FACTS device": "NAME - - MODE",
    "switched shunt": "I MODSW - STAT - - - - - BINIT",
    "induction machine": "I ID STAT",
}
_OF_34 = _OF_33 | {
    "load": "I ID STATUS - - PL QL IP IQ YP YQ - - - DGENP DGENQ DGENM",
    "branch": f"I J CKT R X B - {_RATINGS} GI BI GJ BJ ST",
    "system switching device": f"I J CKT X {_RATINGS} ST",
    "transformer": f"I J K CKT CW CZ CM MAG1 MAG2 - - STAT {_OWNERS} - ZCOD",
    "winding": f"WINDV NOMV ANG {_RATINGS} COD - - - - - - TAB",
}
_OF_35 = _OF_34 | {
    "generator": f"I ID PG QG QT QB VS IREG - - - - - - - STAT - PT PB - {_OWNERS} WMOD WPF",
    "winding": f"WINDV NOMV ANG {_RATINGS} COD - - - - - - - TAB",
    "switched shunt": "I - MODSW - STAT - - - - - - BINIT",
}


def positions(fields: str) -> dict[str, int]:
    return {name: position for position, name in enumerate(fields.split()) if name != "-"}


LAYOUTS = {
    version: {kind: positions(fields) for kind, fields in kinds.items()}
    for version, kinds in zip(VERSIONS, (_OF_33, _OF_34, _OF_35), strict=True)
}
HEADER = positions("IC SBASE REV")
