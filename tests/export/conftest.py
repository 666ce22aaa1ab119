import numpy as np
import pytest

CONFIG = """
name = "static 1"

[recordings]
firing = "log.csv"

[motor]
diameter = "54 mm"
length = "16 in"
total_mass = "2.1 kg"
propellant_mass = "950 g"

[channels.thrust]
measures = "thrust"
unit = "N"
"""


@pytest.fixture
def folder(tmp_path):
    """A test whose thrust is a trapezium of 1900 N·s, with a peak of 1000 N."""
    time = np.arange(0, 6, 0.002)
    thrust = np.interp(time, [2, 2.1, 3.9, 4], [0, 1000, 1000, 0])
    thrust += np.random.default_rng(0).normal(0, 0.5, len(time))
    test = tmp_path / "test"
    test.mkdir()
    header = "time (s),thrust (N)"
    np.savetxt(test / "log.csv", np.c_[time, thrust], "%.4f", ",", header=header, comments="")
    (test / "test.toml").write_text(CONFIG)
    return test


@pytest.fixture
def exported(cli, tmp_path):
    def run(source, form, *flags):
        out = tmp_path / f"out.{form}"
        done = cli("export", source, "--format", form, "--out", out, *flags)
        assert (done.returncode, done.stdout) == (0, ""), done.stderr
        return out

    return run
