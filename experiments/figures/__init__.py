"""Figures of solutions, bounds and curves.

Names from users are drawn with `parse_math=False`, so that a $ in one does not start a formula.
"""
