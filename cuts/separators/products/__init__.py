"""Separators for any formulation that linearises products of binary variables."""
