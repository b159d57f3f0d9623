"""The cuts that a problem offers: separators of its own, and what `auto` and `all` stand for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from polyrep.base.limits import Deadline
from polyrep.model.formulation import Formulation

if TYPE_CHECKING:
    from polyrep.separators.protocol import Separator  # Loads NumPy.

Builder = Callable[[Any, Formulation, Deadline], "Separator"]
"""Sets a separator up for an instance and one of its formulations. It imports what that needs."""

Example = tuple[Any, Formulation, Sequence[float]]
"""An instance, a formulation of it, and a point at which separators use all their kernels."""


@dataclass(frozen=True)
class CutMenu:
    """By default, that of a model of which nothing is known.

    Attributes:
        auto: The separators that `auto` stands for, own or general, in the order in which they run.
        all: Likewise for `all`.
        own: The problem's own separators, by name.
        examples: Small cases to run those on, so that their kernels are loaded before any timing.
    """

    auto: tuple[str, ...] = ("zero-half", "chvatal-gomory")
    all: tuple[str, ...] = ("row-product", "odd-cycle", "zero-half", "chvatal-gomory", "split")
    own: Mapping[str, Builder] = field(default_factory=dict)
    examples: Callable[[], Iterable[Example]] = tuple
