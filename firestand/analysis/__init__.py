"""The stages that turn calibrated signals into results. None of them touches a file."""
