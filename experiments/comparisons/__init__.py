"""Comparing configurations, or families of cuts: one record of a run, and tables over many."""
