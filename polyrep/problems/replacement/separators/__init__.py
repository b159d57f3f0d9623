"""The cuts of the replacement problem. `table.py` names them."""
