"""A sequence whose items are made when they are first asked for."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar, overload

Item = TypeVar("Item")


class OnDemand(Sequence[Item]):
    """It compares, adds, slices and prints as the tuple of its items does."""

    def __init__(self, length: int) -> None:
        self._made: list[Item | None] = [None] * length
        self._is_complete = False

    @abstractmethod
    def _make(self, i: int) -> Item: ...

    def __len__(self) -> int:
        return len(self._made)

    @overload
    def __getitem__(self, i: int) -> Item: ...
    @overload
    def __getitem__(self, i: slice) -> tuple[Item, ...]: ...
    def __getitem__(self, i: int | slice) -> Item | tuple[Item, ...]:
        if isinstance(i, slice):
            return tuple(map(self.__getitem__, range(len(self))[i]))
        if (item := self._made[i]) is None:
            item = self._made[i] = self._make(i % len(self._made))
        return item

    def __iter__(self) -> Iterator[Item]:
        return iter(self._made) if self._is_complete else self._making()  # type: ignore[arg-type]

    def _making(self) -> Iterator[Item]:
        yield from map(self.__getitem__, range(len(self)))
        self._is_complete = True

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, tuple | OnDemand) and (*self,) == (*other,))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Iterable[Item]) -> tuple[Item, ...]:
        return (*self, *other)

    def __radd__(self, other: Iterable[Item]) -> tuple[Item, ...]:
        return (*other, *self)

    def __repr__(self) -> str:
        return repr(tuple(self))

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets the arrays alone."""
        return vars(self) | {"_made": [None] * len(self), "_is_complete": False}
