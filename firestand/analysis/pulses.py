"""Finds the firings in a log, among knocks, drift and minutes of idle."""

from dataclasses import dataclass

import numpy as np

from firestand.arrays import Array, moving_mean, robust_sigma, runs
from firestand.calibration.signal import sample_noise

_QUIET = 0.015  # of the range: noise is smoothed down to this before anything is looked for
_CANDIDATES = 40
_SHORTEST = (
    0.08  # s above a fifth of its height; a knock is shorter, and the smallest motors longer
)
_FEWEST_SAMPLES = 3
_CLEAR_OF_NOISE = 8.0  # times the noise, and times the wander of the idle signal
_EDGE_TIME = 2.0  # s in which a motor starts or stops, and a drifting zero does not
_EDGE_HEIGHT = 0.4  # of the pulse's height
_RIVAL_HEIGHT, _RIVAL_DURATION = 0.15, 0.15  # of the main pulse's, to count as another firing
_LONGEST_FRAGMENT = 30.0  # s: a longer log with no idle anywhere in it is drift


@dataclass(frozen=True)
class Pulse:
    """The part of a firing that is above half its height."""

    start: float
    end: float
    height: float
    sign: int  # -1 where the sensor reads negative

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def energy(self) -> float:
        """Ranks a firing above both a tall, brief knock and a low, long lean on the stand."""
        return self.height**2 * self.duration

    def rivals(self, main: "Pulse") -> bool:
        return (
            self.height >= _RIVAL_HEIGHT * main.height
            and self.duration >= _RIVAL_DURATION * main.duration
        )


def find_pulses(time: Array, value: Array) -> list[Pulse]:
    """The firings, in order of time."""
    if len(time) < 2 * _FEWEST_SAMPLES or np.ptp(value) == 0:
        return []
    smooth, noise = smoothed(value)
    found = _pulses(time, smooth, noise) or _pulses(time, smooth - _drift(time, smooth), noise)
    if not found:
        return _fragment(time, smooth, noise)
    main = max(found, key=lambda pulse: pulse.energy)
    return [pulse for pulse in found if pulse.rivals(main)]


def smoothed(value: Array) -> tuple[Array, float]:
    """The signal with little noise left, and that noise."""
    noise = sample_noise(value)
    longest = max(len(value) // 40, 1)
    count = 1
    for _ in range(2):  # noise widens the range, so the first guess is short
        spread = float(np.ptp(moving_mean(value, count))) or 1.0
        count = int(np.clip((noise / (_QUIET * spread)) ** 2, 1, longest)) | 1
    return moving_mean(value, count), noise / count**0.5


def _pulses(time: Array, smooth: Array, noise: float) -> list[Pulse]:
    ends = _ends(smooth)
    step = np.gradient(time)
    above, below = (np.maximum(side, 0) for side in (smooth - max(ends), min(ends) - smooth))
    humps = [float(side**2 @ step) for side in (above, below)]
    # A firing is a hump between two idle ends. Cut off, it is a step, and idle is nearer to zero.
    if max(humps) < (0.1 * (ends[0] - ends[1])) ** 2 * (time[-1] - time[0]):
        sign = 1 if max(ends, key=abs) == max(ends) else -1
    else:
        sign = 1 if humps[0] >= humps[1] else -1
    lifted = sign * smooth - min(sign * end for end in ends)
    candidates = _candidates(time, lifted, sign)
    return [pulse for pulse in candidates if _is_firing(pulse, candidates, time, lifted, noise)]


def _ends(smooth: Array) -> tuple[float, float]:
    count = max(len(smooth) // 100, _FEWEST_SAMPLES)
    return float(np.median(smooth[:count])), float(np.median(smooth[-count:]))


def _candidates(time: Array, lifted: Array, sign: int) -> list[Pulse]:
    """The tallest humps in turn, each taken down to half of its own height."""
    left = np.ones(len(time), bool)
    found: list[Pulse] = []
    for _ in range(_CANDIDATES):
        peak = int(np.where(left, lifted, -np.inf).argmax())
        height = float(lifted[peak])
        strongest = max(found, key=lambda pulse: pulse.energy, default=None)
        if not left[peak] or height <= 0:
            break
        if (
            strongest
            and strongest.duration > _SHORTEST
            and height < _RIVAL_HEIGHT * strongest.height
        ):
            break
        first, last = _around(lifted > height / 2, peak)
        shoulder = not left[first : last + 1].all()
        left[first : last + 1] = False
        pulse = Pulse(float(time[first]), float(time[last]), height, sign)
        inside = [other for other in found if pulse.start <= other.start <= pulse.end]
        if not shoulder:
            found.append(pulse)
        elif all(pulse.energy > 2 * other.energy for other in inside):
            # What was found first was only a spike on top of this.
            found = [*(other for other in found if other not in inside), pulse]
    return _joined(found, time, lifted)


def _joined(pulses: list[Pulse], time: Array, lifted: Array) -> list[Pulse]:
    """Humps with only a dip or a brief pause between them are one firing."""
    joined: list[Pulse] = []
    for pulse in sorted(pulses, key=lambda pulse: pulse.start):
        if joined:
            last = joined[-1]
            between = lifted[slice(*np.searchsorted(time, [last.end, pulse.start]))]
            short, long = sorted([last.duration, pulse.duration])
            gap, height = pulse.start - last.end, max(last.height, pulse.height)
            paused = gap < min(long / 2, 2 * short)
            dipped = gap < 3 * long and between.min(initial=np.inf) > 0.15 * height
            if paused or dipped:
                joined[-1] = Pulse(last.start, pulse.end, height, pulse.sign)
                continue
        joined.append(pulse)
    return joined


def _around(mask: Array, index: int) -> tuple[int, int]:
    """The first and last index of the true stretch that holds `index`."""
    return next((start, stop - 1) for start, stop in runs(mask) if start <= index < stop)


def _is_firing(pulse: Pulse, all_: list[Pulse], time: Array, lifted: Array, noise: float) -> bool:
    first, last = np.searchsorted(time, [pulse.start, pulse.end])
    peak = first + int(lifted[first : last + 1].argmax())
    reach = max(10 * pulse.duration, 30.0)
    idle = (time > pulse.start - reach) & (time < pulse.end + reach)
    for other in all_:
        if other.height >= pulse.height / 2:
            idle &= (time < other.start - other.duration / 2) | (time > other.end + other.duration)
    sides = [idle & (time < pulse.start), idle & (time > pulse.end)]
    sides = [side for side in sides if np.count_nonzero(side) >= 10]
    base = min((float(np.median(lifted[side])) for side in sides), default=0.0)
    wander = min((robust_sigma(lifted[s] - _drift(time[s], lifted[s])) for s in sides), default=0)
    height = pulse.height - max(base, 0)
    if height <= _CLEAR_OF_NOISE * max(noise, wander):
        return False
    low, high = _around(lifted > pulse.height - 0.8 * height, peak) if height > 0 else (0, 0)
    if high - low + 1 < _FEWEST_SAMPLES or max(time[high] - time[low], pulse.duration) < _SHORTEST:
        return False
    near = slice(max(low - 1, 0), high + 2)
    return _steepest(time[near], lifted[near]) >= _EDGE_HEIGHT * height


def _steepest(time: Array, value: Array) -> float:
    """The largest change within the time of a motor's edge. Brief transients do not count."""
    span = min(_EDGE_TIME, (time[-1] - time[0]) / 3)
    value = moving_mean(value, len(value) // 100)
    return float(np.abs(np.interp(time + span, time, value) - value).max())


def _drift(time: Array, value: Array) -> Array:
    """A straight line with the signal's commonest slope."""
    parts = np.array_split(np.arange(len(time)), min(24, len(time) // 2))
    times, levels = (np.array([np.median(v[part]) for part in parts]) for v in (time, value))
    return np.asarray(np.median(np.diff(levels) / np.diff(times)) * (time - time[0]))


def _fragment(time: Array, smooth: Array, noise: float) -> list[Pulse]:
    """A log from the middle of a burn: far from zero throughout, and neither flat nor straight."""
    sign = 1 if np.median(smooth) > 0 else -1
    force = sign * smooth
    shape = force - np.polyval(np.polyfit(time - time[0], force, 1), time - time[0])
    is_burning = (
        time[-1] - time[0] < _LONGEST_FRAGMENT
        and force.min() > 0.05 * force.max()
        and np.ptp(np.quantile(force, [0.05, 0.95])) > max(0.1 * force.max(), 20 * noise)
        and np.ptp(shape) > max(0.1 * np.ptp(force), 10 * noise)
    )
    return [Pulse(float(time[0]), float(time[-1]), float(force.max()), sign)] if is_burning else []
