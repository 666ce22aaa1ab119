"""Finds the firings in a log, among knocks, drift and minutes of idle."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firestand.arrays import Array, moving_mean, robust_sigma, runs
from firestand.calibration.signal import sample_noise

_RESOLUTION = 0.008  # s: a faster log is averaged down to this
_KNOCK = 0.075  # s: a running median this long removes a knock, and keeps the briefest motor
_LONGEST_KNOCK = 0.5  # s
_QUIET = 0.015  # of the range: noise is smoothed down to this
_CORE = 0.2  # of the height: above any usual shift of the zero
_RIVAL_HEIGHT, _RIVAL_DURATION = 0.3, 0.15  # of the main pulse's, to count as another firing
_BOTH_IDLE = 0.3  # of the height: a log's two ends that differ by more are not both idle
_MOST_FIRINGS = 50  # in one log
_FEWEST_SAMPLES = 3
_CLEAR_OF_NOISE = 8.0  # standard deviations
_LONG_IDLE = 5.0  # times the pulse: enough to show how far the zero wanders
_CLEAR_OF_WANDER = 12.0  # standard deviations; a random walk makes humps of about half this
_SMOOTH = 60.0  # a pulse's height over its own roughness; a random walk has about a third of this
_SURROUNDINGS = 30.0  # s on each side, at the least, in which the idle signal's wander is judged
_EDGE_TIME, _EDGE_HEIGHT = 2.0, 0.4  # a motor goes this far in this many seconds; drift does not
_LONGEST_FRAGMENT = 15.0  # s: a longer log with no idle anywhere in it is drift


@dataclass(frozen=True)
class Pulse:
    """The part of a firing that is above a fifth of its height."""

    start: float
    end: float
    height: float
    energy: float  # ∫F² dt, which ranks a firing above a long, low lean on the stand
    sign: int  # -1 where the sensor reads negative

    @property
    def duration(self) -> float:
        return self.end - self.start

    def rivals(self, main: "Pulse") -> bool:
        return (
            self.height >= _RIVAL_HEIGHT * main.height
            and self.duration >= _RIVAL_DURATION * main.duration
        )


def find_pulses(time: Array, value: Array) -> list[Pulse]:
    """The firings, in order of time."""
    if len(time) < 2 * _FEWEST_SAMPLES or np.ptp(value) == 0:
        return []
    times, calm, noise = _calmed(time, value)
    found = _pulses(times, calm, noise) or _pulses(times, calm - _drift(times, calm), noise)
    found = [pulse for pulse in found if not _is_knock(time, value, pulse)]
    if not found and _is_fragment(times, calm, noise):
        height, sign = float(np.abs(calm).max()), int(np.sign(calm[0]))
        return [Pulse(float(time[0]), float(time[-1]), height, height**2, sign)]
    return [pulse for pulse in found if pulse.rivals(max(found, key=lambda p: p.energy))]


def _calmed(time: Array, value: Array) -> tuple[Array, Array, float]:
    """The signal with no knocks and little noise left, and that noise."""
    step = float(np.median(np.diff(time)))
    group = int(np.clip(_RESOLUTION / step, 1, max(len(time) // 50, 1)))
    time, value = (v[: len(v) // group * group].reshape(-1, group).mean(1) for v in (time, value))
    noise = sample_noise(value)
    reach = int(_KNOCK / (group * step) / 2)
    value = np.median(sliding_window_view(np.pad(value, reach, "reflect"), 2 * reach + 1), axis=1)
    count = 1
    for _ in range(2):  # noise widens the range, so the first guess is short
        spread = float(np.ptp(moving_mean(value, count))) or 1.0
        count = int(np.clip((noise / (_QUIET * spread)) ** 2, 1, max(len(value) // 40, 1))) | 1
    return time, moving_mean(value, count), noise / max(count, reach) ** 0.5


def _pulses(time: Array, value: Array, noise: float) -> list[Pulse]:
    sign, lifted = _lifted(time, value)
    humps = _humps(time, lifted > _CORE * lifted.max())
    energy = lifted**2 * np.gradient(time)
    strongest = sorted(humps, key=lambda hump: -energy[hump].sum())[:_MOST_FIRINGS]
    return [
        Pulse(time[hump.start], time[hump.stop - 1], lifted[hump].max(), energy[hump].sum(), sign)
        for hump in humps
        if hump in strongest and _is_firing(time, lifted, hump, noise)
    ]


def _lifted(time: Array, value: Array) -> tuple[int, Array]:
    """Which way thrust reads, and the signal that way up, above its idle level."""
    count = max(len(value) // 100, _FEWEST_SAMPLES)
    ends = float(np.median(value[:count])), float(np.median(value[-count:]))
    sides = value - max(ends), min(ends) - value
    above, below = (float(np.maximum(side, 0) ** 2 @ np.gradient(time)) for side in sides)
    # A firing is a hump between two idle ends. Cut off, it is a step, and idle is nearer to zero.
    is_step = max(side.max() for side in sides) < 0.1 * abs(ends[0] - ends[1])
    upward = max(ends, key=abs) == max(ends) if is_step else above >= below
    sign = 1 if upward else -1
    low, high = sorted(sign * end for end in ends)
    both_idle = high - low < _BOTH_IDLE * (np.max(sign * value) - low)
    return sign, sign * value - (high if both_idle else low)


def _humps(time: Array, high: Array) -> list[slice]:
    """The stretches that are high, joined across brief pauses."""
    humps: list[slice] = []
    for start, stop in runs(high):
        while humps:
            last = humps[-1]
            gap = time[start] - time[last.stop - 1]
            short, long = sorted([np.ptp(time[last]), time[stop - 1] - time[start]])
            if gap >= max(min(long / 2, 2 * short), long / 10):
                break
            start = humps.pop().start
        humps.append(slice(start, stop))
    return humps


def _is_firing(time: Array, lifted: Array, hump: slice, noise: float) -> bool:
    """A firing stands clear of the idle signal, and has an edge that drift lacks."""
    height, duration = float(lifted[hump].max()), float(np.ptp(time[hump]))
    if (
        height <= _CLEAR_OF_NOISE * noise
        or len(time[hump]) < _FEWEST_SAMPLES
        or duration < _KNOCK / 2
    ):
        return False
    sides = _sides(time, hump)
    # Hum and filtered noise average away over a part of the pulse's length. Wander does not.
    slow = moving_mean(lifted, len(time[hump]) // 10)
    wander = [_wander(slow[side] - _drift(time[side], slow[side]), noise / 2) for side in sides]
    seen = [w for w, side in zip(wander, sides, strict=True) if np.ptp(time[side]) >= duration / 2]
    if seen and height <= _CLEAR_OF_WANDER * min(seen):
        return False
    is_long = sum(np.ptp(time[side]) for side in sides) >= _LONG_IDLE * duration
    if len(seen) == 2 and height > _CLEAR_OF_WANDER * (1 if is_long else 3) * max(seen):
        return True
    # With little idle to judge by, the pulse itself must be smoother than a wandering zero.
    inside = lifted[hump]
    roughness = _wander(inside - moving_mean(inside, max(len(inside) // 10, 3)), noise)
    if height <= _SMOOTH * min([roughness, *(w for w in wander if seen)]):
        return False
    # Warm-up drift falls steeply at first too, but never comes to rest as an idle stand does.
    rests = any(height > _SMOOTH * _wander(lifted[side], noise) for side in sides)
    span = _EDGE_TIME if rests else min(_EDGE_TIME, duration / 6)
    is_whole = hump.start > 0 and hump.stop < len(time)
    count = max(len(inside) // 30, 1)
    calm = moving_mean(lifted, count)  # so that a brief transient is no edge
    near = (time >= time[hump.start] - span) & (time <= time[hump.stop - 1])
    steepest = np.abs(np.interp(time + span, time, calm) - calm)[near].max()
    return bool(steepest >= _EDGE_HEIGHT / (3 if is_whole else 1) * height + 3 * noise / count**0.5)


def _is_knock(time: Array, value: Array, pulse: Pulse) -> bool:
    """A stand that rings for long leaves a little of a knock, beside the knock itself."""
    near = (time > pulse.start - 2 * _KNOCK) & (time < pulse.end + 2 * _KNOCK)
    return bool(pulse.duration < _LONGEST_KNOCK and pulse.height < _CORE * np.ptp(value[near]))


def _sides(time: Array, hump: slice) -> list[slice]:
    """What comes before the hump and after it, where there is enough of it."""
    start, end = time[hump][[0, -1]]
    skirt, reach = (end - start) / 4, max(10 * (end - start), _SURROUNDINGS)
    spans = (start - reach, start - skirt), (end + skirt, end + reach)
    sides = (slice(*np.searchsorted(time, span)) for span in spans)
    return [side for side in sides if side.stop - side.start >= 10]


def _wander(value: Array, noise: float) -> float:
    """The scatter that noise does not explain."""
    return float(np.sqrt(max(robust_sigma(value) ** 2 - 1.5 * noise**2, 0)))


def _drift(time: Array, value: Array) -> Array:
    """A straight line with the signal's commonest slope."""
    parts = np.array_split(np.arange(len(time)), min(24, len(time) // 2))
    times, levels = (np.array([np.median(v[part]) for part in parts]) for v in (time, value))
    return np.asarray(np.median(np.diff(levels) / np.diff(times)) * (time - time[0]))


def _is_fragment(time: Array, value: Array, noise: float) -> bool:
    """A log from the middle of a burn stays far from zero, and is neither flat nor straight."""
    since, force = time - time[0], np.abs(value)
    shape = force - np.polyval(np.polyfit(since, force, 1), since)
    roughness = _wander(force - moving_mean(force, len(force) // 10), noise)
    return bool(
        since[-1] < _LONGEST_FRAGMENT
        and (value.min() > 0.05 * force.max() or value.max() < -0.05 * force.max())
        and force.max() > _SMOOTH * max(roughness, 2 * noise)
        and np.ptp(force) > 0.25 * force.max()
        and np.ptp(shape) > max(0.1 * np.ptp(force), 10 * noise)
    )
