"""The modification problem as an `Instance`, and random ones."""

from functools import partial
from typing import Any, ClassVar, Literal

from pydantic import Field

from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline
from polyrep.base.messages import counted
from polyrep.base.validation import Count
from polyrep.model.solution import Algorithm
from polyrep.problems.draws import Draws, rounded
from polyrep.problems.modification.installed_base import InstalledBase, NewPart, OldPart
from polyrep.problems.schema import Generator


class Modification(InstalledBase):
    """Whether to bring in a better part, and if so, at once or upon failures."""

    problem: Literal["modification"] = "modification"

    maximize: ClassVar[bool] = True

    @property
    def methods(self) -> tuple[str, ...]:
        return ("backward-induction",)

    def algorithm(self, method: str) -> Algorithm:
        from polyrep.problems.modification.strategies import Planner, all_strategies  # Numba.

        tiny = self.changed(periods=1, installed=1, old_stock=0, arrivals=None, discount=0)
        Planner(tiny, Deadline()).stay_put()
        return partial(all_strategies, self)

    def instant_invest(self, quantity: int) -> float:
        """The expected profit with this many new parts, under the instance's `actions`."""
        from polyrep.problems.modification.strategies import Planner

        return Planner(self, Deadline()).instant_invest(self._allowed(quantity))

    def salvage_policy(self, quantity: int) -> Any:
        """The old stock to keep under Instant Invest, as an array.

        Its axes are the period less 1, the new parts in repair, the old running, and the old stock.
        """
        from polyrep.problems.modification.strategies import salvage_policy

        return salvage_policy(self, self._allowed(quantity))

    def _allowed(self, quantity: int) -> int:
        if not 0 <= quantity <= (limit := self.most_parts(self.installed)):
            raise InputError(
                f"{self.name}: quantity: must lie between 0 and {limit}. With more, the "
                "probabilities of a period's events pass 1; shorten the period."
            )
        return quantity

    @property
    def size(self) -> int:
        return self.installed

    def summary(self) -> str:
        return (
            f"modification, {counted(self.installed, 'system')}, {counted(self.periods, 'period')}"
        )


class ModificationGenerator(Generator):
    """The base instance of Table 5.2, with a new part drawn within the levels of Table 5.3."""

    installed: Count = Field(10, le=50, description="The number of systems.")
    periods: Count = Field(1000, description="The number of days.")

    def draw(self, seed: int) -> Modification:
        draws = Draws(seed, 3)
        new = NewPart(
            failure_probability=rounded(draws.uniform(0.0004, 0.0014), 5),
            revenue=rounded(draws.uniform(1000, 1011), 2),
            salvage=400,
            production_cost=draws.whole(500, 1500),
        )
        return Modification(
            name=f"modification-{self.installed}-{seed}",
            description=self.describe(seed),
            periods=self.periods,
            discount=rounded(0.9995, 4),
            installed=self.installed,
            old_stock=self.installed // 5,
            old=OldPart(failure_probability=rounded(0.0014, 4), revenue=1000, salvage=200),
            new=new,
            repair_probability=rounded(0.015, 3),
            repair_cost=1200,
            upgrade_cost=1100,
        )
