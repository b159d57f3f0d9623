"""The built-in separators, by the names that `--cuts` takes."""

from collections.abc import Iterable, Sequence
from functools import cache, partial

import numpy as np

from cuts.separator import Separator
from cuts.separators.fleet_size import FleetSizeSeparator
from cuts.separators.user_family import EnumeratingSeparator, OwnSeparator
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline
from polyrep.base.messages import unknown
from polyrep.jobs.user_families import FamilySource, load_family
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.problems.lora.instance import Lora
from polyrep.problems.lru_definition.instance import LruDefinition
from polyrep.problems.lru_design.instance import LruDesign
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.instance import Replacement

Cuts = str | Separator | Sequence[str | Separator]
"""Names (also "a,b", "all", "none" and "auto"), or separators of the caller's own."""

NAMES = {
    "three-window": Replacement,
    "window-chain": Replacement,
    "pair-hull": Replacement,
    "triple-hull": Replacement,
    "fleet": LruDefinition,
    "odd-cycle": Instance,
    "row-product": Instance,
    "zero-half": Instance,
    "chvatal-gomory": Instance,
    "zero-half-exact": Instance,
    "chvatal-gomory-exact": Instance,
}
"""Each with the instances that it applies to."""

_GENERIC = ["zero-half", "chvatal-gomory"]
_GROUPS: dict[type, tuple[list[str], list[str]]] = {
    Replacement: (["three-window"], ["three-window", "window-chain", *_GENERIC, "pair-hull"]),
    LruDesign: (["row-product", "odd-cycle"], ["row-product", "odd-cycle", *_GENERIC]),
    LruDefinition: (["fleet"], ["fleet", *_GENERIC]),
    Lora: (["zero-half"], _GENERIC),
    Instance: (_GENERIC, [*_GENERIC, "row-product", "odd-cycle"]),
}
"""What `auto` and `all` stand for."""


def _build(name: str, instance: Instance, model: Formulation, deadline: Deadline) -> Separator:
    """Most of these modules load Numba, so each is imported when it is asked for."""
    if name.startswith("zero-half"):
        from cuts.separators.rounding.zero_half import ZeroHalfSeparator

        return ZeroHalfSeparator(model, deadline, prove=name.endswith("exact"))
    if name.startswith("chvatal-gomory"):
        from cuts.separators.rounding.chvatal_gomory import ChvatalGomorySeparator

        return ChvatalGomorySeparator(model, deadline, prove=name.endswith("exact"))
    if name == "odd-cycle":
        from cuts.separators.products.odd_cycle import OddCycleSeparator

        return OddCycleSeparator(model)
    if name == "row-product":
        from cuts.separators.products.rlt import RltSeparator

        return RltSeparator(model)
    if isinstance(instance, LruDefinition):
        return FleetSizeSeparator(instance, model)
    assert isinstance(instance, Replacement)
    if instance.guide(model) is instance:
        return _for_model_one(name, deadline, instance, model)
    from cuts.separators.replacement.embedded import EmbeddedSeparator

    return EmbeddedSeparator(name, partial(_for_model_one, name, deadline), instance, model)


def _for_model_one(
    name: str, deadline: Deadline, instance: System, model: Formulation
) -> Separator:
    if name == "three-window":
        from cuts.separators.replacement.three_window import ThreeWindowSeparator

        return ThreeWindowSeparator(instance, model)
    if name == "window-chain":
        from cuts.separators.replacement.window_chain import WindowChainSeparator

        return WindowChainSeparator(instance, model)
    from cuts.separators.replacement.part_hull import PartHullSeparator

    return PartHullSeparator(instance, model, deadline, size=2 if name == "pair-hull" else 3)


@cache
def _load_kernels(name: str) -> None:
    """Have Numba load or compile now, and not while timed. The kernels all run on this point."""
    parts = tuple(Part(name=str(life), life=life, cost=1) for life in (3, 4))
    example = Replacement(horizon=5, occasion_cost=1, parts=parts)
    if not isinstance(example, NAMES[name]):
        return
    point = np.array([1, 0, 1, 1, 1, 0, 0, 1, 1, 0, 1, 1]) / 2
    for model in map(example.formulation, ("strong", "groups")):  # Variants load more.
        padded = np.pad(point, (0, len(model.index) - len(point)))
        list(_build(name, example, model, Deadline()).separate(padded))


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
        auto, every = next(x for kind, x in _GROUPS.items() if isinstance(self._instance, kind))
        groups = {"none": [], "all": every, "auto": auto}
        groups |= {family.name: [] for family in self.families}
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
