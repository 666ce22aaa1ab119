"""From raw readings to calibrated signals, and the GUM arithmetic that goes with them."""
