"""Results as people read them: rounded, in their units, on a page or in the terminal."""
