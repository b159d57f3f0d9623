"""From what a caller writes in `cuts` and `plugins` to separators that are ready to run."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from cuts.separators.learning.small_cases import SmallCases, load_learning
from cuts.separators.outside import EnumeratingSeparator, OutsideSeparator, OwnSeparator
from cuts.separators.sizes import is_worth_compiling
from cuts.separators.table import LEARNT, OF_ANY_RANK, SCIP, SEPARATORS, block_hull, cut_menu
from polyrep.base.compiled import forced_choice
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.limits import Deadline, preparation
from polyrep.base.messages import unknown
from polyrep.jobs.user_families import FamilySource, load_family
from polyrep.model.blocks import Blocks, block_entries, entry_text
from polyrep.model.formulation import Formulation
from polyrep.problems import OWN_SEPARATORS
from polyrep.separators.menu import Builder, Example
from polyrep.separators.protocol import Separator
from polyrep.subject import Subject

Cuts = str | Separator | Sequence[str | Separator]
"""Names (also "a,b", "all", "none" and "auto"), or separators of the caller's own."""


class Selection:
    """The separators that a caller asked for, checked but not yet set up.

    A group takes those of its members that apply. One asked for by name must apply. Plugins always
    run; naming one in `cuts` only leaves out the default separators. Likewise, `blocks` always
    bring in `block-hull`, and small `cases` bring in `learnt`, which on a user's own model is then
    all of `auto`.
    """

    def __init__(
        self,
        cuts: Cuts,
        subject: Subject,
        plugins: Iterable[FamilySource] = (),
        blocks: Blocks = (),
        cases: SmallCases | None = None,
    ) -> None:
        self._subject, self._menu = subject, cut_menu(subject)
        self._builders = {**SEPARATORS, **self._menu.own}
        self.has_scip, self.cases = False, cases
        self.families = [load_family(plugin) for plugin in plugins]
        entries = list(cuts) if isinstance(cuts, Sequence) and not isinstance(cuts, str) else [cuts]
        self.own = [OutsideSeparator(entry) for entry in entries if not isinstance(entry, str)]
        asked = [
            name.strip() for entry in entries if isinstance(entry, str) for name in entry.split(",")
        ]
        self.blocks = block_entries(blocks)
        if self.blocks:
            asked.append("block-hull")
        if cases:
            self._builders[LEARNT] = cases.separator
            asked = [name for name in asked if name != "auto" or subject.intact_instance]
            asked.append(LEARNT)
        self.names = list(dict.fromkeys(member for name in asked for member in self._members(name)))

    def _members(self, name: str) -> list[str]:
        """The built-in separators that a name stands for."""
        known_groups = {"none": [], "all": [*self._menu.all], "auto": [*self._menu.auto]}
        known_groups |= {family.name: [] for family in self.families}
        if name in known_groups:
            return known_groups[name]
        if name == SCIP:
            self.has_scip = True
            return []
        if name in self._builders:
            return [name]
        if name == LEARNT:
            raise InputError("learnt cuts need small cases: give them with --learn")
        if name in OWN_SEPARATORS:
            raise InputError(f"{self._subject.name}: {name} cuts do not apply to this problem")
        raise InputError(
            unknown("separator", name, [*OWN_SEPARATORS, *SEPARATORS, SCIP, *known_groups])
        )

    def block_choices(self) -> dict[str, "Selection"]:
        """Select `block-hull` alone: on all named blocks, and on each of several entries."""
        choices = {"block-hull": self.blocks} if self.blocks else {}
        if len(self.blocks) > 1:
            choices |= {f"block-hull of {entry_text(entry)}": [entry] for entry in self.blocks}
        return {name: Selection("none", self._subject, blocks=x) for name, x in choices.items()}

    def learnt_choices(self, deadline: Deadline) -> dict[str, "Selection"]:
        """Select the learnt cuts alone: all of them, and those of each of several classes."""
        # A copy learns for itself, so that the time of the whole family includes the learning.
        choices = {LEARNT: replace(self.cases)} if self.cases else {}
        with suppress(TimeLimitError):
            if self.cases and len(classes := self.cases.by_class(deadline)) > 1:
                choices |= {f"{LEARNT}: {name}": cases for name, cases in classes.items()}
        return {name: Selection("none", self._subject, cases=x) for name, x in choices.items()}

    def _builder(self, name: str) -> Builder:
        if name == "block-hull":
            return partial(block_hull, blocks=self.blocks)
        return self._builders[name]

    def load(self, model: Formulation) -> None:
        """Import and compile what the separators need for this model, before any clock starts."""
        for name in self.names:
            if name == LEARNT:
                load_learning(is_worth_compiling(model))
                continue
            examples = self._menu.examples if name in self._menu.own else _general_examples
            _load_kernels(self._builders[name], examples, is_worth_compiling(model))

    def separators(self, model: Formulation, deadline: Deadline) -> list[Separator]:
        """Set the separators up for a formulation: ours, then the plugins, then the caller's."""
        instance = self._subject.intact_instance
        with preparation(deadline.remaining):
            built_in = [self._builder(name)(instance, model, deadline) for name in self.names]
            plugins: list[Separator] = [
                OwnSeparator(family, self._subject, model)
                if family.separate
                else EnumeratingSeparator(family, self._subject, model)
                for family in self.families
            ]
        return [*built_in, *plugins, *self.own]

    def for_next_rank(
        self, separators: Sequence[Separator], tightened: Formulation, deadline: Deadline
    ) -> list[Separator]:
        """Set up anew, for a formulation with cuts as rows, those separators that can use them."""
        renewed = list(separators)
        with preparation(deadline.remaining):
            for position, name in enumerate(self.names):
                if name in OF_ANY_RANK:
                    renewed[position] = OF_ANY_RANK[name](None, tightened, deadline)
        return renewed


@cache
def _load_kernels(
    build: Builder, examples: Callable[[], Iterable[Example]], compiled: bool
) -> None:
    with forced_choice(compiled), Deadline().enforced():
        for instance, model, point in examples():
            list(build(instance, model, Deadline()).separate(np.array(point)))


def _general_examples() -> list[Example]:
    """Two covering sequences with a shared set-up, at a vertex that is half-integral."""
    names = [f"{letter}{t}" for letter in "xyz" for t in range(4)]
    rows = ["x0 + x1 + x2 >= 1", "x1 + x2 + x3 >= 1", "y0 + y1 + y2 + y3 >= 1"]
    rows += [f"{letter}{t} <= z{t}" for letter in "xy" for t in range(4)]
    model = Formulation.parse(names, rows, objective=" + ".join(names))
    return [(None, model, [0.5, 0, 0.5, 0.5, 0.5, 0, 0, 0.5, 0.5, 0, 0.5, 0.5])]
