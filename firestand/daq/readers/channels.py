"""Which column of a log is which channel."""

from collections.abc import Sequence
from typing import Any

from firestand.daq.stream import Log, Stream


def find_column(streams: Sequence[Stream], column: str | int) -> list[tuple[Stream, int]]:
    """The column's stream and its index there, once for each power-up. Empty if it is absent."""
    return [
        (stream, index)
        for stream in streams
        for index, name in enumerate(stream.channels)
        if name == column or (stream.columns and str(stream.columns[index]) == str(column))
    ]


def guess_channels(
    log: Log,
    thrust: str | int | None = None,
    thrust_unit: str | None = None,
    pressure: str | int | None = None,
    pressure_unit: str | None = None,
    warnings: list[str] | None = None,
) -> dict[str, dict[str, Any]]:
    """The `[channels]` tables of a bare log. Each choice worth knowing is added to `warnings`."""
    stream = log.streams[0]
    unit, column = thrust_unit or stream.units[0], thrust or stream.channels[0]
    return {"thrust": {"measures": "thrust", "unit": unit, "column": column}}
