"""The blocks in which a result describes itself, and a renderer for each place that shows them."""
