"""Tools that know nothing of optimisation: errors, exact numbers, limits, text and processes."""
