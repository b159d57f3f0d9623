"""The integer programs of the replacement problem, and their solutions."""
