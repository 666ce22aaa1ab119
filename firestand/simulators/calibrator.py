"""The actuator that pulls on the stand through the reference cell."""

from typing import NamedTuple

import numpy as np

from firestand.arrays import Array
from firestand.simulators.motors import smooth_step

_MOVE_TIME = 0.25  # s


class _Move(NamedTuple):
    at: float
    start: float
    target: float
    highest: float  # since the last zero, which is what a cell's hysteresis remembers


class Calibrator:
    def __init__(self) -> None:
        self.moves = [_Move(-1e9, 0.0, 0.0, 0.0)]
        self.gain = 1.0  # of the force over the command; anything else is a fault

    @property
    def commanded(self) -> float:
        return self.moves[-1].target

    def command(self, newtons: float, at: float) -> None:
        force, highest = (float(part[0]) for part in self.load(np.array([at])))
        target = self.gain * newtons
        self.moves.append(_Move(at, force, target, highest if self.commanded else force))

    def load(self, time: Array) -> tuple[Array, Array]:
        """The force, and the highest force since it was last zero."""
        moves = np.array(self.moves)
        at, start, target, highest = moves[np.searchsorted(moves[:, 0], time, "right") - 1].T
        force = start + (target - start) * smooth_step(time - at, 0, _MOVE_TIME)
        return force, np.maximum(force, highest)
