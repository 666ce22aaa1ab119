import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firestand.errors import InputError
from firestand.export.thinning import outline

SHAPES = {
    "flat": ([0, 0.01, 0.98, 1], [0, 1, 1, 0]),
    "spike and sustain": ([0, 0.08, 0.14, 0.97, 1], [0, 1, 0.3, 0.3, 0]),
    "long faint tail": ([0, 0.1, 0.3, 0.4, 1], [0, 0.9, 1, 0.03, 0]),
    "two pulses": ([0, 0.05, 0.3, 0.35, 0.6, 0.65, 0.95, 1], [0, 1, 1, 0, 0, 0.7, 0.7, 0]),
    "dips below zero": ([0, 0.1, 0.7, 0.8, 0.85, 1], [0, 1, 0.8, 0, -0.02, 0]),
    "cut off at both ends": ([0, 1], [1, 0.6]),
}


@settings(max_examples=25)
@given(
    shape=st.sampled_from(list(SHAPES)),
    duration=st.sampled_from([0.02, 1.7, 300]),
    peak=st.sampled_from([0.3, 120, 2.6e6]),
    samples=st.sampled_from([25, 700, 100_000]),
    noise=st.sampled_from([0, 0.02]),
    start=st.sampled_from([-3, 1.7e9]),
)
def test_any_curve_keeps_to_the_rules(shape, duration, peak, samples, noise, start):
    part = np.linspace(0, 1, samples if start < 0 else min(samples, 700))
    truth = peak * np.interp(part, *SHAPES[shape])
    impulse = duration * np.trapezoid(truth, part)
    thrust = truth + np.random.default_rng(1).normal(0, noise * peak, len(part))
    found = outline(start + duration * part, thrust, impulse, peak, 32)
    time, force = np.array(found.written(), float).T
    assert len(time) <= 33
    assert (time[0], force[0], force[-1]) == (0, 0, 0)
    assert np.all(np.diff(time) > 0)
    assert np.all(force[1:-1] > 0)
    assert np.trapezoid(force, time) == pytest.approx(impulse, rel=1e-3)
    assert force.max() == pytest.approx(peak, rel=1e-4)


@pytest.mark.parametrize("shape", ["flat", "spike and sustain", "long faint tail", "two pulses"])
def test_the_shape_survives_noise_and_idle_ends(shape):
    time = np.linspace(-0.3, 1.3, 8000)
    truth = 100 * np.interp(time, *SHAPES[shape])
    impulse = np.trapezoid(truth, time)
    found = outline(time, truth + np.random.default_rng(2).normal(0, 0.5, 8000), impulse, 100, 32)
    assert np.abs(np.interp(time, found.time, found.thrust) - truth).mean() < 0.5
    assert np.trapezoid(found.thrust[1:], found.time[1:]) == pytest.approx(impulse, rel=0.002)


def test_too_few_points_are_refused_rather_than_wrong():
    time = np.linspace(0, 1, 1000)
    with pytest.raises(InputError, match="Raise --points"):
        outline(time, np.interp(time, *SHAPES["flat"]), 0.985, 1, 2)
