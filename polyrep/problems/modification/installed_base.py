"""The data of a modification problem: an installed base of old parts, and a better new part."""

import math
from bisect import bisect_left
from typing import Literal, Self

from pydantic import StrictBool, model_validator

from polyrep.base.rational import Rational
from polyrep.base.validation import FieldError
from polyrep.records import Count, InstanceFile, Moderate, Probability, Record, Whole

_MAX_COUNT = 10**9
"""A cap on the periods and the parts, which is far beyond what can be solved."""

_MAX_QUANTITY = 2**40
"""Ends the search for the largest quantity, if no quantity makes events too likely."""

_SHORTEN = (
    "shorten the period: divide the probabilities and revenues, and multiply periods, by a factor"
)


class OldPart(Record):
    """A kind of part.

    Attributes:
        failure_probability: The chance that it fails in one period in service (λ).
        revenue: What it earns per period in service (ρ).
        salvage: What it fetches when it is sold off.
    """

    failure_probability: Probability
    revenue: Moderate
    salvage: Moderate


class NewPart(OldPart):
    """The better kind of part, which has yet to be made at `production_cost` each."""

    production_cost: Moderate


class InstalledBase(InstanceFile):
    """The data of a `Modification`, which describes each field."""

    periods: Count
    discount: Probability
    installed: Count
    old_stock: Whole
    old: OldPart
    new: NewPart
    repair_probability: Probability
    repair_cost: Moderate
    upgrade_cost: Moderate
    actions: Literal["simplified", "full"] = "simplified"
    arrivals: tuple[Count, ...] | None = None
    free_total: StrictBool = False
    orders: Count | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if max(self.periods, self.installed, self.old_stock) > _MAX_COUNT:
            raise ValueError("periods, installed and old_stock may be 10^9 at most")
        old, new = self.old, self.new
        with_old_parts_only = self.events(self.installed + self.old_stock, 0, old)
        with_one_new_part = self.events(1, self.installed, new)
        if (total := max(with_old_parts_only, with_one_new_part)) > 1:
            cause = (
                f"with the failure probabilities, the events of a period sum to {float(total):.4g}"
            )
            raise FieldError(("repair_probability",), f"{cause}, past 1; {_SHORTEN}")
        if old.revenue < self.repair_cost * old.failure_probability:
            raise FieldError(
                ("old", "revenue"),
                "must cover the expected repair cost of a period; raise it, or lower repair_cost",
            )
        if self.net_price <= 0:
            raise FieldError(
                ("new", "production_cost"),
                "must be above the discounted salvage value, or making parts pays by itself",
            )
        for key, is_worse in (
            ("revenue", new.revenue < old.revenue),
            ("failure_probability", new.failure_probability > old.failure_probability),
        ):
            if is_worse and self.actions == "simplified":
                raise FieldError(
                    ("new", key),
                    "is worse than the old part's, which the simplified actions rule out; "
                    'set actions to "full"',
                )
        for k, period in enumerate(self.arrivals or ()):
            if not 2 <= period <= self.periods:
                raise FieldError(("arrivals", k), f"must lie between 2 and {self.periods}")
        return self

    @property
    def net_price(self) -> float:
        """The production cost of a new part, less its discounted salvage value at the horizon."""
        return float(
            self.new.production_cost - self.new.salvage * math.pow(self.discount, self.periods)
        )

    @property
    def arrival_periods(self) -> list[int]:
        """The periods in which Phased Invest may receive its later orders.

        They are the `arrivals`, or else the periods just after 5%, 10%, ..., 50% of the horizon.
        """
        usual = (self.periods * k // 20 + 1 for k in range(1, 11))
        return sorted({period for period in self.arrivals or usual if 2 <= period <= self.periods})

    def events(self, quantity: int, old_running: int, part: OldPart) -> Rational:
        """Give the largest probability, over all states, of a failure or repair in one period.

        The model needs it to be at most 1.

        Args:
            quantity: The number of parts of the kind `part`.
            old_running: The most old parts that run beside them.
            part: The instance's `old` or `new`.
        """
        size = self.installed
        # It is concave in the old parts running (j) and the parts in repair (i): try the corners.
        return max(
            j * self.old.failure_probability
            + min(size - j, quantity - i) * part.failure_probability
            + i * self.repair_probability
            for j in (0, old_running, min(old_running, max(0, size - quantity)))
            for i in (0, quantity, max(0, quantity - size + j))
        )

    def most_parts(self, old_running: int) -> int:
        """Give the most new parts for which `events` is at most 1, beside so many old ones."""

        def too_many(quantity: int) -> bool:
            return self.events(quantity, old_running, self.new) > 1

        return bisect_left(range(1, _MAX_QUANTITY), True, key=too_many)
