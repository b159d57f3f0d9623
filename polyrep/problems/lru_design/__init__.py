"""LRU Design and C-LRU Design (Driessen et al. 2023; Driessen 2018, chapters 3 and 4)."""
