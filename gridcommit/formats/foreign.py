"""Formats that are known but not read, so that a refusal can name them and say what to do."""

import re
from dataclasses import dataclass
from typing import Any

from gridcommit.errors import InputError, Problem

HEAD_LETTERS = 20_000

_RAW = "Export the case as PSS/E RAW, version 33 to 35."
_POWSYBL = "Convert it to PSS/E RAW, version 33 to 35, as pypowsybl can."
_MATPOWER = "Write it as a MATPOWER .m file."
_TABLES = "Write its units, load and network as tables. `gridcommit example starter FOLDER` writes a sample."
_NOT_THE_GRID = "Give the RAW file of the power flow."


@dataclass(frozen=True)
class Format:
    what: str
    remedy: str
    pattern: str = ""
    """Found near the start of a file, whose line ends count as line feeds."""
    endings: tuple[str, ...] = ()
    """For a file with no mark of its own."""
    keys: tuple[str, ...] = ()
    """All are in a JSON document. A dot leads into an object."""


FORMATS = (
    Format(
        "a MATLAB .mat file",
        "Load it in MATPOWER, and write it as a .m file with savecase.",
        r"\AMATLAB \d\.\d MAT-file|\AOctave-1-[LB]|\A# Created by Octave",
        (".mat",),
    ),
    Format(
        "an old (.xls) or password-protected workbook", "Save it as .xlsx, with no password.", r"\A\xd0\xcf\x11\xe0"
    ),
    Format("a PSS/E RAWX file", _RAW, endings=(".rawx",), keys=("network.caseid",)),
    Format(
        "a PSS/E RAW file whose first line does not give IC, SBASE and REV",
        "Begin it with a line such as `0, 100.0, 33`, and two lines of title.",
        r"(?i)^ *0 */ *END OF [\w -]{1,40} DATA",
    ),
    Format("a PSS/E saved case (.sav)", _RAW, r"\AFuP_pHyS"),
    Format("a PSS/E or PSLF saved case (.sav)", _RAW, endings=(".sav",)),
    Format("a PSS/E dynamics file (.dyr)", _NOT_THE_GRID, r"^ *\d+ +'(?:GENROU|GENSAL|GENCLS)'", (".dyr",)),
    Format("a PSS/E sequence file (.seq)", _NOT_THE_GRID, endings=(".seq",)),
    Format(
        "a PSS/E contingency file (.con)",
        "List the lost branches in a study's table of contingencies.",
        r"(?i)^ *CONTINGENCY .*\n *(?:OPEN|TRIP|DISCONNECT|REMOVE) ",
        (".con",),
    ),
    Format("a PowerWorld binary case (.pwb)", _RAW, endings=(".pwb",)),
    Format("a PowerWorld auxiliary file (.aux)", _RAW, r"(?i)^ *DATA *\( *\w+ *, *\[|^Bus *\((?:Bus)?Num", (".aux",)),
    Format("a GE PSLF file (.epc)", _RAW, r"(?i)^solution parameters *$|^bus data +\[", (".epc",)),
    Format("a CIM (CGMES) model", _POWSYBL, r"iec\.ch/TC57|xmlns:cim="),
    Format("a PowSyBl IIDM network", _POWSYBL, r"/schema/iidm/", (".xiidm", ".biidm"), ("minimumValidationLevel",)),
    Format("a UCTE-DEF file", _POWSYBL, r"\A\s*##C|^##N *\n##Z", (".uct", ".ucte")),
    Format("an IEEE Common Data Format file", "Convert it with MATPOWER's cdf2mpc.", r"^BUS DATA FOLLOWS"),
    Format("a DIgSILENT PowerFactory file", _RAW, r"^\$\$General;", (".dgs", ".pfd")),
    Format("an OpenDSS model", _MATPOWER, r"(?i)^ *new +(?:object *= *)?\"?circuit\.", (".dss",)),
    Format("a GridLAB-D model", _MATPOWER, r"^module powerflow", (".glm",)),
    Format("a PLEXOS model", _TABLES, r"<MasterDataSet\b"),
    Format("a PYPOWER case", _MATPOWER, r"""^ *ppc\[["'](?:bus|baseMVA)["']\] *="""),
    Format(
        "a pandapower network",
        "Write it with pandapower's to_mpc, and from MATPOWER as a .m file with savecase.",
        r"pandapowerNet|pandapower\.auxiliary",
        keys=("_module", "_class", "_object"),
    ),
    Format("a PowerModels network in JSON", "Write it with export_matpower.", keys=("bus", "branch", "per_unit")),
    Format("a MATPOWER or PYPOWER case in JSON", _MATPOWER, keys=("bus", "branch", "baseMVA")),
    Format("a GO Competition Challenge 3 case", _TABLES, keys=("network", "time_series_input")),
    Format("a Sienna (PowerSystems.jl) system", _TABLES, keys=("data.components", "units_settings")),
    Format("a power-grid-model dataset", _MATPOWER, keys=("is_batch", "data")),
)


def refuse_file(text: str, file: str) -> None:
    """Raise if a file that none of our readers takes is of a known format. Its content counts before its name.

    The text of a binary file is its bytes, as Latin-1.
    """
    head = re.sub(r"\r\n?", "\n", text[:HEAD_LETTERS])
    by_content = [known for known in FORMATS if known.pattern and re.search(known.pattern, head, re.MULTILINE)]
    by_name = [known for known in FORMATS if text and file.lower().removesuffix(".gz").endswith(known.endings)]
    _refuse([*by_content, *by_name], file)


def refuse_document(document: dict[str, Any], file: str) -> None:
    keys = {*document}
    for outer in ("network", "data"):
        if isinstance(inner := document.get(outer), dict):
            keys.update(f"{outer}.{key}" for key in inner)
    _refuse([known for known in FORMATS if known.keys and keys.issuperset(known.keys)], file)


def _refuse(found: list[Format], file: str) -> None:
    if found:
        message = f"is {found[0].what}, which gridcommit cannot read"
        raise InputError(Problem(file=file, message=message, remedy=found[0].remedy)) from None
