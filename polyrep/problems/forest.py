"""An indenture structure: the tree of which item is built into which.

Nothing here recurses, so the tree may be of any depth.
"""

from collections.abc import Sequence
from typing import Protocol

from polyrep.base.messages import cycle_of
from polyrep.base.validation import FieldError, position_of, positions


class TreeItem(Protocol):
    """An entry of an instance file that may name another as its parent."""

    @property
    def name(self) -> str: ...

    @property
    def parent(self) -> str | None: ...


class Forest:
    """The parents and children of a list of items, by their positions in it.

    Args:
        members: The items.
        key: The key of their list in the instance file, for error messages.
        kind: What one item is called, for error messages.

    Attributes:
        index: The position of each name.
        parents: The parent of each item, or −1 for a top item.
        children: The children of each item.
        tops: The items without a parent.
        order: All items depth first, so that each comes before its children.
        depths: The number of items above each.
    """

    def __init__(self, members: Sequence[TreeItem], key: str, kind: str) -> None:
        self.index = positions([member.name for member in members], key)
        self.parents = [
            -1
            if each.parent is None
            else position_of(each.parent, self.index, kind, key, i, "parent")
            for i, each in enumerate(members)
        ]
        self.children: list[list[int]] = [[] for _ in members]
        self.tops: list[int] = []
        for i, parent in enumerate(self.parents):
            if parent < 0:
                self.tops.append(i)
            else:
                self.children[parent].append(i)
        self.order: list[int] = []
        self.depths = [0] * len(members)
        waiting = self.tops[::-1]
        while waiting:
            i = waiting.pop()
            self.order.append(i)
            for child in reversed(self.children[i]):
                self.depths[child] = self.depths[i] + 1
                waiting.append(child)
        if len(self.order) < len(members):
            cycle = self._cycle()
            names = cycle_of([repr(members[i].name) for i in cycle])
            raise FieldError((key, cycle[0], "parent"), f"the parents form a cycle: {names}")

    def _cycle(self) -> list[int]:
        """Find a cycle of parents, by climbing from an item that no top item reaches."""
        item = min(set(range(len(self.parents))) - set(self.order))
        seen: dict[int, int] = {}
        while item not in seen:
            seen[item] = len(seen)
            item = self.parents[item]
        return list(seen)[seen[item] :]

    def ancestors(self, item: int) -> list[int]:
        """List the items above one, from its parent up to its top item."""
        found = []
        while (item := self.parents[item]) >= 0:
            found.append(item)
        return found
