"""Level of repair analysis as an `Instance`."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar, Literal

from polyrep.base.messages import counted
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import SolverHooks
from polyrep.model.solution import Algorithm
from polyrep.problems.lora.formulations import MODELS, action_taken, formulate
from polyrep.problems.lora.network import RepairNetwork
from polyrep.problems.lora.plan import RepairPlan
from polyrep.records import InstanceFile
from polyrep.separators.menu import CutMenu


class Lora(RepairNetwork, InstanceFile):
    """Level of repair analysis (LORA): discard or repair each failed component, and where?

    A repair network has echelons, such as a ship, its base and a central depot. A failed component
    starts at the first. At each echelon it is discarded, repaired, or moved on to the next.
    Repairing it means exchanging its failed children, which then face the same choice from that
    echelon on. Each action costs something per failure, and may need resources, such as a tester,
    that have a fixed cost per year. The problem is to minimise the total yearly cost (Basten,
    Schutten and van der Heijden 2009).

    `cuts.solve` gives a `RepairPlan`.

    Attributes:
        echelons: The number of echelons.
        components: Each has a `name`, perhaps a `parent`, a `demand` in failures per year, and
            the costs per failure to `discard`, `repair` and `move` it. These are lists with a
            cost per echelon, and `move` has none for the last. None or "excluded" in place of a
            cost rules that option out.
        resources: Each has a `name`, the `components` that need it, and the same three lists.
            A cost in these is due once per year if any of the components takes that option.
        problem: Always "lora".
        version: The version of the file format.
        name: What the instance is called in results and messages.
        description: Free text, such as where the data come from.

    Raises:
        ValueError: A name is unknown or used twice, a number is negative, a list of costs has the
            wrong length, or the parents form a cycle. `polyrep.load` reports these as an
            `InputError`.

    Example:
        Repairing the radio is cheap, but needs a tester, which costs less at the second echelon.

        >>> import cuts
        >>> radio = {"name": "radio", "demand": 10, "discard": [90, 90], "repair": [20, 20]}
        >>> tester = {"name": "tester", "discard": [0, 0], "repair": [900, 300], "move": [0]}
        >>> lora = Lora(
        ...     echelons=2,
        ...     components=[radio | {"move": [5]}],
        ...     resources=[tester | {"components": ["radio"]}],
        ... )
        >>> plan = cuts.solve(lora).solution
        >>> plan.decisions["radio"], plan.cost
        (Decision(start=1, echelon=2, action='repair', cost=250), 550)
    """

    problem: Literal["lora"] = "lora"

    cut_menu: ClassVar[CutMenu] = CutMenu(auto=("zero-half",), all=("zero-half", "chvatal-gomory"))

    @property
    def formulations(self) -> tuple[str, ...]:
        """The names of the integer programs, the default first. docs/lora.md has them."""
        return tuple(MODELS)

    def _formulate(self, name: str) -> Formulation:
        return formulate(self, name)

    def solution(
        self, values: Mapping[str, Rational], formulation: str | None = None
    ) -> RepairPlan:
        """Turn a solver's values for a formulation into a checked repair plan."""
        return RepairPlan.of(self, partial(action_taken, values))

    def infeasibility(self) -> str | None:
        """Say which component has no allowed way to be dealt with. None if there is a plan."""
        if (stranded := self.stranded()) is None:
            return None
        name, above = self.components[stranded].name, self.forest.ancestors(stranded)
        reason = f"component {name!r} has no allowed way to be discarded or repaired"
        if not above:
            return reason
        return f"{reason}, which leaves none for {self.components[above[-1]].name!r}, that holds it"

    @property
    def methods(self) -> tuple[str, ...]:
        """The problem's own method: Lagrangian relaxation, with a search for a gap that remains."""
        return ("lagrangian",)

    def algorithm(self, method: str) -> Algorithm:
        """Give one of `methods`, loaded and ready to run."""
        from polyrep.problems.lora.lagrangian import lagrangian_method, load_kernels  # Numba.

        load_kernels(self)
        return partial(lagrangian_method, self)

    def solver_hooks(self) -> SolverHooks | None:
        """Give branch and cut a heuristic and fixing by bounds, unless there is no plan."""
        from polyrep.problems.lora.lagrangian import LoraHooks  # Loads Numba.

        return LoraHooks(self) if self.stranded() is None else None

    @property
    def size(self) -> int:
        """The number of components."""
        return len(self.components)

    def summary(self) -> str:
        """Name the problem, and count its components, resources and echelons."""
        return (
            f"LORA, {counted(len(self.components), 'component')}, "
            f"{counted(len(self.resources), 'resource')}, {counted(self.echelons, 'echelon')}"
        )
