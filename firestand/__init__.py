"""Rocket-motor test measurements, each with its GUM uncertainty."""
