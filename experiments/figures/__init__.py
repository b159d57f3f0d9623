"""Figures. Users' names are text in all of them, even with a $ in them."""
