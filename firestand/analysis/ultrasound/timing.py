"""The echo timer: a matched filter, whose envelope finds the cycle and whose phase times it."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from firestand.analysis.ultrasound.scans import Band, Gate
from firestand.arrays import Array

DETECTED = 4.5  # noise's envelope passes this many standard deviations once in 25,000 tries
_RAYLEIGH_QUARTILE = 0.7585  # of the envelope of noise, in standard deviations
_QUIETEST = 1e-4  # of the pulse: the noise of single precision, so that none is zero
_RUNG_DOWN = 0.02  # of the peak: where a pulse is taken to end
_TROUGH = 0.3  # of the peak: an envelope that rises again from below this is another echo


@dataclass(frozen=True)
class Pulse:
    """The shape of an echo, with its envelope's peak at time zero."""

    band: Band
    spectrum: Array

    @cached_property
    def energy(self) -> float:
        return float(np.vdot(self.spectrum, self.spectrum).real)

    @cached_property
    def angular(self) -> float:
        """The mean frequency, in rad/s."""
        return float(np.abs(self.spectrum) ** 2 @ self.band.angular) / self.energy

    @property
    def period(self) -> float:
        return 2 * np.pi / self.angular

    @cached_property
    def width(self) -> float:
        """How far apart two echoes must be, to be timed each by itself."""
        own = self.spectrum * self.band.delay(float(self.band.time.mean()))
        return self.band.step * np.count_nonzero(np.abs(self.matched(own)) > 0.1) / 2

    def matched(self, spectra: Array) -> Array:
        """The correlation at each of the band's times. The pulse itself peaks at 1."""
        return self.band.analytic(spectra, self.spectrum.conj() / self.energy)


@dataclass(frozen=True)
class Echoes:
    """The strongest echo in each scan's gate."""

    time: Array  # of the envelope's peak
    amplitude: Array  # over the pulse's
    phase: Array  # at `time`, against the pulse's
    angular: Array  # rad/s
    noise: Array  # the standard deviation of `amplitude`

    @classmethod
    def joined(cls, blocks: list["Echoes"]) -> "Echoes":
        return cls(*(np.concatenate([getattr(b, f.name) for b in blocks]) for f in fields(cls)))

    @property
    def detected(self) -> Array:
        return np.asarray(self.amplitude > DETECTED * self.noise)

    def phase_at(self, time: Array) -> Array:
        return wrapped(self.phase + self.angular * (time - self.time))

    def crest(self, near: Array | None = None) -> Array:
        """When each echo is in phase with the pulse, in the cycle `near` a time or its own peak."""
        near = self.time if near is None else near
        return np.asarray(near - self.phase_at(near) / self.angular)


def time_echoes(
    pulse: Pulse, spectra: Array, earliest: Array | float, latest: Array | float
) -> Echoes:
    band, matched = pulse.band, pulse.matched(spectra)
    envelope = np.abs(matched)
    peak = _highest(band, envelope, earliest, latest)
    before, at, after = matched[np.arange(len(peak)), peak + np.array([[-1], [0], [1]])]
    low, top, high = np.abs([before, at, after]).astype(float)
    offset = np.clip((high - low) / np.maximum(4 * top - 2 * (low + high), 1e-30), -0.5, 0.5)
    # The turn of phase over two steps, beyond the pulse's own, gives the echo's frequency.
    turn = wrapped(np.angle(after * before.conj()) - 2 * band.step * pulse.angular)
    angular = np.maximum(pulse.angular + turn / (2 * band.step), pulse.angular / 4)
    return Echoes(
        time=band.time[peak] + offset * band.step,
        amplitude=top + (high - low) * offset / 4,
        phase=np.angle(at) + angular * offset * band.step,
        angular=angular,
        noise=np.full(len(peak), noise_of(envelope)),
    )


def noise_of(envelope: Array) -> float:
    """From the lower quartile, since echoes may fill half of a scan."""
    some = np.sort(envelope[:: max(len(envelope) // 32, 1)], axis=1)
    return max(float(np.median(some[:, some.shape[1] // 4])) / _RAYLEIGH_QUARTILE, _QUIETEST)


def learn_pulse(band: Band, spectra: Array, gate: Gate) -> Pulse:
    """The echo in `gate`: first from one typical scan, then from all of them, aligned."""
    envelope = np.abs(band.analytic(spectra))
    heights = envelope[np.arange(len(spectra)), _highest(band, envelope, *gate)]
    pulse = _cut(band, spectra[np.argsort(heights)[len(heights) * 2 // 3]], gate)
    for _ in range(2):
        echoes = time_echoes(pulse, spectra, *gate)
        clear = echoes.amplitude >= np.median(echoes.amplitude) / 2
        times = echoes.crest()[clear]
        aligned = spectra[clear] * band.delay(np.median(times) - times)
        pulse = _cut(band, aligned.mean(axis=0), gate)
    return pulse


def wrapped(phase: Array) -> Array:
    return np.asarray((phase + np.pi) % (2 * np.pi) - np.pi)


def _highest(band: Band, envelope: Array, earliest: Array | float, latest: Array | float) -> Array:
    """The index of each scan's peak between two times, with a point on either side of it."""
    first, last = (
        np.clip(np.searchsorted(band.time, np.reshape(time, (-1, 1))), 1, len(band.time) - 2)
        for time in (earliest, latest)
    )
    index = np.arange(first.min(), max(last.max(), first.min()) + 1)
    gated = envelope[:, index[0] : index[-1] + 1] * ((index >= first) & (index <= last))
    return np.asarray(index[0] + gated.argmax(axis=1))


def _cut(band: Band, spectrum: Array, gate: Gate) -> Pulse:
    envelope = np.abs(band.analytic(spectrum))
    peak = int(_highest(band, envelope[None], *gate)[0])
    kept = np.zeros(len(envelope), bool)
    kept[max(peak - _reach(envelope[peak::-1]), 0) : peak + _reach(envelope[peak:]) + 1] = True
    part = band.masked(spectrum, kept)
    fine = band.time[peak] + np.linspace(-band.step, band.step, 41)
    centre = fine[np.abs(band.delay(-fine) @ part).argmax()]
    return Pulse(band, part * band.delay(-centre))


def _reach(envelope: Array) -> int:
    """How many points a pulse lasts, from its peak at the start of `envelope`."""
    rising = np.diff(envelope, append=np.inf) > 0
    over = (envelope < _RUNG_DOWN * envelope[0]) | (rising & (envelope < _TROUGH * envelope[0]))
    return int(over.argmax()) if over.any() else len(envelope)
