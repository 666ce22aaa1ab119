"""Runs a hybrid's stages on a dataset: its oxidizer, its performance and its efficiencies."""
