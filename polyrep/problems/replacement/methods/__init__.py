"""The replacement problem's own exact methods and heuristics."""
