"""Both echoes in the scans of the unlit sample."""

from dataclasses import dataclass

import numpy as np

from firestand.analysis.ultrasound.coupler import Coupler, find_interface, lasting_power
from firestand.analysis.ultrasound.scans import Band, Gate, Scans, spread
from firestand.analysis.ultrasound.smoothing import SPAN
from firestand.analysis.ultrasound.surface import Shape, learn_loss
from firestand.analysis.ultrasound.timing import Echoes, learn_pulse, time_echoes
from firestand.arrays import Array
from firestand.calibration.sound_speed import TimeOfFlight, fit_time_of_flight
from firestand.errors import InputError, NoFiringError

CHECK_THE_PROBE = "Check the probe's couplant and cable, the gain, and the digitizer's delay."

_MOST_SCANS = 1024  # more would not improve fits that are already far finer than the rest
_FEWEST_SCANS = 8  # for a parabola, with some left to find the stray ones
_FEWEST_POINTS = 64  # two pulses, at the lowest useful sample rate
_LEAST_SPAN = 0.1  # of the highest pressure


@dataclass(frozen=True)
class Unlit:
    """Scans from all over the pressurisation test's range."""

    test: Scans
    rows: Array
    band: Band
    spectra: Array

    @property
    def pressure(self) -> Array:
        return np.asarray(self.test.pressure[self.rows])


@dataclass(frozen=True)
class UnlitSurface:
    """The unlit scans with the coupler's echoes taken out, and a first timing of what is left."""

    spectra: Array
    jitter: Array  # how late each scan's interface echo is, against its fit
    time: TimeOfFlight  # of the envelope
    amplitude: float
    shape: Shape


def read_unlit(test: Scans, firing: Scans) -> Unlit:
    window = max(test.window[0], firing.window[0]), min(test.window[1], firing.window[1])
    _check(test, firing, window)
    # Half by rank and half by value, so that neither a long hold nor a quick ramp is missed.
    order = np.argsort(test.pressure)
    levels = np.linspace(test.pressure.min(), test.pressure.max(), _MOST_SCANS // 2)
    by_value = order[np.searchsorted(test.pressure[order], levels)]
    rows = np.union1d(spread(order, _MOST_SCANS // 2), by_value)
    scans = test.picked(rows)
    band = Band.of(test.within(scans, window), test.timing.sample_rate_hz, window)
    return Unlit(test, rows, band, band.spectra(scans, test.timing))


def time_interface(unlit: Unlit, firing: Scans, gate: Gate | None) -> tuple[Coupler, Echoes]:
    _check_gate(unlit, "interface_gate", gate)
    lasting = lasting_power(unlit.band, firing)
    found = find_interface(unlit.band, unlit.spectra, np.inf if lasting is None else lasting)
    if found is None:
        raise InputError(f"{unlit.test.origin}: the scans hold no echo. {CHECK_THE_PROBE}")
    if lasting is None:
        raise NoFiringError(f"{firing.origin}: the scans hold no echo. {CHECK_THE_PROBE}")
    pulse = learn_pulse(unlit.band, unlit.spectra, gate or found)
    echoes = time_echoes(pulse, unlit.spectra, *(gate or found))
    near = _fit(unlit, "interface", echoes.time, echoes)(unlit.pressure)
    return Coupler(pulse, _fit(unlit, "interface", echoes.crest(near), echoes)), echoes


def find_surface(
    unlit: Unlit, coupler: Coupler, interface: Echoes, gate: Gate | None
) -> UnlitSurface:
    """The strongest echo after the interface echo, of those that the firing takes away."""
    _check_gate(unlit, "surface_gate", gate)
    expected = coupler.interface(unlit.pressure)
    time = interface.crest(expected)
    left = coupler.removed(unlit.spectra, unlit.pressure, time, interface.amplitude)
    earliest, latest = gate or (-np.inf, np.inf)
    after = np.maximum(expected + coupler.pulse.width, earliest)
    echoes = time_echoes(coupler.pulse, left, after, latest)
    fit = _fit(unlit, "surface", echoes.time, echoes)
    shape = learn_loss(coupler.pulse, left[fit.scans], fit(unlit.pressure[fit.scans]))
    amplitude = float(np.median(echoes.amplitude[fit.scans]))
    return UnlitSurface(left, time - expected, fit, amplitude, shape)


def time_surface(unlit: Unlit, surface: UnlitSurface, shape: Shape) -> TimeOfFlight:
    """By the same shape as times it in the firing, and free of the trigger's jitter."""
    pulse, near = shape.unlit(), surface.time(unlit.pressure) + surface.jitter
    echoes = time_echoes(pulse, surface.spectra, near - pulse.period, near + pulse.period)
    return _fit(unlit, "surface", echoes.crest(near) - surface.jitter, echoes)


def _fit(unlit: Unlit, echo: str, time: Array, echoes: Echoes) -> TimeOfFlight:
    if np.count_nonzero(echoes.detected) >= max(_FEWEST_SCANS, len(time) / 4):
        fit = fit_time_of_flight(unlit.pressure, time, echoes.detected)
        if fit.fit.residual_sd < 2 * unlit.band.period:
            return fit
    raise InputError(
        f"{unlit.test.origin}: no steady {echo} echo was found in the scans. {CHECK_THE_PROBE} "
        "If both echoes are there, set interface_gate and surface_gate in [sample] around them."
    )


def _check(test: Scans, firing: Scans, window: Gate) -> None:
    rate, other = test.timing.sample_rate_hz, firing.timing.sample_rate_hz
    for scans, fewest in ((test, _FEWEST_SCANS), (firing, 2 * SPAN)):
        if len(scans) < fewest or scans.points < _FEWEST_POINTS:
            raise InputError(
                f"{scans.origin}: {len(scans)} scans of {scans.points} points are too few. Record "
                f"{fewest} scans or more, of {_FEWEST_POINTS} points or more, one scan to a row."
            )
    if abs(other / rate - 1) > 1e-6 or (window[1] - window[0]) * rate < _FEWEST_POINTS:
        raise InputError(
            f"{firing.origin}: the scans' sample rate or delay does not match {test.origin}. "
            "Record both tests with the same settings of the digitizer."
        )
    if np.ptp(test.pressure) <= _LEAST_SPAN * np.abs(test.pressure).max():
        raise InputError(
            f"{test.origin}: the pressure stays near {test.pressure.mean() / 1e6:.3g} MPa. Repeat "
            "the pressurisation test, and raise the pressure through the whole range of the firing."
        )


def _check_gate(unlit: Unlit, key: str, gate: Gate | None) -> None:
    start, end = unlit.band.window
    if gate and not (gate[0] < end and gate[1] > start):
        raise InputError(
            f"{unlit.test.origin}: sample.{key} is outside the scans, which run from "
            f"{start * 1e6:.4g} to {end * 1e6:.4g} µs after the pulse. Move the gate."
        )
