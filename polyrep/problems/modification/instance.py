"""The modification problem as an `Instance`, and random ones."""

from collections.abc import Mapping
from functools import partial
from numbers import Integral
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline
from polyrep.base.messages import counted
from polyrep.base.validation import FieldError
from polyrep.model.solution import Algorithm
from polyrep.problems.draws import Draws, rounded
from polyrep.problems.modification.installed_base import InstalledBase, NewPart, OldPart
from polyrep.problems.modification.outcome import Order
from polyrep.problems.schema import Generator
from polyrep.records import Count

_MOST_SYSTEMS = 55
"""The most for which the generator's daily probabilities of failure and repair sum to 1 or less."""


class Modification(InstalledBase):
    """System modification: should a better part be brought into an installed base, and how?

    Each system runs on one old part, and a better new part has become available. Parts earn revenue
    while they run, fail at random, and are repaired. The problem is to find the strategy, and the
    number of new parts to make, with the highest expected discounted profit (Driessen 2018,
    chapter 5). There are four strategies:

    - Stay Put keeps the old parts.
    - Rapid Upgrade replaces them all at once, and salvages them.
    - Instant Invest makes the new parts at once, and installs them as old ones fail.
    - Phased Invest does the same, but makes the new parts in two or more orders.

    It is no integer program, so it has no formulation, and all of it is floating-point.
    `cuts.solve` gives `Strategies`.

    Attributes:
        periods: The length of the horizon (n). A period must be short: it has at most one failure
            or finished repair.
        discount: The discount factor per period.
        installed: The number of systems (N).
        old_stock: The number of old spare parts at the start.
        old: The old part's `failure_probability` and `revenue` per period in service, and its
            `salvage` value.
        new: The same for the new part, and its `production_cost`.
        repair_probability: The chance per period that the repair of a part is finished.
        repair_cost: The cost of each failure.
        upgrade_cost: The cost of replacing a part that still works (d).
        actions: "simplified" replaces a failed part by a new one whenever one is in stock. "full"
            may choose an old one even then.
        arrivals: The periods to try for the arrival of Phased Invest's later orders. By default
            they are those just after 5%, 10%, ..., 50% of the horizon.
        free_total: Lets Phased Invest choose its own total. Otherwise it splits the quantity
            that is best for Instant Invest.
        orders: The most orders that Phased Invest may place (κ). By default that is two.
        problem: Always "modification".
        version: The version of the file format.
        name: What the instance is called in results and messages.
        description: Free text, such as where the data come from.

    Raises:
        ValueError: A number is out of range, the probabilities of a period's events add up to more
            than 1, or the data break an assumption of the model. `polyrep.load` reports these as an
            `InputError`.

    Example:
        >>> import cuts
        >>> base = Modification(
        ...     periods=200,
        ...     discount=0.999,
        ...     installed=3,
        ...     old_stock=1,
        ...     old={"failure_probability": 0.02, "revenue": 10, "salvage": 5},
        ...     new={"failure_probability": 0.01, "revenue": 15, "salvage": 9,
        ...          "production_cost": 100},
        ...     repair_probability=0.1,
        ...     repair_cost=30,
        ...     upgrade_cost=20,
        ... )
        >>> found = cuts.solve(base).solution
        >>> found.best, found.strategies[found.best].quantity
        ('rapid_upgrade', 4)
    """

    problem: Literal["modification"] = "modification"

    maximize: ClassVar[bool] = True

    @property
    def methods(self) -> tuple[str, ...]:
        """The problem's own method: backward induction for each strategy and quantity."""
        return ("backward-induction",)

    def algorithm(self, method: str) -> Algorithm:
        """Give one of `methods`, loaded and ready to run."""
        from polyrep.problems.modification.evaluator import StrategyEvaluator  # Numba.
        from polyrep.problems.modification.strategies import all_strategies

        tiny = self.changed(periods=1, installed=1, old_stock=0, arrivals=None, discount=0)
        StrategyEvaluator(tiny, Deadline()).stay_put()
        return partial(all_strategies, self)

    def instant_invest(self, quantity: int) -> float:
        """Compute the expected profit of Instant Invest with `quantity` new parts.

        Raises:
            InputError: The quantity is negative, or more than `most_parts` allows.
            LimitError: There are too many states.
        """
        from polyrep.problems.modification.evaluator import StrategyEvaluator

        return StrategyEvaluator(self, Deadline()).instant_invest(self._allowed(quantity))

    def phased_invest(self, orders: Mapping[int, int]) -> float:
        """Compute the expected profit of Phased Invest with any number of given orders.

        Args:
            orders: For each period in which new parts arrive, their number. Periods count from 1.

        Raises:
            InputError: A period lies outside the horizon, a quantity is not a natural number, or
                the total is more than `most_parts` allows.
            LimitError: There are too many states.

        Example:
            >>> import polyrep
            >>> base = polyrep.generate("modification", installed=5)
            >>> base.phased_invest({1: 5, 201: 1, 401: 1}) > base.phased_invest({1: 1, 901: 6})
            True
        """
        from polyrep.problems.modification.evaluator import StrategyEvaluator

        if not isinstance(orders, Mapping):
            fault = f"expected a quantity per period, such as {{1: 5, 9: 2}}, not {orders!r}"
            raise InputError(f"{self.name}: orders: {fault}")
        for period, quantity in orders.items():
            if not (isinstance(period, Integral) and 1 <= period <= self.periods):
                fault = f"{period!r} is no period between 1 and {self.periods}"
                raise InputError(f"{self.name}: orders: {fault}")
            if not (isinstance(quantity, Integral) and quantity >= 0):
                fault = f"the quantity of period {period} must be an integer of at least 0"
                raise InputError(f"{self.name}: orders: {fault}, not {quantity!r}")
        self._allowed(sum(orders.values()))
        plan = tuple(Order(int(x), int(orders.get(x, 0))) for x in sorted({1, *orders}))
        return StrategyEvaluator(self, Deadline()).phased_invest(plan)

    def salvage_policy(self, quantity: int) -> Any:
        """Compute how many old spares Instant Invest keeps, with `quantity` new parts.

        Returns:
            A NumPy array of the number to keep; the others are salvaged. Its indices are the
            period less 1, the new parts in repair, the old parts running, and the old stock.

        Raises:
            InputError: The quantity is negative, or more than `most_parts` allows.
            LimitError: The array would be too large.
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
        """The number of systems."""
        return self.installed

    def summary(self) -> str:
        """Name the problem, and count its systems and periods."""
        return (
            f"modification, {counted(self.installed, 'system')}, {counted(self.periods, 'period')}"
        )


class ModificationGenerator(Generator):
    """The base instance of Table 5.2, with a new part drawn within the levels of Table 5.3."""

    installed: Count = Field(10, description=f"The number of systems, up to {_MOST_SYSTEMS}.")
    periods: Count = Field(1000, description="The number of days.")

    @model_validator(mode="after")
    def _one_event_a_day(self) -> Self:
        if self.installed > _MOST_SYSTEMS:
            cause = "with more, the chances of a day's failures and repairs add up to over 1"
            raise FieldError(("installed",), f"must be at most {_MOST_SYSTEMS}: {cause}")
        return self

    def draw(self, seed: int) -> Modification:
        draws = Draws(seed, 3)
        new = NewPart(
            failure_probability=rounded(draws.uniform(0.0004, 0.0014), 5),
            revenue=rounded(draws.uniform(1000, 1011), 2),
            salvage=400,
            production_cost=draws.integer(500, 1500),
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
