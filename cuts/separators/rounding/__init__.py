"""Chvátal–Gomory separators for any formulation."""
