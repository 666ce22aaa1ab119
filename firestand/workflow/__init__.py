"""The edges: finds the files of a test, runs the stages on them, and stores what comes out."""
