"""A page's sections in the terminal, with small text plots in place of its figures."""

from collections.abc import Sequence

import numpy as np

from firestand.arrays import Array
from firestand.report.content import Figure, Remarks, Section, Table
from firestand.report.display import rounded
from firestand.report.terminal import as_text, console, print_table, warn

_COLUMNS, _ROWS = 64, 9
_MARKS = "ov+x"


def print_sections(sections: Sequence[Section], plots: Sequence[str] = ()) -> None:
    """Figures are drawn only if `plots` has their title. Warnings come last, to be seen."""
    blocks = [block for section in sections for block in section.blocks]
    for index, block in enumerate(blocks):
        if index and isinstance(blocks[index - 1], str) and not isinstance(block, str):
            print_text("")
        if isinstance(block, Table):
            for part in _fitted(block, console().width):
                print_table(part)
                print_text("")
        elif isinstance(block, Figure) and block.title in plots:
            print_text(f"{text_plot(block)}\n")
        elif isinstance(block, Remarks) and block.kind == "note" and block.texts:
            print_text("\n".join(block.texts) + "\n")
        elif isinstance(block, str):
            print_text(block)
    for block in blocks:
        for text in block.texts if isinstance(block, Remarks) and block.kind == "warning" else ():
            warn(text)


def print_text(text: str) -> None:
    console().print(as_text(text), soft_wrap=True)


def text_plot(figure: Figure) -> str:
    """The figure's points as marks and its steps as bars, in plain ASCII."""
    traces = [trace for trace in figure.traces if trace.style in ("points", "steps")]
    x = np.concatenate([trace.x for trace in traces])
    y = np.concatenate([[0.0], *(trace.y for trace in traces)])
    grid = np.full((_ROWS, _COLUMNS), " ")
    grid[_cells(np.zeros(1), y, _ROWS)] = "-"
    for trace, mark in zip(traces, _MARKS, strict=False):
        rows, columns = _cells(trace.y, y, _ROWS), _cells(trace.x, x, _COLUMNS)
        if trace.style == "points":
            grid[rows, columns] = mark
        else:
            for row, column in zip(rows, columns, strict=True):
                grid[1 : row + 1, column] = "#"
    marked = [f"{m} {t.name}" for t, m in zip(traces, _MARKS, strict=False) if len(traces) > 1]
    labels = [f"{y.max():.3g}", *[""] * (_ROWS - 2), f"{y.min():.3g}"]
    lines = [f"{n:>9} |{''.join(row)}".rstrip() for n, row in zip(labels, grid[::-1], strict=True)]
    left, right = (rounded(float(end), float(np.ptp(x)) / 20)[0] for end in (x.min(), x.max()))
    axis = left + figure.x.label.center(_COLUMNS - len(left + right) - 2).join("  ") + right
    return "\n".join(["   ".join([figure.title, *marked]), *lines, f"{'':11}{axis}"])


def _fitted(table: Table, width: int) -> list[Table]:
    """A table too wide for the terminal, as two that both start with its first column."""
    count = len(table.header)
    widths = [max(map(len, cells)) + 3 for cells in zip(table.header, *table.rows, strict=True)]
    if sum(widths) - 3 <= width or count < 4:
        return [table]

    def part(columns: range, title: str) -> Table:
        header, *rows = ([row[i] for i in (0, *columns)] for row in (table.header, *table.rows))
        return Table(header, rows, title)

    middle = (count + 1) // 2
    return [part(range(1, middle), table.title), part(range(middle, count), "")]


def _cells(values: Array, everything: Array, count: int) -> Array:
    span = float(np.ptp(everything)) or 1.0
    return np.asarray(np.round((values - everything.min()) / span * (count - 1)), int)
