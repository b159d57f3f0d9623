"""The parts of the search in `beam_search.py`. docs/replacement-notes.md explains it."""
