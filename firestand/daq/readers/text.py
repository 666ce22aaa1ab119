"""Delimited text, as loggers and spreadsheets save it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from firestand.daq.decoding import PADDING
from firestand.daq.readers import limits
from firestand.daq.readers.dialect import split
from firestand.daq.readers.layout import Layout, find_layout
from firestand.daq.readers.rewriting import MOST_ROWS, as_plain_table
from firestand.daq.readers.rows import RowReader
from firestand.daq.readers.table import Columns, NoTableError, counted, quoted
from firestand.errors import InputError

_HEAD_LINES = 3_000  # the table must begin well within these
_HEAD_LETTERS = 5_000_000
_LONGEST_NUMBER = 25  # characters, with its separator
_ROWS_COMPARED = 20
_SPARSE_SHARE = 0.4  # a column emptier than this is a slower channel, not a damaged one
_CONTROL = re.compile("[\x01-\x08\x0e-\x1a\x1c-\x1f]")


def read_table(blocks: Iterable[str], decimal: str | None, may_be_cut: bool = False) -> Columns:
    """`may_be_cut` is for a logger's file, whose last line a power loss can shorten."""
    head, rest = _head(iter(blocks))
    _check_is_text(head[:20_000])
    lines, rest = as_plain_table(head, rest)
    first = [line.rpartition(PADDING)[2][: limits.LONGEST_ROW] for line in lines[:_HEAD_LINES]]
    layout = find_layout(first, decimal)
    reader = RowReader(layout, decimal)
    warnings, before = [], ""
    for block in chain(_in_blocks(lines[layout.first_line :]), rest):
        whole, end, last = block.rpartition("\n")
        if end:
            reader.read(before := whole + end)
        if may_be_cut and last.strip(PADDING) and _is_cut(last, before, layout):
            warnings.append(f"The last line, {quoted(last)}, is cut short and was left out.")
        elif last:
            reader.read(last.rstrip(PADDING) + "\n")
    table = reader.finish(*warnings)
    if not reader.count or not table.columns:
        raise NoTableError("holds no rows of numbers. Check that it is the log, and is complete.")
    return with_empty_cells_reported(table)


def with_empty_cells_reported(table: Columns) -> Columns:
    holes = []
    for name, column in zip(table.names, table.columns, strict=True):
        filled = ~np.isnan(column)
        # A column may well start late, or end early.
        span = len(column) - int(filled[::-1].argmax()) - int(filled.argmax())
        if 0 < (count := span - int(filled.sum())) < _SPARSE_SHARE * span:
            holes.append(f"{counted(count, 'cell')} of {quoted(name)}")
    if not holes:
        return table
    sentence = f"There is no number in {', '.join(holes[:5])}{' and more' * (len(holes) > 5)}."
    return replace(table, warnings=(*table.warnings, sentence))


def _head(blocks: Iterator[str]) -> tuple[str, Iterator[str]]:
    taken: list[str] = []
    lines = letters = 0
    for block in blocks:
        taken.append(block)
        lines, letters = lines + block.count("\n"), letters + len(block)
        if lines > _HEAD_LINES or (letters > _HEAD_LETTERS and lines > MOST_ROWS):
            break
        limits.check_values_in_rows(letters // _LONGEST_NUMBER)
    return "".join(taken), blocks


def _in_blocks(lines: list[str]) -> Iterator[str]:
    """A short block first, to settle the decimal mark before the quick way is tried."""
    if len(lines) > _HEAD_LINES:
        yield "\n".join(lines[: _HEAD_LINES // 2]) + "\n"
        lines = lines[_HEAD_LINES // 2 :]
    yield "\n".join(lines)


def _check_is_text(start: str) -> None:
    if not start.strip(f" \t\n{PADDING}"):
        raise NoTableError("is empty. Check that the logger saved it, and that the copy finished.")
    if len(_CONTROL.findall(start)) > max(len(start) / 50, 3):
        raise InputError(
            "is not text, nor a known kind of log (.lvm, .tdms, .xlsx, .mat, .npz). "
            "Export it as CSV, or give --encoding if it is text."
        )


def _is_cut(last: str, before: str, layout: Layout) -> bool:
    """Whether a last line with no line end stops short, judged by the rows before it."""
    if not re.match(r'\s*["\[]?[-+]?[\d.]', last):
        return False
    cells = split(last[: limits.LONGEST_ROW], layout.separator)
    if PADDING in last or len(cells) < layout.usual_width:
        return True
    rows = (split(line, layout.separator) for line in before[-20_000:].split("\n")[1:])
    above = [row[-1].strip() for row in rows if len(row) == len(cells)][-_ROWS_COMPARED:]
    end = cells[-1].strip()
    if len(above) < _ROWS_COMPARED // 2:
        return False
    decimals = {_decimals(cell) for cell in above}
    if len(decimals) == 1 and decimals != {0}:
        return _decimals(end) < min(decimals) and end != "0"
    return len(end) < min(map(len, above)) and end != "0"


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])
