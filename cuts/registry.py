"""The built-in separators, by the names that `--cuts` takes."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from cuts.families import EnumeratingSeparator, OwnSeparator
from cuts.separator import Separator
from polyrep.errors import InputError
from polyrep.families import FamilySource, load_family
from polyrep.formats.instances import load
from polyrep.formulation import Formulation
from polyrep.instance import Instance
from polyrep.limits import Deadline
from polyrep.names import unknown
from polyrep.problems.replacement.instance import Replacement

Cuts = str | Separator | Sequence[str | Separator]
"""Names (also "a,b", "all", "none" and "auto"), or separators of the caller's own."""

NAMES = {
    "three-window": Replacement,
    "window-chain": Replacement,
    "pair-hull": Replacement,
    "triple-hull": Replacement,
    "zero-half": Instance,
    "chvatal-gomory": Instance,
    "zero-half-exact": Instance,
    "chvatal-gomory-exact": Instance,
}
"""Each with the instances that it applies to."""

_ALL = ["three-window", "window-chain", "zero-half", "chvatal-gomory", "pair-hull"]


def _build(name: str, instance: Instance, model: Formulation, deadline: Deadline) -> Separator:
    """Most of these modules load Numba, so each is imported when it is asked for."""
    if name.startswith("zero-half"):
        from cuts.rounding.zero_half import ZeroHalfSeparator

        return ZeroHalfSeparator(model, deadline, prove=name.endswith("exact"))
    if name.startswith("chvatal-gomory"):
        from cuts.rounding.chvatal_gomory import ChvatalGomorySeparator

        return ChvatalGomorySeparator(model, deadline, prove=name.endswith("exact"))
    assert isinstance(instance, Replacement)
    if name == "three-window":
        from cuts.replacement.three_window import ThreeWindowSeparator

        return ThreeWindowSeparator(instance, model)
    if name == "window-chain":
        from cuts.replacement.window_chain import WindowChainSeparator

        return WindowChainSeparator(instance, model)
    from cuts.replacement.part_hull import PartHullSeparator

    return PartHullSeparator(instance, model, deadline, size=2 if name == "pair-hull" else 3)


@cache
def _load_kernels(name: str) -> None:
    """Have Numba load or compile now, and not while timed. Every family cuts this point off."""
    example = load("two-parts")
    point = np.array([1, 0, 1, 1, 1, 0, 0, 1, 1, 0, 1, 1]) / 2
    list(_build(name, example, example.formulation(), Deadline()).separate(point))


class Selection:
    """The separators that a caller asked for, checked and loaded but not yet set up.

    A group takes those of its members that apply. One asked for by name must apply. Plugins always
    run; naming one in `cuts` only leaves out the default separators.
    """

    def __init__(
        self, cuts: Cuts, instance: Instance, plugins: Iterable[FamilySource] = ()
    ) -> None:
        self._instance = instance
        self.families = [load_family(plugin) for plugin in plugins]
        entries = list(cuts) if isinstance(cuts, Sequence) and not isinstance(cuts, str) else [cuts]
        self.own = [entry for entry in entries if not isinstance(entry, str)]
        asked = [
            name.strip() for entry in entries if isinstance(entry, str) for name in entry.split(",")
        ]
        self.names = list(dict.fromkeys(member for name in asked for member in self._members(name)))
        for name in self.names:
            _load_kernels(name)

    def _members(self, name: str) -> list[str]:
        fitting = [each for each, kind in NAMES.items() if isinstance(self._instance, kind)]
        groups: dict[str, list[str]] = {
            "none": [],
            "all": [each for each in _ALL if each in fitting],
            "auto": ["three-window"]
            if "three-window" in fitting
            else ["zero-half", "chvatal-gomory"],
        } | {family.name: [] for family in self.families}
        if name in groups:
            return groups[name]
        if name not in NAMES:
            raise InputError(unknown("separator", name, [*NAMES, *groups]))
        if name not in fitting:
            raise InputError(f"{self._instance.name}: {name} cuts do not apply to this problem")
        return [name]

    def separators(self, model: Formulation, deadline: Deadline) -> list[Separator]:
        guessed = (
            (OwnSeparator if family.separate else EnumeratingSeparator)(
                family, self._instance, model
            )
            for family in self.families
        )
        return [
            *(_build(name, self._instance, model, deadline) for name in self.names),
            *guessed,
            *self.own,
        ]
