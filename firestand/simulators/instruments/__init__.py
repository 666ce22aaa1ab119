"""Instruments simulated at the wire, so that the makers' own packages can talk to them."""
