"""The surface echo's shape at any thickness, and its fit to a scan.

The echo is the interface echo, delayed, turned in phase and robbed of its higher frequencies.
In a thin sample it rings to and fro, and all of that overlaps the interface echo. So the whole
of it is fitted at once.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from firestand.analysis.ultrasound.scans import phasor
from firestand.analysis.ultrasound.timing import Pulse, noise_of, wrapped
from firestand.arrays import Array

_RINGS = 3  # echoes after the first: the next is 1 % of it, at an interface that reflects 30 %
_RINGING_DOUBT = 0.1  # of their heights, which flicker with the burning surface by about that
_MOST_LOSS = 6.0  # Np at the pulse's frequency, or 52 dB, through the whole sample
_PLAIN_REFLECTION = 0.25  # rad: a phase this near 0 or π is taken to be exactly that
_ENOUGH_TO_EXTRAPOLATE = 0.5  # of the thickness, to find the phase at none
_ITERATIONS = 3  # of Gauss and Newton, from within a tenth of a period


@dataclass(frozen=True)
class Shape:
    """`fraction` is always the thickness over the initial thickness."""

    pulse: Pulse
    loss: float = 0.0  # Np at the pulse's frequency, through the whole sample
    phase: float = 0.0  # against the interface echo, at no thickness
    dispersion: float = 0.0  # the phase that the whole sample adds
    phase_doubt: float = 0.0  # the standard uncertainty of `phase`
    ringing: tuple[float, ...] = (0.0,) * _RINGS  # each later echo over the first, less its loss

    def passage(self, fraction: Array) -> Array:
        """What one trip through the sample and back does to a spectrum, other than delay it."""
        part = fraction.astype(np.float32)[:, None]
        loss = self.pulse.band.angular * np.float32(self.loss / self.pulse.angular)
        return np.asarray(np.exp(-part * loss) * phasor(part * np.float32(self.dispersion)))

    @property
    def thinnest(self) -> Array:
        return np.asarray(self.pulse.spectrum * np.complex64(np.exp(1j * self.phase)))

    def unlit(self) -> Pulse:
        return Pulse(self.pulse.band, self.thinnest * self.passage(np.ones(1))[0])


@dataclass(frozen=True)
class Guess:
    """Where the fit of each scan starts, and how far its interface echo may be from that."""

    interface: Array
    gain: Array
    crossing: Array  # from the interface echo to the surface echo
    whole: Array  # the crossing of the unlit sample, at the same pressure
    jitter: float
    gain_scatter: float

    def __getitem__(self, rows: Array | slice) -> "Guess":
        arrays = (self.interface, self.gain, self.crossing, self.whole)
        interface, gain, crossing, whole = (array[rows] for array in arrays)
        return Guess(interface, gain, crossing, whole, self.jitter, self.gain_scatter)


@dataclass(frozen=True)
class Fitted:
    interface: Array
    gain: Array
    crossing: Array
    u: Array  # of the crossing, from noise
    amplitude: Array  # of the surface echo, over the interface echo's
    noise: Array  # of the amplitude
    misfit: Array  # the highest echo that the fit leaves near the surface echo

    @classmethod
    def joined(cls, blocks: list["Fitted"]) -> "Fitted":
        return cls(*(np.concatenate([getattr(b, f.name) for b in blocks]) for f in fields(cls)))


def learn_loss(pulse: Pulse, unlit: Array, time: Array) -> Shape:
    """The loss that best matches the surface echo at `time` in each of the `unlit` spectra."""
    losses = np.linspace(0, _MOST_LOSS, 241)
    shapes = pulse.spectrum * np.exp(-np.outer(losses, pulse.band.angular / pulse.angular))
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    match = np.abs((unlit * pulse.band.delay(-time)) @ shapes.conj().T) ** 2
    return Shape(pulse, float(losses[match.sum(axis=0).argmax()]))


def learn_phase(shape: Shape, fraction: Array, phase: Array) -> Shape:
    """From the `phase` at the envelope's peak, which is a line in the thickness."""
    # A plain reflection keeps the phase or inverts it. Of two equal fits, take less dispersion.
    slopes = np.linspace(-np.pi, np.pi, 127)
    match = np.cos(phase - np.outer(slopes, fraction)).mean(axis=1)
    best = np.argmax(np.abs(match) - 0.002 * np.abs(slopes))
    plain, slope = (0.0 if match[best] > 0 else np.pi), float(slopes[best])
    left = wrapped(phase - plain - slope * fraction)
    (tilt, offset), covariance = np.polyfit(fraction, left, 1, cov=True)
    doubt = float(np.sqrt(covariance[1, 1]))
    is_turned = abs(offset) > max(_PLAIN_REFLECTION, 3 * doubt)  # as by a layer of glue
    if is_turned and np.ptp(fraction) > _ENOUGH_TO_EXTRAPOLATE:
        return replace(shape, phase=plain + offset, dispersion=slope + tilt, phase_doubt=doubt)
    doubt = min(float(np.hypot(offset, doubt)), _PLAIN_REFLECTION)
    return replace(shape, phase=plain, dispersion=slope, phase_doubt=doubt)


def learn_ringing(shape: Shape, spectra: Array, fixed: Array, guess: Guess) -> Shape:
    """From thin scans, in which the later echoes are strong but still apart."""
    band = shape.pulse.band
    for _ in range(2):
        fitted = fit_scans(shape, spectra, fixed, guess)
        left = spectra * band.delay(-fitted.interface) - fitted.gain[:, None] * fixed
        first, trip = _first_echo(shape, fitted, guess)
        echoes = np.array([(first * trip**order).ravel() for order in range(_RINGS + 1)])
        normal, projected = (echoes.conj() @ echoes.T).real, (echoes.conj() @ left.ravel()).real
        # The ridge holds at zero an echo that is too faint to measure.
        heights = np.linalg.solve(normal + 1e-3 * normal[0, 0] * np.eye(_RINGS + 1), projected)
        shape = replace(shape, ringing=tuple((heights[1:] / heights[0]).tolist()))
    return shape


def surface_echoes(shape: Shape, fitted: Fitted, guess: Guess) -> Array:
    """The spectra of all that the sample sent back, as fitted."""
    first, trip = _first_echo(shape, fitted, guess)
    later = sum(height * trip**order for order, height in enumerate(shape.ringing, 1))
    return np.asarray(first * (1 + later) * shape.pulse.band.delay(fitted.interface))


def fit_scans(shape: Shape, spectra: Array, fixed: Array, guess: Guess) -> Fitted:
    """Least squares for each scan's interface time, gain, crossing time and surface echo.

    `fixed` is the coupler's echoes. Once the echoes overlap, a scan alone cannot tell a shift of
    one from a shift of the other, so the interface echo is held to the scatter that it had before.
    """
    pulse, band, count = shape.pulse, shape.pulse.band, len(spectra)
    passage = shape.passage(np.clip(guess.crossing / guess.whole, 0, 1))
    height = _height(pulse, shape.thinnest * passage)
    # Later echoes count only while they touch the first. Further out, they meet unknown ones.
    close = _column(np.clip(2 - guess.crossing / pulse.width, 0, 1))
    turn = (-1j * band.angular / pulse.angular).astype(np.complex64)  # per radian of delay
    noise = noise_of(np.abs(pulse.matched(spectra - fixed * band.delay(guess.interface))))
    prior = (noise / np.array([guess.jitter * pulse.angular, guess.gain_scatter, 1, 10])) ** 2

    # Each scan's changes from the guess: interface (rad), gain, crossing (rad), surface echo.
    change, columns = np.zeros((count, 4)), np.empty((count, 5, len(turn)), np.complex64)
    for iteration in range(_ITERATIONS):
        interface = guess.interface + change[:, 0] / pulse.angular
        crossing = guess.crossing + change[:, 2] / pulse.angular
        echo, moved = _rung(shape, passage * band.delay(crossing), close)
        left = spectra * band.delay(-interface) - _column(guess.gain + change[:, 1]) * fixed
        if iteration == 0:
            change[:, 3] = _dot(echo, left) / _dot(echo, echo)
        strength = _column(change[:, 3])
        columns[:, 0] = turn * (_column(guess.gain) * pulse.spectrum + strength * echo)
        columns[:, 1], columns[:, 2], columns[:, 3] = pulse.spectrum, turn * strength * moved, echo
        columns[:, 4] = left - strength * echo
        real = columns.view(np.float32)
        products = (real[:, :4] @ real.transpose(0, 2, 1)).astype(float) / pulse.energy
        inverse = np.linalg.inv(products[:, :, :4] + np.diag(prior))
        step = np.einsum("sij,sj->si", inverse, products[:, :, 4] - prior * change * [1, 1, 0, 0])
        change += np.clip(step, [-1, -1, -1, -np.inf], [1, 1, 1, np.inf])

    envelope = np.abs(pulse.matched(columns[:, 4] * band.delay(interface)))
    near = np.abs(band.time - (interface + crossing)[:, None]) < pulse.width / 2
    misfit = (envelope * near).max(axis=1)
    # Where echoes overlap, what the model leaves over disturbs the fit as noise would. A change in
    # the later echoes leaves nothing over there, but turns the phase by as much as it is.
    overlap = np.clip(1 - crossing / pulse.width, 0, 1)
    disturbance = np.where(overlap > 0, np.maximum(noise, misfit / np.sqrt(2)), noise)
    unseen = overlap * _RINGING_DOUBT * np.abs(shape.ringing).sum()
    return Fitted(
        interface=guess.interface + change[:, 0] / pulse.angular,
        gain=guess.gain + change[:, 1],
        crossing=guess.crossing + change[:, 2] / pulse.angular,
        u=np.hypot(disturbance * np.sqrt(inverse[:, 2, 2]), unseen) / pulse.angular,
        amplitude=change[:, 3] * height,
        noise=np.full(count, noise),
        misfit=misfit,
    )


def _first_echo(shape: Shape, fitted: Fitted, guess: Guess) -> tuple[Array, Array]:
    """Its spectrum, from the interface echo's time, and what each further trip multiplies it by."""
    fraction = np.clip(fitted.crossing / guess.whole, 0, 1)
    trip = shape.passage(fraction) * shape.pulse.band.delay(fitted.crossing)
    first = shape.thinnest * trip
    return first * _column(fitted.amplitude / _height(shape.pulse, first)), trip


def _rung(shape: Shape, trip: Array, close: Array) -> tuple[Array, Array]:
    """The first echo with those that follow it, and the same weighted by how fast each moves."""
    echo = shape.thinnest * trip
    if not close.any():
        return echo, echo
    total, moved, echo = echo.copy(), echo.copy(), echo * close
    for trips, height in enumerate(shape.ringing, 2):
        echo *= trip
        total += height * echo
        moved += trips * height * echo
    return total, moved


def _height(pulse: Pulse, spectra: Array) -> Array:
    return np.asarray(np.sqrt(_dot(spectra, spectra) / pulse.energy))


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("sk,sk->s", a.view(np.float32), b.view(np.float32)))


def _column(values: Array) -> Array:
    return values.astype(np.float32)[:, None]
