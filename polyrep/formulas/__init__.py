"""From facets to formulas: the job `generalize`. Start reading at `search.py`."""
