"""Faults in a raw signal: glitches, which are taken out, and clipping and gaps, which are told."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firestand.arrays import Array, runs
from firestand.calibration.signal import sample_noise
from firestand.daq.config import Channel

_GLITCH_OF_RANGE = 0.05  # a smaller jump changes no result enough to be worth a repair
_GLITCH_OF_NOISE = 12.0
_GLITCH_OF_TREND = 5.0  # a real spike rises and falls over several samples; a glitch does not
_RAILS = [sign * 2.0**bits - (sign > 0) for bits in range(15, 33) for sign in (1, -1)]
_LONGEST_RAIL = 3  # samples; more is a converter in saturation, which is clipping
_CAN_CLIP = ("thrust", "chamber_pressure", "pressure", "temperature")
_FEWEST_CLIPPED = 3
_FEWEST_LEVELS = 8  # a signal on fewer levels than this is only flickering between them
_PILE_UP = 2.5  # a rounded peak has about as many samples on its top level as on the next three
_GAP = 5.0  # sample intervals


def screen(name: str, channel: Channel, time: Array, raw: Array) -> tuple[Array, list[str]]:
    """The raw values with their glitches bridged, and what the user should know of them."""
    warnings = []
    is_pulse = channel.measures == "fire_signal"  # which may well last one sample
    if not is_pulse and (bad := glitches(raw)).any():
        first = int(bad.argmax())
        warnings.append(
            f"{name}: removed {np.count_nonzero(bad)} single-sample glitch(es); the first read "
            f"{raw[first]:.10g} at {time[first]:.3f} s."
        )
        raw = np.interp(time, time[~bad], raw[~bad])
    if channel.measures in _CAN_CLIP and (count := clipped_samples(raw)):
        warnings.append(
            f"{name}: the signal is clipped: {count} samples sit at its limit. Results that use it "
            "are too low, by more than U. Use a wider range or a larger sensor."
        )
    return raw, warnings


def glitches(raw: Array) -> Array:
    """Marks lone samples that jump far from their neighbours, and a converter's stuck bits."""
    marked = np.zeros(len(raw), bool)
    if len(raw) < 7:
        return marked
    railed = np.isin(raw, _RAILS) if np.abs(raw).max() >= _RAILS[0] else marked
    for start, stop in runs(railed):
        beside = raw[[max(start - 1, 0), min(stop, len(raw) - 1)]]
        jumps = np.abs(beside - raw[start]).max() > _GLITCH_OF_RANGE * abs(raw[start])
        marked[start:stop] = jumps and stop - start <= _LONGEST_RAIL
    if marked.any():
        marked[~marked] = glitches(raw[~marked])
        return marked
    padded = np.concatenate([raw[2:3], raw, raw[-3:-2]])
    before, after = padded[:-2], padded[2:]
    middle = np.clip(raw, np.minimum(before, after), np.maximum(before, after))
    jump = np.abs(raw - middle)
    limit = max(_GLITCH_OF_RANGE * np.ptp(middle), _GLITCH_OF_NOISE * sample_noise(raw))
    suspects = np.flatnonzero(jump > limit)
    trend = np.ptp(sliding_window_view(np.pad(middle, 2, mode="edge"), 5)[suspects], axis=1)
    marked[suspects] = jump[suspects] > _GLITCH_OF_TREND * trend
    return marked


def clipped_samples(raw: Array) -> int:
    """How many samples pile up on the level that is farthest from the first, if that is a limit."""
    size = np.abs(raw - np.median(raw[:5]))
    count = int(np.count_nonzero(size == size.max()))
    if count < _FEWEST_CLIPPED or size.max() == 0:
        return 0
    _, counts = np.unique(size, return_counts=True)
    return count if len(counts) >= _FEWEST_LEVELS and count > _PILE_UP * counts[-4:-1].sum() else 0


def gaps(time: Array) -> Array:
    """The index of each sample that a gap follows."""
    steps = np.diff(time)
    return np.flatnonzero(steps > _GAP * np.median(steps)) if len(steps) else steps.astype(int)


def gap_warnings(name: str, time: Array, start: float, end: float) -> list[str]:
    after = gaps(time)
    lengths = np.clip(time[after + 1], start, end) - np.clip(time[after], start, end)
    if not lengths.any():
        return []
    return [
        f"{name}: {np.count_nonzero(lengths)} gap(s) in the burn, {lengths.sum():.3g} s in all, "
        "were bridged by straight lines. U allows for that, but a peak in a gap is lost."
    ]
