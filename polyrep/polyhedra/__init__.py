"""Exact polyhedral computations on any `Formulation`."""
