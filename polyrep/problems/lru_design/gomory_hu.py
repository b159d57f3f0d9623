"""The Gomory–Hu tree, which holds a minimum cut between every two nodes.

Its nodes are the parts and the sink. The method of Gusfield (1990) builds it with one maximum flow
per part, and contracts no nodes.
"""

import numpy as np

from polyrep.base.limits import Deadline, Progress
from polyrep.problems.lru_design.cut_function import CutFunction
from polyrep.problems.lru_design.push_relabel import Indices


class CutTree:
    """The tree, rooted at the sink. A part's subtree is a minimum cut between it and its parent.

    Attributes:
        parents: The parent of each part.
        children: The children of each node.
        cuts: The value of the cut between each part and its parent.
        order: The parts, depth first.
        places: Where each part stands in `order`.
        sizes: The number of nodes in each subtree.
    """

    def __init__(self, function: CutFunction, deadline: Deadline, progress: Progress) -> None:
        sink = function.sink
        self.parents = parents = np.full(sink + 1, sink)
        self.cuts = cuts = np.zeros(sink + 1, dtype=function.prices.dtype)
        for part in range(sink):
            deadline.check()
            progress(f"cut tree, part {part + 1:,} of {sink:,}")
            parent = int(parents[part])
            side = function.minimizer(function.mask(part), ~function.mask(parent))
            cuts[part] = function.value(side)
            parents[side & (parents == parent)] = part
            parents[part] = parent
            if side[parents[parent]]:
                parents[part], parents[parent] = parents[parent], part
                cuts[part], cuts[parent] = cuts[parent], cuts[part]
        self.children: list[list[int]] = [[] for _ in parents]
        for part, parent in enumerate(parents[:sink].tolist()):
            self.children[parent].append(part)
        order, waiting = [], list(self.children[sink])
        while waiting:
            order.append(waiting.pop())
            waiting += self.children[order[-1]]
        self.order = np.array(order)
        self.places, self.sizes = np.zeros(sink + 1, np.int64), np.ones(sink + 1, np.int64)
        self.places[order] = np.arange(sink)
        for part in reversed(order):
            self.sizes[parents[part]] += self.sizes[part]

    def subtree(self, part: int) -> Indices:
        """List a part and all below it, depth first."""
        return self.order[self.places[part] : self.places[part] + self.sizes[part]]
