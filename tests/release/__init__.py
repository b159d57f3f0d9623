"""Holds this version to the two promises of each release, whose folder stands beside this file.

1. A program written against the release keeps working. Adding is fine.
2. What users stored with the release opens, whole.

A failure here means that the code must change. Edit a release's folder only to correct a result
that was wrong. `record.py` pins the next release.
"""
