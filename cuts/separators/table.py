"""The separators that work on any formulation, by the names that `--cuts` takes.

Most separators load NumPy and Numba, so each is imported only when it is built. The command line
can then list them all and still start quickly. A problem adds its own through its `CutMenu`.
"""

from functools import partial
from typing import TYPE_CHECKING

from polyrep.base.limits import Deadline
from polyrep.model.blocks import Blocks
from polyrep.model.formulation import Formulation
from polyrep.records import InstanceFile
from polyrep.separators.menu import Builder, CutMenu
from polyrep.subject import Subject

if TYPE_CHECKING:
    from polyrep.separators.protocol import Separator


def _rlt(instance: object, model: Formulation, deadline: Deadline) -> "Separator":
    from cuts.separators.products.rlt import RltSeparator

    return RltSeparator(model)


def _odd_cycle(instance: object, model: Formulation, deadline: Deadline) -> "Separator":
    from cuts.separators.products.odd_cycle import OddCycleSeparator

    return OddCycleSeparator(model)


def _zero_half(
    instance: object, model: Formulation, deadline: Deadline, prove: bool = False
) -> "Separator":
    from cuts.separators.rounding.zero_half import ZeroHalfSeparator

    return ZeroHalfSeparator(model, deadline, prove=prove)


def _chvatal_gomory(
    instance: object, model: Formulation, deadline: Deadline, prove: bool = False
) -> "Separator":
    from cuts.separators.rounding.chvatal_gomory import ChvatalGomorySeparator

    return ChvatalGomorySeparator(model, deadline, prove=prove)


def block_hull(
    instance: object, model: Formulation, deadline: Deadline, blocks: Blocks = ()
) -> "Separator":
    from cuts.separators.blocks.separator import BlockHullSeparator

    return BlockHullSeparator(model, deadline, blocks)


def _gomory(instance: object, model: Formulation, deadline: Deadline) -> "Separator":
    from cuts.separators.splits.separators import GuessingSeparator
    from cuts.separators.sums.guesses import Tableaux

    return GuessingSeparator("gomory", Tableaux, model, deadline)


def _mir(instance: object, model: Formulation, deadline: Deadline) -> "Separator":
    from cuts.separators.splits.separators import GuessingSeparator
    from cuts.separators.sums.guesses import Aggregation

    return GuessingSeparator("mir", Aggregation, model, deadline)


def _lift_and_project(instance: object, model: Formulation, deadline: Deadline) -> "Separator":
    from cuts.separators.splits.separators import LiftAndProjectSeparator

    return LiftAndProjectSeparator(model, deadline)


def _split(instance: object, model: Formulation, deadline: Deadline) -> "Separator":
    from cuts.separators.splits.separators import SplitSeparator

    return SplitSeparator(model, deadline)


OF_ANY_RANK: dict[str, Builder] = {
    "zero-half": _zero_half,
    "chvatal-gomory": _chvatal_gomory,
    "gomory": _gomory,
    "mir": _mir,
    "lift-and-project": _lift_and_project,
    "split": _split,
    "zero-half-exact": partial(_zero_half, prove=True),
    "chvatal-gomory-exact": partial(_chvatal_gomory, prove=True),
}
"""These find cuts of higher rank when earlier cuts are among the rows."""

SEPARATORS: dict[str, Builder] = {
    "row-product": _rlt,
    "odd-cycle": _odd_cycle,
    "block-hull": block_hull,
    **OF_ANY_RANK,
}

LEARNT = "learnt"
"""The separator that small cases to learn from bring in."""

SCIP = "scip"
"""Stands for SCIP's own root node in `bound`. It is no separator of ours, and in no group."""


def cut_menu(subject: Subject) -> CutMenu:
    """The cuts that the subject's problem offers, or else those for any model."""
    instance = subject.intact_instance
    return instance.cut_menu if isinstance(instance, InstanceFile) else CutMenu()
