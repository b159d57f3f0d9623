"""The Gomory–Hu tree of the parts and the sink, by the method of Gusfield (1990)."""

import numpy as np

from polyrep.base.limits import Deadline, Progress
from polyrep.problems.lru_design.cut_function import Network
from polyrep.problems.lru_design.push_relabel import Indices


class CutTree:
    """Rooted at the sink. A part's subtree is a minimum cut between it and its parent.

    `cuts` has the values of these cuts. `order` lists the parts depth first, and `places` says
    where each stands in it.
    """

    def __init__(self, network: Network, deadline: Deadline, progress: Progress) -> None:
        sink = network.sink
        self.parents = parents = np.full(sink + 1, sink)
        self.cuts = cuts = np.zeros(sink + 1, dtype=network.prices.dtype)
        for part in range(sink):
            deadline.check()
            progress(f"cut tree, part {part + 1:,} of {sink:,}")
            parent = int(parents[part])
            side = network.minimizer(network.mask(part), ~network.mask(parent))
            cuts[part] = network.value(side)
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
        return self.order[self.places[part] : self.places[part] + self.sizes[part]]
