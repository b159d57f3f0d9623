"""Convex hulls that are known only by what violates an inequality, and lifting over them."""
