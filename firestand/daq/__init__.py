"""Acquisition: test.toml, units, devices, the recorder, and the files that hold raw data."""
