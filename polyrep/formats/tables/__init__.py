"""Instances as CSV, TSV and xlsx tables."""
