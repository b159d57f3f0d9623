"""The `solve` job, in three steps: choose a method, run it, and check what it found."""
