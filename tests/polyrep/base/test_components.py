import random

import pytest

from polyrep.base.components import components


@pytest.mark.parametrize("edge_count", [0, 1, 8, 20, 300])
def test_components_are_what_each_node_reaches(edge_count):
    draw = random.Random(edge_count)
    edges = [(draw.randrange(20), draw.randrange(20)) for _ in range(edge_count)]
    reached = [{node} for node in range(20)]
    for first, second in edges:
        for node in (joined := reached[first] | reached[second]):
            reached[node] = joined
    expected = [sorted(nodes) for node, nodes in enumerate(reached) if node == min(nodes)]
    assert components(20, iter(edges)) == expected
