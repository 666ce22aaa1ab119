"""Appends to a recording in HDF5's SWMR mode, in which a kill at any moment leaves it whole."""

import atexit
import os
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from firestand.arrays import Array
from firestand.daq.recording.names import next_free
from firestand.daq.recording.seal import BLOCK_SIZE, seal
from firestand.daq.stream import Event, ScanTiming
from firestand.version import __version__

FORMAT_VERSION = 1

_CHUNK_BYTES = 64 * 1024  # a flush rewrites the last chunk, so it is kept small
_EVENT_CHARACTERS = 240  # SWMR cannot append strings of varying length
_EVENT = np.dtype(
    [
        ("time", "f8"),
        ("kind", h5py.string_dtype("utf-8", 16)),
        ("text", h5py.string_dtype("utf-8", 4 * _EVENT_CHARACTERS)),
    ]
)


@dataclass(frozen=True)
class StreamHeader:
    name: str
    channels: Sequence[str]
    units: Sequence[str]
    rate_hz: float | None = None
    start_s: float = 0.0
    filter_delay_s: Sequence[float] = ()
    scan: ScanTiming | None = None
    points: int = 0  # of a scan
    dtype: str = "float64"
    columns: Sequence[int] = ()
    power_up: int = 0


@dataclass(frozen=True)
class Header:
    started_utc: str
    configuration: str
    streams: Sequence[StreamHeader]


class Writer:
    """Takes the next free name after `first`, and says which in `path`."""

    def __init__(self, first: Path, header: Header) -> None:
        self.path = next_free(first)
        # HDF5 1.10's format has SWMR, and is the oldest that does, so most readers open it.
        self._file = h5py.File(self.path, "x", libver=("v110", "v110"), userblock_size=BLOCK_SIZE)
        self._file.attrs.update(
            format_version=FORMAT_VERSION,
            started_utc=header.started_utc,
            software_version=__version__,
            test_toml=header.configuration,
        )
        streams = self._file.create_group("streams", track_order=True)
        self._streams = {stream.name: _create(streams, stream) for stream in header.streams}
        self._events = _growing(self._file, "events", (), _EVENT)
        self._file.swmr_mode = True
        self._handle = os.open(self.path, os.O_RDWR)

    def append(self, stream: str, values: Array, time_s: Array | None = None) -> None:
        stored, times = self._streams[stream]
        stored.append(values)
        if times and time_s is not None:
            times.append(time_s)

    def skip(self, stream: str, count: int) -> None:
        """Leave `count` samples of a steady clock as NaN, so that later ones keep their times."""
        self._streams[stream][0].grow(count)

    def mark(self, event: Event) -> None:
        long = len(event.text) > _EVENT_CHARACTERS
        for part in textwrap.wrap(event.text, _EVENT_CHARACTERS) if long else [event.text]:
            row = (event.time, event.kind.encode(), part.encode(errors="replace"))
            self._events.append(np.array([row], _EVENT))

    def flush(self) -> None:
        self._file.flush()
        os.fsync(self._handle)  # HDF5's own flush stops at the system's cache

    def close(self) -> None:
        """Finish and seal."""
        os.close(self._handle)
        try:
            self._file.close()
        except (OSError, RuntimeError):
            # After a failed close, HDF5 crashes as soon as it tidies up. So it is never let to.
            atexit.register(_exit_untidily, self)
            raise
        seal(self.path)


class _Growing:
    """A dataset that is appended to. h5py's low-level calls take a third of the time."""

    def __init__(self, dataset: h5py.Dataset) -> None:
        self._id, self._row, self._dtype = dataset.id, dataset.shape[1:], dataset.dtype
        self._length = 0

    def grow(self, count: int) -> None:
        self._length += count
        self._id.set_extent((self._length, *self._row))

    def append(self, rows: Array) -> None:
        if len(rows) == 0:
            return
        rows = np.ascontiguousarray(rows, self._dtype)
        start = (self._length, *(0 for _ in self._row))
        self.grow(len(rows))
        place = self._id.get_space()
        place.select_hyperslab(start, rows.shape)
        self._id.write(h5py.h5s.create_simple(rows.shape), place, rows)


def _exit_untidily(_kept_alive: Writer) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(1)


def _create(streams: h5py.Group, stream: StreamHeader) -> tuple[_Growing, _Growing | None]:
    group = streams.create_group(stream.name.replace("/", "_"))
    group.attrs.update(channels=list(stream.channels), units=list(stream.units))
    if stream.rate_hz:
        group.attrs.update(start_s=stream.start_s, rate_hz=stream.rate_hz)
    if stream.scan:
        group.attrs.update(stream.scan._asdict())
    for name in ("filter_delay_s", "columns", "power_up"):
        if np.any(getattr(stream, name)):
            group.attrs[name] = getattr(stream, name)
    row = (stream.points if stream.scan else len(stream.channels),)
    values = _growing(group, "values", row, np.dtype(stream.dtype))
    return values, None if stream.rate_hz else _growing(group, "time_s", (), np.dtype("f8"))


def _growing(group: h5py.Group, name: str, row: tuple[int, ...], dtype: np.dtype) -> _Growing:
    rows = max(_CHUNK_BYTES // (dtype.itemsize * int(np.prod(row))), 1)
    fill = np.nan if dtype.kind == "f" else None
    return _Growing(
        group.create_dataset(
            name, (0, *row), dtype, maxshape=(None, *row), chunks=(rows, *row), fillvalue=fill
        )
    )
