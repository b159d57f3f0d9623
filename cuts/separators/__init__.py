"""The built-in separators, and the table that names them."""
