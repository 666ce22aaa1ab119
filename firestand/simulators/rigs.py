"""The rig behind the simulated devices of one recording, set up for what the crew is doing."""

from weakref import WeakKeyDictionary

from firestand.daq.clock import Clock
from firestand.daq.device import Setup
from firestand.simulators.rig import Rig
from firestand.simulators.stand import Stand

COUNTDOWN = 2.0  # s from the start of a recording to the fire signal

_RIGS: WeakKeyDictionary[Clock, Rig] = WeakKeyDictionary()


def rig_for(setup: Setup) -> Rig:
    """Devices on one clock read one rig."""
    if setup.clock not in _RIGS:
        _RIGS[setup.clock] = _prepared(setup)
    return _RIGS[setup.clock]


def _prepared(setup: Setup) -> Rig:
    rig = Stand(setup.config.simulation.seed)
    if setup.activity == "firing":
        rig.ignite(COUNTDOWN)
    elif setup.activity == "post":
        rig.ignite(-3600.0)
    return rig
