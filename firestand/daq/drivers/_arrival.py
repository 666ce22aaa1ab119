"""Puts samples that arrive late, and in bursts, on the recording's clock."""

from collections import deque

import numpy as np

from firestand.arrays import Array

_BIN = 0.2  # s of the board's time, of which only the promptest line is kept
_WINDOW = 60.0  # s: long against the jitter, short against a board warming up
_SHORTEST_FIT = 1.0  # s: over less, the jitter would pass for drift
MOST_DRIFT = 0.02  # a ceramic resonator is within 0.5 %, an RC oscillator about 2 %


def spread(since: float, until: float, count: int) -> Array:
    """Even times for `count` samples that came with no stamp of their own."""
    return np.linspace(since, until, count + 1)[1:]


class BoardClock:
    """Follows a board's own clock, whose rate is a little off.

    A line can be late but never early. So the two clocks are related by the straight line that
    lies under every lag, and no stall of the computer can move it.
    """

    def __init__(self) -> None:
        self._lags: deque[tuple[float, float]] = deque(maxlen=round(_WINDOW / _BIN))
        self._anchor, self._drift = (0.0, 0.0), 0.0

    def observe(self, board_s: float, arrival_s: float) -> None:
        lag = arrival_s - board_s
        if self._lags and self._lags[-1][0] // _BIN == board_s // _BIN:
            if lag >= self._lags[-1][1]:
                return
            self._lags.pop()
        self._lags.append((board_s, lag))
        self._fit()

    def time(self, board_s: float) -> float:
        at, lag = self._anchor
        return board_s + lag + self._drift * (board_s - at)

    def _fit(self) -> None:
        first, last = self._lags[0][0], self._lags[-1][0]
        if last - first >= _SHORTEST_FIT:
            hull = _lower_hull(self._lags)
            after = next(i for i, point in enumerate(hull) if point[0] > (first + last) / 2)
            slope = _slope(hull[after - 1], hull[after])
            self._drift = slope if abs(slope) <= MOST_DRIFT else self._drift
        self._anchor = min(self._lags, key=lambda point: point[1] - self._drift * point[0])


def _slope(start: tuple[float, float], end: tuple[float, float]) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])


def _lower_hull(points: deque[tuple[float, float]]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull
