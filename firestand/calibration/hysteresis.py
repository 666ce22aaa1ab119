"""The gap between the way up and the way down of a calibration."""

from dataclasses import dataclass

import numpy as np

from firestand.arrays import Array

_SAME_LEVEL = 0.02  # of the span: staircases have coarser steps, and a held level wanders less
_SHORTEST_SWEEP = 2  # steps between turns, on average; shuffled rows give 1.5


@dataclass(frozen=True)
class Hysteresis:
    """The largest gap, down less up, averaged over the cycles."""

    gap: float
    at: int  # a row at that level
    rising: Array  # true for each row on the way up


def find_hysteresis(applied: Array, residuals: Array) -> Hysteresis | None:
    """None unless the rows, in their order, go up and down over the same levels."""
    tolerance = _SAME_LEVEL * float(np.ptp(applied))
    rising, steps = _directions(applied, tolerance)
    # One step back to the start is a new run, and no way down.
    turns = np.count_nonzero(np.diff(steps))
    sweeps = [np.any((steps[1:] == way) & (steps[:-1] == way)) for way in (True, False)]
    if not all(sweeps) or len(steps) < _SHORTEST_SWEEP * (turns + 1):
        return None
    up, down = (_level_means(applied[way], residuals[way], tolerance) for way in (rising, ~rising))
    shared = (down[0] >= up[0][0] - tolerance) & (down[0] <= up[0][-1] + tolerance)
    if not shared.any():
        return None
    gaps = (down[1] - np.interp(down[0], *up))[shared]
    widest = np.argmax(np.abs(gaps))
    row = int(np.argmin(np.abs(applied - down[0][shared][widest])))
    return Hysteresis(float(gaps[widest]), row, rising)


def _directions(applied: Array, tolerance: float) -> tuple[Array, Array]:
    """Whether each row was reached from below, and the same for each change of level."""
    level, rows, steps = applied[0], [], []
    for value in applied.tolist():
        if abs(value - level) > tolerance:
            steps.append(value > level)
            level = value
        rows.append(max(len(steps) - 1, 0))
    return np.array(steps, bool)[rows], np.array(steps, bool)


def _level_means(applied: Array, residuals: Array, tolerance: float) -> tuple[Array, Array]:
    _, level = np.unique(np.round((applied - applied.min()) / tolerance), return_inverse=True)
    counts = np.bincount(level)
    return np.bincount(level, applied) / counts, np.bincount(level, residuals) / counts
