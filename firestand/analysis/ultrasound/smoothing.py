"""Smooth paths through echo times, which stray scans do not move."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firestand.arrays import Array, cumulative_integral

SPAN = 15  # scans: a median over them outvotes seven stray ones


def running_median(values: Array, count: int = SPAN) -> Array:
    padded = np.pad(values, count // 2, mode="reflect")
    return np.asarray(np.median(sliding_window_view(padded, count), axis=1))


def held(values: Array, known: Array) -> Array:
    """The running median of the `known` values, carried across the others."""
    rows = np.flatnonzero(known)
    return np.asarray(np.interp(np.arange(len(values)), rows, running_median(values[rows], 51)))


def trend(time: Array, values: Array, known: Array) -> Array:
    """Like a running median, but the slope is taken out first, so that gaps do not shift it."""
    at, seen, lag = time[known], values[known], SPAN // 3
    slope = running_median((seen[lag:] - seen[:-lag]) / (at[lag:] - at[:-lag]))
    path = cumulative_integral(time, np.interp(time, (at[lag:] + at[:-lag]) / 2, slope))
    return np.asarray(path + np.interp(time, at, running_median(seen - path[known])))
