"""The solution of a modification problem: each strategy at its best."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from polyrep.base.rational import Rational, exact
from polyrep.base.text_table import listing
from polyrep.model.solution import Solution


@dataclass(frozen=True)
class Strategy:
    """`limit` is set if larger quantities were not tried, as their events' probabilities pass 1.

    Of Phased Invest's `quantity`, `second_order` arrives in period `arrival`.
    """

    profit: float
    quantity: int | None = None
    limit: int | None = None
    second_order: int | None = None
    arrival: int | None = None

    @property
    def at_limit(self) -> bool:
        return self.limit is not None and self.quantity == self.limit


@dataclass(frozen=True)
class Strategies(Solution):
    """`cost` is the best expected profit. `by_actions` has Instant Invest's under both action sets.

    `salvage` samples Instant Invest's policy: of a full old stock, how much to keep in a period,
    given the old parts running and the new ones in repair.
    """

    strategies: Mapping[str, Strategy]
    by_actions: Mapping[str, float]
    salvage: tuple[Mapping[str, int], ...]

    @property
    def best(self) -> str:
        return max(self.strategies, key=lambda name: self.strategies[name].profit)

    @property
    def cost(self) -> Rational:
        return exact(self.strategies[self.best].profit)

    def summary(self) -> str:
        rows, notes = [], []
        for name, each in self.strategies.items():
            label, parts = name.replace("_", " "), str(each.quantity or "")
            if each.second_order and each.quantity:
                first = each.quantity - each.second_order
                parts = f"{first}, and {each.second_order} in period {each.arrival}"
            rows.append((label + " (best)" * (name == self.best), f"{each.profit:,.2f}", parts))
            if each.limit is not None:
                notes.append(
                    f"{label}: more than {each.limit} parts were not tried, as the "
                    "probabilities of a period would pass 1"
                    + ". The best is at that limit: shorten the period"
                    * each.at_limit
                )
        keep = {(x["period"], x["old_running"], x["in_repair"]): x["keep"] for x in self.salvage}
        periods, states = (
            sorted({key[0] for key in keep}),
            sorted({key[1:] for key in keep}, reverse=True),
        )
        table = [(*state, *(keep[period, *state] for period in periods)) for state in states]
        return "\n".join(
            [
                listing(["strategy", "expected profit", "new parts"], rows),
                *notes,
                f"instant invest with the full action set: {self.by_actions['full']:,.2f}",
                "\nold stock to keep under instant invest, in period:",
                listing(["old running", "new in repair", *map(str, periods)], table),
            ]
        )

    def to_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            name: {key: value for key, value in asdict(each).items() if value is not None}
            | ({"at_limit": each.at_limit} if each.quantity else {})
            for name, each in self.strategies.items()
        }
        found["instant_invest"] |= {
            "by_actions": dict(self.by_actions),
            "salvage": list(self.salvage),
        }
        return {"best": self.best} | found
