"""The exact model: inequalities, formulations, instances and their solutions."""
