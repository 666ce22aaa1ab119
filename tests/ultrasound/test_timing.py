import numpy as np
import pytest

from firestand.analysis.ultrasound.scans import Band, clipped
from firestand.analysis.ultrasound.smoothing import trend
from firestand.analysis.ultrasound.timing import learn_pulse, time_echoes
from firestand.daq.stream import ScanTiming


def bursts(arrivals, timing, frequency, points=600):
    """Gaussian tone bursts whose envelopes peak at `arrivals`."""
    time = timing.delay_s + np.arange(points) / timing.sample_rate_hz
    cycles = (time - np.asarray(arrivals)[:, None]) * frequency
    return 1000 * np.exp(-(cycles**2)) * np.sin(2 * np.pi * cycles)


def timed(scans, timing, gate):
    window = timing.delay_s, timing.delay_s + scans.shape[1] / timing.sample_rate_hz
    band = Band.of(scans, timing.sample_rate_hz, window)
    spectra = band.spectra(scans, timing)
    return time_echoes(learn_pulse(band, spectra, gate), spectra, *gate)


@pytest.mark.parametrize("frequency", [0.5e6, 2.25e6, 5e6])
def test_echoes_are_timed_to_a_fiftieth_of_a_sample(frequency):
    timing, arrivals = ScanTiming(25e6, 7e-6), np.linspace(16e-6, 22e-6, 97)
    echoes = timed(bursts(arrivals, timing, frequency) + 300, timing, (12e-6, 26e-6))
    assert np.ptp(echoes.crest() - arrivals) < 0.02 / timing.sample_rate_hz
    assert np.abs(echoes.time - arrivals).max() < 0.05 / frequency


def test_the_gate_chooses_the_echo_and_noise_is_not_one():
    timing, random = ScanTiming(25e6, 0.0), np.random.default_rng(1)
    scans = bursts([8e-6] * 60, timing, 2e6) + 0.3 * bursts([16e-6] * 60, timing, 2e6)
    scans[50:] = 0
    echoes = timed(scans + random.normal(0, 10, scans.shape), timing, (13e-6, 20e-6))
    assert echoes.crest()[:50] == pytest.approx(16e-6, abs=1e-8)
    assert echoes.detected.tolist() == [True] * 50 + [False] * 10


def test_the_back_wall_of_a_real_aluminium_block(shared):
    file = shared / "real" / "aluminium-block" / "pulse_echo_64.csv"
    time, *scans = np.loadtxt(file, delimiter=",", skiprows=1).T
    timing = ScanTiming(1 / (time[1] - time[0]), time[0])
    echoes = timed(np.array(scans), timing, (time[0], time[-1]))
    assert np.median(echoes.crest()) == pytest.approx(13.07e-6, abs=0.1e-6)
    assert np.median(echoes.time) == pytest.approx(13.07e-6, abs=0.1e-6)


def test_a_rail_is_clipping_and_a_steady_peak_is_not():
    timing, heights = ScanTiming(25e6, 0.0), np.linspace(0.5, 1, 200)[:, None]
    scans = np.rint(heights * bursts([10e-6] * 200, timing, 1e6)).astype(np.int16)
    assert not clipped(scans).any()
    assert not clipped(np.tile(scans[-1] // 10, (200, 1))).any()
    assert (clipped(scans.clip(None, 700)) == (scans.max(axis=1) >= 700)).all()


def test_a_trend_is_moved_by_neither_gaps_nor_stray_scans():
    time = np.arange(200.0)
    line, known = 50 - 3 * time, (time % 7 != 0) & ((time < 90) | (time > 120))
    assert trend(time, line + 400 * (time % 23 == 5), known) == pytest.approx(line)
