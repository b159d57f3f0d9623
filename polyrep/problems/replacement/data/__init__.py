"""The data of a replacement problem: parts, their lives, and the work of reaching them."""
