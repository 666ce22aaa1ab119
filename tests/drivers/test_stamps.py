"""A board's stamps against the computer's clock, with no port and no waiting."""

import numpy as np
import pytest

from firestand.daq.drivers._stamps import Line, Stamps


def board(seconds=10.0, rate=80, error=0.005, tick=1e-3, uptime=3.0, seed=1):
    """True times, stamps and arrivals. Lines are late by 2 ms, and by up to 10 ms more."""
    true = np.arange(0, seconds, 1 / rate)
    stamps = np.floor((uptime + true * (1 + error)) / tick) % 2**32
    late = 0.002 + np.random.default_rng(seed).uniform(0, 0.01, len(true))
    return true, stamps, np.maximum.accumulate(true + late)


def timed(true, stamps, arrivals, tick=1e-3):
    """The true and the given time of each line that is kept, the number lost, and any restart."""
    clock = Stamps(tick)
    for at, stamp, arrival in zip(true, stamps, arrivals, strict=True):
        clock.add(Line(stamp, arrival, [at]))
    lines, lost, restarted = clock.take()
    given = np.array([time for time, _ in lines])
    assert (np.diff(given) > 0).all()
    return np.array([values[0] for _, values in lines]), given, lost, restarted


@pytest.mark.parametrize("error", [-0.01, -0.005, 0, 0.005, 0.01])
@pytest.mark.parametrize("seed", range(3))
def test_a_resonator_that_is_off_does_not_stretch_a_burn(error, seed):
    true, given, lost, _ = timed(*board(error=error, seed=seed))
    assert (len(true), lost) == (800, 0)
    assert given[true > 3] - true[true > 3] == pytest.approx(0.002, abs=0.003)
    assert np.polyfit(true[true > 3], given[true > 3], 1)[0] == pytest.approx(1, abs=5e-4)


def test_a_stall_of_the_computer_moves_nothing():
    true, stamps, arrivals = board()
    arrivals[(arrivals > 5) & (arrivals < 7)] = 7
    true, given, lost, restarted = timed(true, stamps, arrivals)
    assert (lost, restarted) == (0, False)
    assert given[true > 3] == pytest.approx(true[true > 3], abs=0.006)


def test_micros_may_wrap():
    lines = board(tick=1e-6, uptime=2**32 * 1e-6 - 5)
    assert lines[1][-1] < lines[1][0]
    true, given, lost, restarted = timed(*lines, tick=1e-6)
    assert (len(true), lost, restarted) == (800, 0, False)
    assert given == pytest.approx(true, abs=0.013)


@pytest.mark.parametrize("missing", [1, 2, 50])
def test_missing_lines_are_counted(missing):
    lines = (np.delete(column, range(400, 400 + missing)) for column in board())
    true, given, lost, _ = timed(*lines)
    assert lost == missing
    assert given == pytest.approx(true, abs=0.013)


@pytest.mark.parametrize("index", [0, 1, 400])
@pytest.mark.parametrize("corrupt", [lambda s: s // 10, lambda s: s * 1001, lambda s: s + 100])
def test_a_corrupt_stamp_costs_one_line(corrupt, index):
    true, stamps, arrivals = board()
    stamps[index] = corrupt(stamps[index])
    true, given, lost, restarted = timed(true, stamps, arrivals)
    assert len(true) >= 799
    assert given[true > 3] == pytest.approx(true[true > 3], abs=0.006)
    if index:
        assert (lost, restarted) == (1, False)


def test_a_board_that_restarts_is_followed():
    true, stamps, arrivals = board()
    stamps[480:] -= stamps[480] - 60
    true, given, lost, restarted = timed(
        *(np.delete(c, range(400, 480)) for c in (true, stamps, arrivals))
    )
    assert restarted
    assert lost == pytest.approx(80, abs=1)
    assert given == pytest.approx(true, abs=0.013)


@pytest.mark.parametrize("rate", [700, 2500])
def test_lines_nearly_as_fast_as_the_stamp_or_faster_lose_nothing(rate):
    true, given, lost, _ = timed(*board(2, rate))
    assert (len(true), lost) == (2 * rate, 0)
    assert given == pytest.approx(true, abs=0.013)
