"""What users stored with any release opens, whole, in every later one.

Each folder beside this file holds what one release wrote. A failure here means that the code must
change: edit such a folder only to correct a result that was wrong. `record.py` makes the next one.
"""
