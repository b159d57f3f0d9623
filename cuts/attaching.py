"""The job `add_cuts`: our separators, or a user's family, in the user's own PySCIPOpt model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyscipopt

from cuts.cut_finder import count_by_separator
from cuts.refutation import refute_unproved
from cuts.scip.attached_plugin import AttachedPlugin
from cuts.separators.learning.small_cases import Learn, small_cases
from cuts.separators.selection import Cuts, Selection
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline
from polyrep.base.messages import counted
from polyrep.display.blocks import Block, Line
from polyrep.display.notebook import Shown
from polyrep.jobs.user_families import FamilySource, load_family
from polyrep.model.blocks import Blocks
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Overrides
from polyrep.model.inequality import Inequality, inequality_listing
from polyrep.separators.protocol import Separator
from polyrep.subject import Subject


class AddedCuts(Shown):
    """What the separators of `add_cuts` have done in the model's latest solve.

    Example:
        >>> add_cuts(pyscipopt.Model(), cuts="zero-half").summary()
        '0 cuts: 0 zero-half'
    """

    def __init__(self, plugin: AttachedPlugin) -> None:
        self._plugin = plugin

    @property
    def cuts(self) -> list[Inequality]:
        """The cuts that were handed to SCIP."""
        return [cut.inequality for cut in self._plugin.cuts]

    @property
    def cuts_by_separator(self) -> dict[str, int]:
        """The number of cuts from each separator and family."""
        return count_by_separator(self._plugin.finder.separators, self._plugin.cuts)

    @property
    def seconds_by_separator(self) -> dict[str, float]:
        """The time that each took, with the checks of its cuts."""
        return dict(self._plugin.finder.seconds)

    def check(self) -> None:
        """Try to refute the cuts that came without a proof, as `solve` does. Passing is no proof.

        Raises:
            ComputationError: One of them cuts off a feasible point.
        """
        users_model, cuts = self._plugin.users_model, self._plugin.cuts
        unproved = [(cut, name) for cut, name in cuts.items() if not cut.proved]
        users_model.refute(unproved, users_model.scip.getSols())
        if not users_model.left_out:  # Otherwise a point of the rows need not be feasible.
            refute_unproved(users_model.stated, cuts)

    def summary(self) -> str:
        """Count the cuts, in a line."""
        counts = ", ".join(f"{count} {name}" for name, count in self.cuts_by_separator.items())
        return counted(len(self._plugin.cuts), "cut") + (counts and f": {counts}")

    def _blocks(self) -> Iterator[Block]:
        yield Line(self.summary(), "answer")
        yield inequality_listing("cut", [(x.inequality, by) for x, by in self._plugin.cuts.items()])


@checked_arguments
def add_cuts(
    model: pyscipopt.Model,
    *,
    cuts: Cuts = "auto",
    plugins: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    learn: Learn = (),
    indices: Overrides | None = None,
    data: Mapping[str, Any] | None = None,
) -> AddedCuts:
    """Add separators to your own PySCIPOpt model. Then call its `optimize` as always.

    Nothing else in the model changes. Cuts come from the linear rows as they are when a solve
    starts. Other constraints, such as your own handler's, only remove points, so the cuts stay
    valid, and a warning names them.

    Args:
        model: The model, before it is solved and after any call of `setSeparating`.
        cuts: The separators: names, a group such as "all" or "none", or `Separator`s. A point
            follows the order in which the variables were added.
        plugins: Families of inequalities of your own, over the names of the model's variables.
        blocks: Rows over whose hull to separate, as for `solve`.
        learn: Small cases of the same model, whose facets are separated as in `solve`.
        indices: The kinds of index in those cases, as for `integer_hull`.
        data: What your families read as attributes of their `instance`, such as {"cities": 9}.

    Returns:
        The cuts and their counts, which are filled in as SCIP solves.

    Raises:
        InputError: An argument is wrong, the solve has begun, or the model has a pricer, a Benders
            decomposition or a modifiable row, whose further variables could break a cut.

    Example:
        >>> model = pyscipopt.Model()
        >>> model.hideOutput()
        >>> x = [model.addVar(vtype="B", obj=1) for _ in range(5)]
        >>> rows = model.addConss(x[i - 1] + x[i] >= 1 for i in range(5))
        >>> model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        >>> model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        >>> added = add_cuts(model, cuts="zero-half")
        >>> model.optimize()
        >>> print(added.cuts[0])
        x1 + x2 + x3 + x4 + x5 >= 3
    """
    if model.getStage() > pyscipopt.SCIP_STAGE.PROBLEM:
        raise InputError(
            "the model's solve has begun; add cuts before it, or after freeTransform()"
        )
    families = [load_family(plugin) for plugin in plugins]
    cases = small_cases(learn, indices)

    def setup(stated: Formulation, widened: Formulation, deadline: Deadline) -> list[Separator]:
        subject = replace(Subject.of(stated), parameters=data or {})
        selection = Selection(cuts, subject, families, blocks, cases)
        if selection.has_scip:
            raise InputError("the model has SCIP's own cuts already; leave scip out of cuts")
        selection.load(widened)
        return selection.separators(widened, deadline)

    plugin = AttachedPlugin(model, setup)
    plugin.include()
    return AddedCuts(plugin)
