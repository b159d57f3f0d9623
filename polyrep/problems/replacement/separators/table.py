"""The replacement problem's separators by name. Each loads Numba, and so is imported when built."""

from functools import partial
from typing import TYPE_CHECKING, Any

from polyrep.base.limits import Deadline
from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.system import System
from polyrep.separators.menu import Builder

if TYPE_CHECKING:
    from polyrep.separators.protocol import Separator


def _three_window(system: System, model: Formulation, deadline: Deadline) -> "Separator":
    from polyrep.problems.replacement.separators.three_window import ThreeWindowSeparator

    return ThreeWindowSeparator(system, model)


def _two_interval(system: System, model: Formulation, deadline: Deadline) -> "Separator":
    from polyrep.problems.replacement.separators.two_interval import TwoIntervalSeparator

    return TwoIntervalSeparator(system, model)


def _window_chain(system: System, model: Formulation, deadline: Deadline) -> "Separator":
    from polyrep.problems.replacement.separators.window_chain import WindowChainSeparator

    return WindowChainSeparator(system, model)


def _part_hull(system: System, model: Formulation, deadline: Deadline, size: int) -> "Separator":
    from polyrep.problems.replacement.separators.part_hull import PartHullSeparator

    return PartHullSeparator(system, model, deadline, size=size)


def _on_any_replacement_model(name: str, build: Builder) -> Builder:
    """Extend a separator of the basic model to the formulations that hold copies of that model."""

    def extended(instance: Any, model: Formulation, deadline: Deadline) -> "Separator":
        if instance.is_basic(model):
            return build(instance, model, deadline)
        from polyrep.problems.replacement.separators.embedded import EmbeddedSeparator

        return EmbeddedSeparator(
            name, lambda system, copy: build(system, copy, deadline), instance, model
        )

    return extended


_OF_THE_BASIC_MODEL: dict[str, Builder] = {
    "three-window": _three_window,
    "two-interval": _two_interval,
    "window-chain": _window_chain,
    "pair-hull": partial(_part_hull, size=2),
    "triple-hull": partial(_part_hull, size=3),
}

SEPARATORS = {
    name: _on_any_replacement_model(name, build) for name, build in _OF_THE_BASIC_MODEL.items()
}
