"""Proved bounds on Chvátal ranks, and their certificates."""
