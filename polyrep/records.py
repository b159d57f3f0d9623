"""The types of field for a problem of your own, under the import that docs/extending.md shows."""

from polyrep.base.validation import Amount, Count, Name, Positive, Probability, Record, Whole

__all__ = ["Amount", "Count", "Name", "Positive", "Probability", "Record", "Whole"]
