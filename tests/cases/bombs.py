"""Small inputs that would become gigabytes, by name. Each is a function that gives a file's bytes."""

import gzip
import io
import json
import struct
import zipfile

UNIT = {"name": "G", "max_mw": 1}


def packed(head, piece, millions, tail):
    """Members of a gzip file join up, so a million pieces are compressed only once."""
    return gzip.compress(head) + gzip.compress(piece * 1_000_000) * millions + gzip.compress(tail)


def in_a_series(piece, millions, last=b"0"):
    return packed(b'{"thermal_units": [{"name": "G", "max_mw": [', piece, millions, last + b"]}]}")


def unit_commitment_jl(count, periods, parameters=(), **unit):
    curve = {"Bus": "0", "Production cost curve (MW)": [0, 1], "Production cost curve ($)": [0, 1]}
    document = {
        "Parameters": {"Time horizon (h)": periods, **dict(parameters)},
        "Buses": {str(number): {"Load (MW)": 1} for number in range(count)},
        "Generators": {f"G{number}": curve | unit for number in range(count)},
    }
    return gzip.compress(json.dumps(document).encode(), 1)


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def tables_of(units, periods):
    """Each unit is out for two periods, which gives it a status in all."""
    names = [f"G{number}" for number in range(units)]
    return zipped(
        {
            "units.csv": "name,max_mw,cost_per_mwh\n" + "".join(f"{name},1,1\n" for name in names),
            "maintenance.csv": "unit,first_period,last_period\n" + "".join(f"{name},1,2\n" for name in names),
            "load.csv": "period,town\n" + "".join(f"{number + 1},1\n" for number in range(periods)),
        }
    )


def many_entries(count):
    """An archive whose directory lists its one file this many times, and declares one."""
    whole = zipped({"a": ""})
    first, end = whole.index(b"PK\x01\x02"), whole.index(b"PK\x05\x06")
    directory = whole[first:end] * count
    return whole[:first] + directory + whole[end : end + 12] + struct.pack("<LLH", len(directory), first, 0)


CASES = {
    "one long list of numbers": lambda: in_a_series(b"0,", 233),
    "a list whose text fits": lambda: in_a_series(b"0,", 20),
    "a list that fits when it is parsed": lambda: in_a_series(b"1.5,", 6),
    "a list of texts": lambda: in_a_series(b'"",', 3),
    "a list of nulls": lambda: in_a_series(b"null,", 3),
    "a list of NaN": lambda: in_a_series(b"NaN,", 3),
    "numbers in place of records": lambda: packed(b'{"thermal_units": [{"start_tiers": [', b"0,", 3, b"0]}]}"),
    "empty records": lambda: packed(b'{"thermal_units": [{"start_tiers": [', b"{},", 4, b"{}]}]}"),
    "a long text with one wide letter": lambda: packed('{"name": "\U0001f600'.encode(), b"a", 200, b'"}'),
    "one series for every bus": lambda: unit_commitment_jl(500, 90_000, {"Power balance penalty ($/MW)": [1] * 90_000}),
    "one status for every period": lambda: unit_commitment_jl(250, 200_000, **{"Commitment status": True}),
    "a gzip file in a zip": lambda: zipped({"case.json.gz": in_a_series(b"0,", 20)}),
    "a status for every unit, in tables": lambda: tables_of(2400, 20_000),
    "a long directory": lambda: many_entries(150_000),
}
RESULTS = {
    "numbers": lambda: b'{"units": {"G": {"power": [' + b"0," * 20_000_000 + b"0]}}}",
    "faults": lambda: b'{"units": {"G": {"power": [' + b'"",' * 2_000_000 + b"0]}}}",
}
