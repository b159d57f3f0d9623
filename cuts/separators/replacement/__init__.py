"""The separators of the replacement problem."""
