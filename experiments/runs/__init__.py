"""Grids of runs: their plans, their workers, and the folder that keeps their results."""
