"""An indenture structure: items that name their parents. Nothing here recurses."""

from collections.abc import Sequence
from typing import Protocol

from polyrep.base.messages import cycle_of
from polyrep.base.validation import FieldError, position_of, positions


class Member(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def parent(self) -> str | None: ...


class Forest:
    """Items by position. `parents` has −1 for a top item, and `order` is depth first."""

    def __init__(self, members: Sequence[Member], key: str, kind: str) -> None:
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
            (self.tops if parent < 0 else self.children[parent]).append(i)
        self.order: list[int] = []
        self.depths = [0] * len(members)
        waiting = self.tops[::-1]
        while waiting:
            self.order.append(i := waiting.pop())
            for child in reversed(self.children[i]):
                self.depths[child] = self.depths[i] + 1
                waiting.append(child)
        if len(self.order) < len(members):
            cycle = self._cycle()
            names = cycle_of([repr(members[i].name) for i in cycle])
            raise FieldError((key, cycle[0], "parent"), f"the parents form a cycle: {names}")

    def _cycle(self) -> list[int]:
        item = min(set(range(len(self.parents))) - set(self.order))
        seen: dict[int, int] = {}
        while item not in seen:
            seen[item] = len(seen)
            item = self.parents[item]
        return list(seen)[seen[item] :]

    def ancestors(self, item: int) -> list[int]:
        """From its parent upwards."""
        found = []
        while (item := self.parents[item]) >= 0:
            found.append(item)
        return found
