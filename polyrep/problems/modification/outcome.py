"""The solution of a modification problem: each strategy at its best."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from polyrep.base.rational import Rational, exact
from polyrep.base.text_table import listing
from polyrep.model.solution import Solution


@dataclass(frozen=True)
class Strategy:
    """One strategy at its best.

    Attributes:
        profit: The expected discounted profit.
        quantity: The number of new parts that are made, if any.
        limit: Is set if quantities above it could be better, but were not tried, because the
            probabilities of a period's events would add up to more than 1.
        second_order: How many of the new parts Phased Invest orders later.
        arrival: The period in which those arrive.
    """

    profit: float
    quantity: int | None = None
    limit: int | None = None
    second_order: int | None = None
    arrival: int | None = None

    @property
    def at_limit(self) -> bool:
        """Whether the best quantity is the largest that could be tried."""
        return self.limit is not None and self.quantity == self.limit


@dataclass(frozen=True)
class Strategies(Solution):
    """A solution of `Modification`: each of the four strategies at its best.

    Attributes:
        strategies: "stay_put", "rapid_upgrade", "instant_invest" and "phased_invest". Each has its
            expected `profit` and its `quantity` of new parts. Phased Invest has a `second_order`
            of that quantity come in period `arrival`. `limit` is set if larger quantities would
            need shorter periods, and were not tried.
        by_actions: Instant Invest's profit with the "simplified" and with the "full" actions.
        salvage: Samples of Instant Invest's policy. Each says how much of a full old stock to
            `keep` in a `period`, given the parts `old_running` and the new ones `in_repair`.

    Example:
        >>> import cuts, polyrep
        >>> base = polyrep.generate("modification", installed=2, periods=50)
        >>> found = cuts.solve(base).solution
        >>> list(found.strategies)
        ['stay_put', 'rapid_upgrade', 'instant_invest', 'phased_invest']
        >>> found.best
        'instant_invest'
    """

    strategies: Mapping[str, Strategy]
    by_actions: Mapping[str, float]
    salvage: tuple[Mapping[str, int], ...]

    @property
    def best(self) -> str:
        """The name of the strategy with the highest profit."""
        return max(self.strategies, key=lambda name: self.strategies[name].profit)

    @property
    def cost(self) -> Rational:
        """The objective value, which here is a profit: that of the best strategy."""
        return exact(self.strategies[self.best].profit)

    def summary(self) -> str:
        """Give a table of the strategies, and one of the samples of the salvage policy."""
        rows, notes = [], []
        for name, each in self.strategies.items():
            label, parts = name.replace("_", " "), str(each.quantity or "")
            if each.second_order and each.quantity:
                first = each.quantity - each.second_order
                parts = f"{first}, and {each.second_order} in period {each.arrival}"
            marked = f"{label} (best)" if name == self.best else label
            rows.append((marked, f"{each.profit:,.2f}", parts))
            if each.limit is not None:
                note = (
                    f"{label}: more than {each.limit} parts were not tried, as the "
                    "probabilities of a period would pass 1"
                )
                if each.at_limit:
                    note += ". The best is at that limit: shorten the period"
                notes.append(note)
        return "\n".join(
            [
                listing(["strategy", "expected profit", "new parts"], rows),
                *notes,
                f"instant invest with the full action set: {self.by_actions['full']:,.2f}",
                "\nold stock to keep under instant invest, in period:",
                self._salvage_table(),
            ]
        )

    def _salvage_table(self) -> str:
        """Lay the samples out with a row per state and a column per period."""
        keep = {(x["period"], x["old_running"], x["in_repair"]): x["keep"] for x in self.salvage}
        periods = sorted({period for period, _, _ in keep})
        states = sorted({(running, in_repair) for _, running, in_repair in keep}, reverse=True)
        rows = [(*state, *(keep[period, *state] for period in periods)) for state in states]
        return listing(["old running", "new in repair", *map(str, periods)], rows)

    def to_json(self) -> dict[str, Any]:
        """Give the name of the best strategy, and each strategy by its name, as JSON data."""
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
