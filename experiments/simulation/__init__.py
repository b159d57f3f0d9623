"""Policies for systems with stochastic parts, compared by simulation (Andréasson 2004, 7.3)."""
