"""Clique partitioning at any size, with which `make study` learns cuts from a small case."""

import polyrep
from polyrep.model.instance import Instance
from polyrep.subject import Subject


def model(nodes: int = 5, seed: int = 1) -> Instance | Subject:
    """Split a complete graph with random weights into cliques of the most weight."""
    return polyrep.generate("clique-partitioning", nodes=nodes, seed=seed)
