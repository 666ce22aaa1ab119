"""Burn rate by ultrasound: from A-scans to echo times, thickness and the burn-rate law."""
