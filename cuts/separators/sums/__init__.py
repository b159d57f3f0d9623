"""Weighted sums of constraints, which rounding and split cuts share. Start at `weights.py`."""
