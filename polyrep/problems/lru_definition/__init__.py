"""The LRU definition problem (Parada Puig and Basten 2015)."""
