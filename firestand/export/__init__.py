"""A test's results in the formats of other tools."""
