"""Recognises the classical inequalities of any model. Start at `recognizer.py`."""
