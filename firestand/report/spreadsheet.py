"""CSV that a spreadsheet opens safely."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

Cell = str | float | None

BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads a file in the local code page


def csv_text(rows: Iterable[Sequence[Cell]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_cell(cell) for cell in row] for row in rows)
    return text.getvalue()


def printable(text: str) -> str:
    """On one line, and without the control characters that XML and workbooks cannot hold."""
    return "".join(c if c.isprintable() else "?" for c in " ".join(text.split()))


def _cell(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None or math.isnan(cell) else f"{cell + 0.0:.15g}"
    # A spreadsheet runs a cell that starts so, and where it splits at semicolons, a part of one.
    parts = (part.strip() for part in printable(cell).split(";"))
    return "; ".join(f"'{p}" if p.lstrip('"').startswith(tuple("=+-@")) else p for p in parts)
