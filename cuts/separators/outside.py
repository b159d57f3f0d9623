"""A separator from outside the project, whose output is checked and never taken on trust."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from polyrep.base.errors import InputError
from polyrep.base.user_code import call_user_code
from polyrep.model.inequality import Inequality
from polyrep.separators.protocol import Cut, ExactPoint, Point


class OutsideSeparator:
    """Passes on a user's cuts. One that has no derivation counts as unproved, whatever it says."""

    def __init__(self, given: Any) -> None:
        if isinstance(given, type) or not (
            isinstance(getattr(given, "name", None), str)
            and callable(getattr(given, "separate", None))
        ):
            raise InputError(
                "cuts: expected the name of a separator, or an object with a `name` and a method "
                f"`separate(point)`, not {given!r:.60}"
            )
        self._given, self.name = given, given.name
        if hasattr(given, "max_depth"):
            self.max_depth = given.max_depth

    @property
    def exact(self) -> bool:
        return bool(getattr(self._given, "exact", False))

    def separate(self, point: Point) -> list[Cut]:
        return call_user_code(lambda: list(self._checked_cuts(point)))

    def separate_exactly(self, point: ExactPoint) -> list[Cut] | None:
        """Its promise to be exact is its author's. But no cut is lost to a tolerance of ours."""
        cuts = self.separate(point.floats)
        return cuts if self.exact else None

    def _checked_cuts(self, point: Point) -> Iterator[Cut]:
        found = self._given.separate(point)
        if isinstance(found, str) or not isinstance(found, Iterable):
            raise InputError(f"{self.name}: `separate` must yield or list Cuts, not {found!r:.60}")
        for cut in found:
            if not isinstance(cut, Cut) or not isinstance(cut.inequality, Inequality):
                raise InputError(
                    f'{self.name}: expected a cut such as Cut(Inequality.parse("x + y <= 1")), '
                    f"not {cut!r:.60}"
                )
            if cut.derive is not None and not callable(cut.derive):
                raise InputError(
                    f"{self.name}: `derive` must be a function that gives a Derivation"
                )
            derive = None if cut.derive is None else partial(call_user_code, cut.derive)
            yield Cut(cut.inequality, derive)
