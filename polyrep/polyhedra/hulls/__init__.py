"""Convex hulls: from points to inequalities, and back."""
