"""Proofs that an inequality holds at every feasible point, and their checkers. No solver."""
