"""The data of a modification problem: an installed base of old parts, and a better new part."""

import math
from bisect import bisect_right
from typing import Literal, Self

from pydantic import StrictBool, model_validator

from polyrep.base.rational import Rational
from polyrep.base.validation import Count, FieldError, Moderate, Probability, Record, Whole
from polyrep.problems.schema import InstanceFile

_SHORTEN = (
    "shorten the period: divide the probabilities and revenues, and multiply periods, by a factor"
)


class OldPart(Record):
    """For each period in service it earns `revenue` (ρ), and fails with some probability (λ)."""

    failure_probability: Probability
    revenue: Moderate
    salvage: Moderate


class NewPart(OldPart):
    production_cost: Moderate


class InstalledBase(InstanceFile):
    """`installed` (N) systems run for `periods` (n), with at most one failure or repair in each.

    `upgrade_cost` (d) is for replacing a working part. With the "full" `actions`, a failed part
    may be replaced by an old one although a new one is there. Phased Invest tries the `arrivals`
    for its second order, and splits Instant Invest's quantity unless `free_total` is set.
    """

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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if max(self.periods, self.installed, self.old_stock) > 10**9:
            raise ValueError("periods, installed and old_stock may be 10^9 at most")
        old, new = self.old, self.new
        chains = (
            self.events(self.installed + self.old_stock, 0, old),
            self.events(1, self.installed, new),
        )
        if (total := max(chains)) > 1:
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
        for key, sign in (("revenue", 1), ("failure_probability", -1)):
            if self.actions == "simplified" and sign * (getattr(new, key) - getattr(old, key)) < 0:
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
        """What a new part costs at least, after it has been salvaged at the end."""
        return float(
            self.new.production_cost - self.new.salvage * math.pow(self.discount, self.periods)
        )

    @property
    def arrival_periods(self) -> list[int]:
        """Unless given, one period after 5%, 10%, ..., 50% of the horizon."""
        usual = (self.periods * k // 20 + 1 for k in range(1, 11))
        return sorted({period for period in self.arrivals or usual if 2 <= period <= self.periods})

    def events(self, quantity: int, old_running: int, part: OldPart) -> Rational:
        """The largest probability of an event in one period, over all states.

        That is concave in the parts in repair and the old ones running, so it is at a corner.
        """
        size = self.installed
        return max(
            j * self.old.failure_probability
            + min(size - j, quantity - i) * part.failure_probability
            + i * self.repair_probability
            for j in (0, old_running, min(old_running, max(0, size - quantity)))
            for i in (0, quantity, max(0, quantity - size + j))
        )

    def most_parts(self, old_running: int) -> int:
        """The largest quantity for which the events of a period are probabilities."""
        return bisect_right(
            range(1, 2**40), False, key=lambda m: self.events(m, old_running, self.new) > 1
        )
