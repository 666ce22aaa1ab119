"""Writes what an acquisition delivers to a recording, and seals it however the recording ends."""

import os
import re
import shutil
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from firestand.daq.acquisition import Acquisition
from firestand.daq.device import Device
from firestand.daq.link import Delivery, Link, Loss, Samples
from firestand.daq.recording import Header, StreamHeader, Writer
from firestand.daq.stream import Event
from firestand.errors import FirestandError

_FLUSH_INTERVAL = 0.15  # s: with the polling, data is on disk well within half a second
_RESERVE_BYTES = 1_000_000  # given back before closing, which fails on a disk that is quite full
_MARGIN_BYTES = 1_000_000  # left free, beyond the samples about to be written


class DiskFullError(FirestandError):
    """The recording was stopped while it could still be sealed."""


class Recorder:
    """Records from entry to exit, for as long as `poll` is called.

    The file takes the next free name after `first`, and `path` says which.
    """

    def __init__(self, devices: Sequence[Device], first: Path) -> None:
        self.acquisition = Acquisition(devices)
        self.clock = self.acquisition.clock
        self.path = first
        self.lost: Counter[str] = Counter()  # samples, by device
        self._configuration = devices[0].setup.config.text
        self._flushed = 0.0
        self._unflushed_bytes = 0
        self._full = False

    def __enter__(self) -> Self:
        if self._free_bytes() < _RESERVE_BYTES + 2 * _MARGIN_BYTES:
            raise DiskFullError(f"{self.path.parent}: the disk is full. Free some space first.")
        self.acquisition.__enter__()
        try:
            links = self.acquisition.links.values()
            streams = [_stream_header(link) for link in links if link.device.setup.channels]
            header = Header(self.clock.started.isoformat(), self._configuration, streams)
            self._writer = Writer(self.path, header)
            self.path = self._writer.path
            self._reserve.write_bytes(os.urandom(_RESERVE_BYTES))
        except BaseException:
            self.acquisition.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.acquisition.stop()
        self._reserve.unlink(missing_ok=True)
        try:
            if not self._full:
                with suppress(DiskFullError):
                    self._store(self.acquisition.drain())
            self._writer.close()
        except (OSError, RuntimeError) as error:
            raise DiskFullError(
                f"{self.path}: could not be closed ({_cause(error)}). What was written is safe. "
                f"Free some space, then run `firestand recover {self.path.parent}`."
            ) from None

    def poll(self) -> list[Delivery]:
        """Waits a moment, stores what has arrived, and returns it."""
        deliveries = self.acquisition.poll()
        try:
            self._store(deliveries)
            if time.monotonic() - self._flushed >= _FLUSH_INTERVAL:
                self._flush()
        except (OSError, RuntimeError) as error:
            self._full = True
            raise self._stopped(f"the disk refused a write ({_cause(error)})") from None
        return deliveries

    def mark(self, kind: str, text: str = "", at: float | None = None) -> None:
        """Adds an event. Safe to call from any thread."""
        self.acquisition.post(Event(self.clock.now() if at is None else at, kind, text))

    def _store(self, deliveries: list[Delivery]) -> None:
        self._unflushed_bytes += sum(d.values.nbytes for d in deliveries if isinstance(d, Samples))
        if self._free_bytes() < self._unflushed_bytes + _MARGIN_BYTES:
            self._full = True
            self._reserve.unlink(missing_ok=True)
            self._writer.mark(Event(self.clock.now(), "fault", "stopped: the disk was nearly full"))
            raise self._stopped("the disk is nearly full")
        for delivery in deliveries:
            if isinstance(delivery, Samples):
                self._writer.append(delivery.device, delivery.values, delivery.time_s)
            elif isinstance(delivery, Loss):
                self._store_loss(delivery)
            else:
                self._writer.mark(delivery)

    def _store_loss(self, loss: Loss) -> None:
        self.lost[loss.device] += loss.count
        if self.acquisition.links[loss.device].layout.rate_hz:
            self._writer.skip(loss.device, loss.count)
        text = f"{loss.device}: {loss.count} samples lost ({loss.cause})"
        self._writer.mark(Event(loss.time, "gap", text))

    def _flush(self) -> None:
        self._flushed, self._unflushed_bytes = time.monotonic(), 0
        self._writer.flush()
        with suppress(OSError):
            self.path.touch()  # shows `recover` that the recorder lives, even with no samples

    def _stopped(self, cause: str) -> DiskFullError:
        return DiskFullError(
            f"{self.path}: stopped at {self.clock.now():.1f} s because {cause}. "
            "The data up to then is kept. Free some space before the next recording."
        )

    def _free_bytes(self) -> int:
        return shutil.disk_usage(self.path.parent).free

    @property
    def _reserve(self) -> Path:
        return self.path.with_suffix(".reserve")


def _cause(error: Exception) -> str:
    """The system's own words, out of HDF5's long account."""
    quoted = re.search(r"error message = '(.*?)'", str(error))
    return quoted[1] if quoted else str(error)


def _stream_header(link: Link) -> StreamHeader:
    channels, layout = link.device.setup.channels, link.layout
    return StreamHeader(
        name=link.name,
        channels=list(channels),
        units=[channel.unit for channel in channels.values()],
        rate_hz=layout.rate_hz,
        start_s=layout.start_s,
        filter_delay_s=layout.filter_delay_s,
        scan=layout.scan,
        points=layout.scan_points,
        dtype=layout.dtype,
    )
