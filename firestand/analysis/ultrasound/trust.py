"""Which scans to believe. The others are left out, and nothing is put in their place."""

from enum import IntEnum

import numpy as np

from firestand.analysis.ultrasound.smoothing import SPAN, held, running_median, trend
from firestand.analysis.ultrasound.surface import Fitted
from firestand.analysis.ultrasound.timing import DETECTED, Pulse
from firestand.arrays import Array, robust_sigma

_DROPPED = 0.3  # of the echo in the scans around it
_MISFIT = 0.35  # of the surface echo: so much left over could move it by a twentieth of a period
_STRAY = 5.0  # standard deviations from the path of the scans around it
_MERGED = 1 / 8  # of a period: closer than this, the two echoes are one


class Verdict(IntEnum):
    TRUSTED = 0
    NO_ECHO = 1
    DISTORTED = 2
    CLIPPED = 3
    STRAY = 4
    BURNT_THROUGH = 5


def judge(
    time: Array, fitted: Fitted, peak: Array, clipped: Array, pulse: Pulse, faintest: float
) -> Array:
    """A `Verdict` for each scan. `peak` is the crossing time by the envelope alone."""
    verdict = np.full(len(time), Verdict.NO_ECHO, np.int8)
    heard = fitted.amplitude > np.maximum(DETECTED * fitted.noise, faintest)
    if np.count_nonzero(heard) <= SPAN:
        return verdict
    heard &= fitted.amplitude > _DROPPED * held(fitted.amplitude, heard)
    verdict[heard] = Verdict.TRUSTED

    overlapping = fitted.crossing < pulse.width
    # Clipping keeps the zero crossings of one echo, but not those of the parts of a sum.
    distorted = ~clipped & (fitted.misfit > _MISFIT * fitted.amplitude + 3 * fitted.noise)
    other_cycle = ~overlapping & (np.abs(fitted.crossing - peak) > 0.75 * pulse.period)
    verdict[heard & (distorted | other_cycle)] = Verdict.DISTORTED
    verdict[heard & clipped & overlapping] = Verdict.CLIPPED

    if np.count_nonzero(heard) > SPAN:
        merged = time >= _merging(time[heard], fitted.crossing[heard] / pulse.period)
        merged |= heard & (fitted.crossing < _MERGED * pulse.period)
        verdict[merged] = Verdict.BURNT_THROUGH
    trusted = verdict == Verdict.TRUSTED
    if np.count_nonzero(trusted) > SPAN:
        verdict[trusted & _stray(time, fitted, trusted, pulse.period)] = Verdict.STRAY
    return verdict


def _stray(time: Array, fitted: Fitted, trusted: Array, period: float) -> Array:
    path = trend(time, fitted.crossing, trusted)
    off = fitted.crossing - path
    scatter = np.maximum(fitted.u, robust_sigma(off[trusted]))
    # The path rounds the corner at ignition, by up to what the echo moves between two scans.
    limit = _STRAY * scatter + np.abs(np.gradient(path))
    return np.asarray(np.abs(off) > np.clip(limit, period / 20, period / 2))


def _merging(time: Array, periods: Array) -> float:
    """When the echoes become one, foreseen from their approach: what follows can mimic a layer."""
    path = running_median(periods, 7)
    if path.min() > 0.75:
        return np.inf
    last = int(np.argmax(path <= 0.75))
    first = max(min(int(np.argmax(path <= 1.75)), last - 3), 0)
    if path[first] <= path[last]:
        return float(time[last])
    pace = (time[last] - time[first]) / (path[first] - path[last])
    return float(time[last] + pace * (path[last] - _MERGED))
