"""Bare thrust logs of the kinds that other teams bring, with their truth in closed form."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from firestand.daq.stream import Log, Stream
from firestand.workflow.dataset import Dataset
from firestand.workflow.flags import Flags
from firestand.workflow.reduction import reduce

# Corners of the curve: parts of the burn, and parts of the peak.
SHAPES = {
    "neutral": ([0, 0.04, 0.9, 1], [0, 1, 0.95, 0]),
    "progressive": ([0, 0.06, 0.88, 1], [0, 0.5, 1, 0]),
    "regressive": ([0, 0.05, 0.6, 1], [0, 1, 0.6, 0]),
    "triangle": ([0, 0.45, 1], [0, 1, 0]),
    "spike": ([0, 0.08, 0.1, 0.18, 0.96, 1], [0, 1, 1, 0.4, 0.38, 0]),
    "sustainer": ([0, 0.02, 0.15, 0.2, 0.95, 1], [0, 1, 0.95, 0.2, 0.18, 0]),
    "two humps": ([0, 0.05, 0.3, 0.5, 0.7, 0.92, 1], [0, 1, 0.9, 0.3, 0.8, 0.85, 0]),
    "long tail": ([0, 0.04, 0.4, 0.5, 0.7, 1], [0, 1, 0.9, 0.08, 0.025, 0]),
}


class Firing(NamedTuple):
    time: np.ndarray
    thrust: np.ndarray
    impulse: float
    burn_time: float


def firing(
    shape="neutral", rate=200.0, duration=3.0, peak=500.0, idle=(5.0, 5.0), noise=0.002,
    offset=0.0, shift=0.0, drift=0.0, knocks=0, seed=0,
):  # fmt: skip
    """Noise, offset and shift are parts of the peak, and drift is that over the whole log."""
    random = np.random.default_rng(seed)
    parts, heights = np.array(SHAPES[shape])
    corners, forces = idle[0] + duration * parts, peak * heights
    time = (np.arange((sum(idle) + duration) * rate) + random.uniform()) / rate
    thrust = np.interp(time, corners, forces)
    zero = offset + shift * np.cumsum(thrust) / thrust.sum() + drift * time / time[-1]
    reading = thrust + peak * (zero + noise * random.standard_normal(len(time)))
    for at in random.uniform(0.1, 0.7, knocks) * idle[0]:
        since = np.maximum(time - at, 0)
        reading += peak * random.uniform(0.3, 2) * np.exp(-since / 0.02) * np.sin(250 * since)
    first = np.interp(0.05 * peak, forces[:2], corners[:2])
    past = np.flatnonzero(heights > 0.05)[-1] + 1
    last = np.interp(0.05 * peak, forces[[past, past - 1]], corners[[past, past - 1]])
    return Firing(time, reading, float(np.trapezoid(forces, corners)), float(last - first))


def analysed(time, thrust, pressure=None, **flags):
    """The findings of a bare log in seconds, newtons and bar."""
    columns = [thrust] if pressure is None else [thrust, pressure]
    names, units = ("thrust", "pressure")[: len(columns)], ("N", "bar")[: len(columns)]
    log = Log(Path("log.csv"), (Stream("log", names, units, np.column_stack(columns), time),))
    return reduce(Dataset(Flags(**flags).bare_config(log, []), {"firing": [log]}))


def write_csv(path, time, thrust, header="Time (s),Thrust (N)"):
    np.savetxt(path, np.column_stack([time, thrust]), "%.6f", ",", header=header, comments="")
    return path
