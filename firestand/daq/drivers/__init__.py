"""Drivers for real instruments. Each is found through the `firestand.drivers` entry points."""
