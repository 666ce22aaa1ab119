"""Which column of a log is which channel."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from firestand.arrays import Array
from firestand.daq.decoding import naming
from firestand.daq.readers.names import THRUST, best_matches, is_named, vocabulary, words
from firestand.daq.readers.table import listing, quoted
from firestand.daq.readers.time_columns import counts_rows
from firestand.daq.stream import Log, Stream
from firestand.daq.units import Unit, known_unit, parse_unit
from firestand.errors import InputError

_DERIVED = vocabulary(
    "max maximum min peak impulse tare offset zero target setpoint set expected predicted sim "
    "simulated theoretical threshold limit error rate coefficient"
)
_ELSEWHERE = vocabulary(
    "tank ox oxidizer oxidiser fuel propellant feed line supply bottle injector manifold inlet "
    "fill ambient amb atmospheric baro barometric barometer air ref reference side lateral "
    "accel acc acceleration battery lox nitrous"
)
_FILTERED = vocabulary(
    "filt filtered filter smooth smoothed avg average mean ema lpf lowpass kalman"
)
_CHAMBER = vocabulary("chamber pc pch pchamber combustion cc motor kammerdruck brennkammerdruck")
_HOUSEKEEPING = vocabulary("temp temperature tc sample index state status")
_RAW = vocabulary("raw adc lsb bit bits")
_GAUGE = re.compile(r"gau?ge[ _]?press|[(,\[] ?gau?ge", re.IGNORECASE)
_TOTAL = vocabulary("total sum")
_MULTIPLIED = re.compile(
    r"(?:(?<![a-z])x|[×*/]) ?10+(?!\d)|(?<!\d)10+ ?[x×](?![a-z])", re.IGNORECASE
)
_RAW_SI = ("V", "V/V", "A", "count")
_ROWS_COMPARED = 2_000_000


@dataclass(frozen=True, eq=False)
class _Column:
    stream: Stream
    index: int

    @property
    def name(self) -> str:
        return self.stream.channels[self.index]

    @property
    def number(self) -> int:
        return self.stream.columns[self.index] if self.stream.columns else self.index + 1

    @property
    def written_unit(self) -> str:
        return self.stream.units[self.index]

    @cached_property
    def values(self) -> Array:
        return np.asarray(self.stream.values[:_ROWS_COMPARED, self.index], float)

    def unit(self, *si: str) -> Unit | None:
        # `N x10` may be tenths or tens, and mPa is nearly always a slip for MPa.
        if _MULTIPLIED.search(self.name) or self.written_unit == "mPa":
            return None
        return known_unit(self.written_unit, *si)

    def says(self, known: frozenset[str]) -> bool:
        return bool(words(self.name) & known)


def find_column(streams: Sequence[Stream], column: str | int) -> list[tuple[Stream, int]]:
    """The column's stream and its index there, once for each power-up. Empty if it is absent."""
    columns = [_Column(stream, i) for stream in streams for i in range(len(stream.channels))]
    names, numbers = [each.name for each in columns], [each.number for each in columns]
    found = [columns[index] for index in best_matches(column, names, numbers)]
    if len({(id(each.stream), each.index) for each in found}) > len({id(c.stream) for c in found}):
        raise InputError(
            f"more than one column is called '{column}': {_listed(found)}. Give the full name "
            "or the number."
        )
    return [(each.stream, each.index) for each in found]


def guess_channels(
    log: Log,
    thrust: str | int | None = None,
    thrust_unit: str | None = None,
    pressure: str | int | None = None,
    pressure_unit: str | None = None,
    warnings: list[str] | None = None,
) -> dict[str, dict[str, Any]]:
    """The `[channels]` tables of a bare log. Each choice worth knowing is added to `warnings`."""
    warnings = [] if warnings is None else warnings
    by_length = sorted((s for s in log.streams if not s.scan), key=lambda s: len(s.time_s))
    longest = {
        c.number: c for s in by_length for i in range(len(s.channels)) if (c := _Column(s, i))
    }
    columns = [longest[number] for number in sorted(longest)]
    with naming(log.path):
        if not columns:
            raise InputError("holds only A-scans. List it in a test.toml, with its pressure log.")
        force = _flagged(columns, thrust, "--thrust")
        chamber = _flagged(columns, pressure, "--pressure")
        filled = [c for c in columns if c not in (force, chamber) and not np.isnan(c.values).all()]
        chamber = chamber or _pressure_column(filled, pressure_unit, warnings)
        filled = [column for column in filled if column is not chamber]
        is_needed = bool(thrust_unit) or (not pressure and (not chamber or _has_unknown(filled)))
        force = force or _thrust_column(filled, thrust_unit, warnings)
        if force is None and is_needed:
            raise InputError(
                "no column with numbers in it is clearly the thrust. Name one with --thrust and "
                "--thrust-unit, or give --pressure for a log of pressure alone. "
                f"Its columns of readings are: {_listed(columns)}."
            )
        channels = {}
        if force:
            unit = _unit(force, thrust_unit, "N", "--thrust-unit", warnings)
            channels["thrust"] = _channel("thrust", unit, force, columns)
        if chamber:
            try:
                unit = _unit(chamber, pressure_unit, "Pa", "--pressure-unit", warnings)
                channels["pressure"] = _channel("chamber_pressure", unit, chamber, columns)
                if _GAUGE.search(chamber.name) and parse_unit(unit, "Pa").gauge is None:
                    channels["pressure"]["gauge"] = True
            except InputError:
                if pressure or pressure_unit or not force:
                    raise
                warnings.append(
                    f"The column {quoted(chamber.name)} was not used, as it states no unit of "
                    "pressure; give --pressure-unit to use it."
                )
        return channels


def _listed(columns: Sequence[_Column]) -> str:
    return listing(dict.fromkeys((column.number, column.name) for column in columns))


def _channel(measures: str, unit: str, column: _Column, columns: list[_Column]) -> dict[str, Any]:
    is_unique = sum(other.name == column.name for other in columns) == 1
    return {
        "measures": measures,
        "unit": unit,
        "column": column.name if is_unique else column.number,
    }


def _flagged(columns: list[_Column], wanted: str | int | None, flag: str) -> _Column | None:
    if wanted is None:
        return None
    found = best_matches(wanted, [c.name for c in columns], [c.number for c in columns])
    if len(found) != 1:
        fault = "more than one column is called" if found else "there is no column of readings"
        raise InputError(f"{flag}: {fault} '{wanted}'. Choose from: {_listed(columns)}.")
    if np.isnan((column := columns[found[0]]).values).all():
        raise InputError(f"{flag}: {quoted(column.name)} holds no numbers. Choose another column.")
    return column


def _unit(column: _Column, flagged: str | None, si: str, flag: str, warnings: list[str]) -> str:
    stated, name = column.unit(si), quoted(column.name)
    if not flagged:
        if stated:
            return column.written_unit
        kind, usual, scaled = (
            ("force", "N", "553.07 N") if si == "N" else ("pressure", "bar", "25 bar")
        )
        written = column.written_unit and not _MULTIPLIED.search(column.name)
        fault = f"is in {quoted(column.written_unit)}, not a" if written else "states no"
        raise InputError(
            f"the column {name} {fault} unit of {kind}. Give {flag}, such as {usual}, or "
            f'"{scaled}" for the {kind} that one volt or count stands for.'
        )
    try:
        unit = parse_unit(flagged, si)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    raw = column.unit(*_RAW_SI)
    if (stated and not np.isclose(abs(unit.factor), stated.factor)) or (
        raw and known_unit(flagged)
    ):
        warnings.append(
            f"{flag} {flagged} was used for {name}, although the file gives its unit as "
            f"{column.written_unit}."
        )
    return flagged


def _has_unknown(columns: list[_Column]) -> bool:
    """Whether any column could be a load cell's raw output."""
    raw = (c for c in columns if not c.written_unit or c.unit(*_RAW_SI) or c.says(_RAW))
    known = _ELSEWHERE | _HOUSEKEEPING
    return any(not (c.says(known) or is_named(c.name, "Pa") or counts_rows(c.values)) for c in raw)


def _thrust_column(columns: list[_Column], unit: str | None, warnings: list[str]) -> _Column | None:
    possible = [c for c in columns if not c.says(_DERIVED | _ELSEWHERE) and _may_be(c, "N")]
    # On its own, g is as likely an acceleration, and a column called N a count.
    by_unit = [c for c in possible if c.unit("N") and c.written_unit.lower() != "g"]
    by_unit = [c for c in by_unit if c.name != "N" or not counts_rows(c.values)]
    named = [column for column in possible if is_named(column.name, "N")]
    named += [column for column in by_unit if column.says(_TOTAL) and column not in named]
    best = [column for column in named if column.says(THRUST)] or named or by_unit
    if not unit and not any(column.unit("N") for column in best):
        # Counts under one name, and the same signal in newtons under another.
        scaled = [c for c in (*named, *by_unit) if c.unit("N") and any(_alike(c, b) for b in best)]
        best = scaled[:1] or best
    if not best:
        unknown = [c for c in columns if _has_unknown([c]) or c.unit("N")]
        return unknown[0] if len(unknown) == 1 and unit else None
    is_scale = bool(unit) and not known_unit(unit or "")
    best = _preferring(best, lambda column: bool(column.unit("N")) != is_scale)
    chosen = _one_of(_preferring(best, lambda column: column.says(_TOTAL)), "N", warnings)
    if not chosen:
        raise InputError(
            f"more than one column may be the thrust: {_listed(best)}. Name one with --thrust, "
            "or add several load cells up with a test.toml."
        )
    return chosen


def _pressure_column(
    columns: list[_Column], unit: str | None, warnings: list[str]
) -> _Column | None:
    found = [c for c in columns if c.unit("Pa") or (is_named(c.name, "Pa") and _may_be(c, "Pa"))]
    found = [column for column in found if not column.says(_DERIVED)]
    best = [c for c in found if c.says(_CHAMBER) or not c.says(_ELSEWHERE)]
    best = _preferring(best, lambda column: column.says(_CHAMBER))
    best = _preferring(best, lambda column: bool(column.unit("Pa")))
    if unit and not found and len(columns) == 1:
        return columns[0]
    if chosen := _one_of(best, "Pa", warnings):
        return chosen
    if unit:
        raise InputError(
            f"no column is clearly the pressure. Name one with --pressure: {_listed(columns)}."
        )
    if found:
        warnings.append(
            f"No pressure was used, as no column is clearly the chamber's; give --pressure to "
            f"use one of {_listed(found)}."
        )
    return None


def _may_be(column: _Column, si: str) -> bool:
    return not column.unit() or bool(column.unit(si, *_RAW_SI))


def _preferring(columns: list[_Column], wanted: Callable[[_Column], bool]) -> list[_Column]:
    return [column for column in columns if wanted(column)] or columns


def _one_of(columns: list[_Column], si: str, warnings: list[str]) -> _Column | None:
    """The unfiltered column, provided that any others are the same readings in other units."""
    raw = _preferring(columns, lambda column: not column.says(_FILTERED))
    if not raw or not all(_same(raw[0], other, si) for other in raw[1:]):
        return None
    if len(raw) < len(columns):
        flag = "--thrust" if si == "N" else "--pressure"
        warnings.append(
            f"The unfiltered column {quoted(raw[0].name)} was used; give {flag} to use another."
        )
    return raw[0]


def _both(first: _Column, second: _Column) -> tuple[Array, Array]:
    if first.stream is not second.stream:
        return np.empty(0), np.empty(0)
    filled = ~np.isnan(first.values + second.values)
    return first.values[filled], second.values[filled]


def _alike(first: _Column, second: _Column) -> bool:
    one, other = _both(first, second)
    varies = len(one) > 2 and np.ptp(one) > 0 and np.ptp(other) > 0
    return bool(varies and abs(np.corrcoef(one, other)[0, 1]) > 0.999)


def _same(first: _Column, second: _Column, si: str) -> bool:
    """Two cells that share a load read alike too, but then they have the same unit."""
    one, other = first.unit(si), second.unit(si)
    if not one or not other or one.factor == other.factor or not _alike(first, second):
        return False
    spreads = [np.std(values) for values in _both(first, second)]
    return bool(np.isclose(spreads[0] * one.factor, spreads[1] * other.factor, rtol=0.005))
