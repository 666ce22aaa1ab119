"""The one time base of a recording, in seconds from its start."""

import time
from datetime import UTC, datetime


class Clock:
    """The computer's monotonic clock."""

    def __init__(self) -> None:
        self.started = datetime.now(UTC)
        self._zero = time.perf_counter()

    def now(self) -> float:
        return time.perf_counter() - self._zero

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


class SteppedClock(Clock):
    """Moves only when told to wait, so that a simulated test is repeatable and takes no time."""

    _elapsed = 0.0

    def now(self) -> float:
        return self._elapsed

    def sleep(self, seconds: float) -> None:
        self._elapsed += seconds
