"""Learnt cuts: the facets of small cases, mapped into a large model with their proofs.

`patterns.py` picks the facets, and `proving.py` proves each from a few premises. `search.py` finds
violated images, and `premises.py` decides which of them the large model allows. Only
`proving.py` and `premises.py` bear on validity.
"""
