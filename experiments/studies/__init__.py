"""The `study` job: its steps, and the results that it returns."""
