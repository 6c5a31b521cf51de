"""Tables and JSON on standard output."""

import re
from collections.abc import Iterable, Sequence

_NUMBER = re.compile(r"-?[\d,.]*%?")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Nothing is wrapped or cut, so that an id can always be copied and a line searched."""
    from rich.cells import cell_len

    from gridcommit.results.wording import plain

    lines = [[plain("-" if cell is None else str(cell)) for cell in row] for row in (header, *rows)]
    columns = list(zip(*lines, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    numeric = [all(map(_NUMBER.fullmatch, column[1:])) for column in columns]
    for line in lines:
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (pad + cell if right else cell + pad for cell, pad, right in zip(line, pads, numeric, strict=True))
        print("  ".join(cells).rstrip())


def print_json(value: object) -> None:
    import json

    from pydantic_core import to_jsonable_python

    print(json.dumps(to_jsonable_python(value), indent=2))
