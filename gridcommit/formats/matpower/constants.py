"""MATPOWER's names for columns and codes."""

import math


def _numbered(*runs: tuple[int, str]) -> dict[str, float]:
    """Each run of names counts up from its first number."""
    return {name: float(number) for first, names in runs for number, name in enumerate(names.split(), first)}


INDEX_FUNCTIONS = {
    "idx_bus": _numbered(
        (1, "PQ PV REF NONE"),
        (1, "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"),
    ),
    "idx_brch": _numbered(
        (1, "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"),
        (14, "PF QF PT QT MU_SF MU_ST"),
        (12, "ANGMIN ANGMAX"),
        (20, "MU_ANGMIN MU_ANGMAX"),
    ),
    "idx_gen": _numbered(
        (1, "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"),
        (22, "MU_PMAX MU_PMIN MU_QMAX MU_QMIN"),
        (11, "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"),
    ),
    "idx_cost": _numbered((1, "PW_LINEAR POLYNOMIAL"), (1, "MODEL STARTUP SHUTDOWN NCOST COST")),
    "idx_ct": _numbered(
        (1, "CT_LABEL CT_PROB CT_TABLE"),
        (1, "CT_TBUS CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH"),
        (4, "CT_ROW CT_COL CT_CHGTYPE"),
        (1, "CT_REP CT_REL CT_ADD"),
        (7, "CT_NEWVAL"),
        (7, "CT_TLOAD CT_TAREALOAD"),
        (1, "CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P"),
        (9, "CT_TGENCOST CT_TAREAGENCOST"),
        (-1, "CT_MODCOST_F"),
        (-2, "CT_MODCOST_X"),
    ),
}
"""What each function returns, in order."""

CONSTANTS = {name: number for names in INDEX_FUNCTIONS.values() for name, number in names.items()}
CONSTANTS |= {"pi": math.pi, "true": 1.0, "false": 0.0}
CONSTANTS |= {"Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
