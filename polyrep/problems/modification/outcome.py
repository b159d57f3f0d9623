"""The solution of a modification problem: each strategy at its best."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from polyrep.base.rational import Rational, exact
from polyrep.display.blocks import GAP, Block, Line, Listing, amounts_listing
from polyrep.model.solution import TabulatedSolution


class Order(NamedTuple):
    """A `quantity` of new parts that arrive, and are paid for, at the start of a `period`."""

    period: int
    quantity: int

    def __str__(self) -> str:
        return f"{self.quantity} in period {self.period}"


Plan = tuple[Order, ...]
"""Orders, by rising period. The first arrives in period 1."""


@dataclass(frozen=True)
class Strategy:
    """One strategy at its best.

    Attributes:
        profit: The expected discounted profit.
        quantity: The number of new parts that are made, if any.
        limit: Is set if quantities above it could be better, but were not tried, because the
            probabilities of a period's events would add up to more than 1.
        second_order: How many of the new parts are in Phased Invest's second order.
        arrival: The period in which those arrive.
        orders: All of Phased Invest's orders, if the instance has the key `orders`.
    """

    profit: float
    quantity: int | None = None
    limit: int | None = None
    second_order: int | None = None
    arrival: int | None = None
    orders: Plan | None = None

    @property
    def at_limit(self) -> bool:
        """Whether the best quantity is the largest that could be tried."""
        return self.limit is not None and self.quantity == self.limit

    def new_parts(self) -> str:
        """Say how many new parts are made, and when the later ones arrive."""
        if not (self.quantity and self.second_order and self.arrival):
            return str(self.quantity or "")
        later = self.orders[1:] if self.orders else [Order(self.arrival, self.second_order)]
        first = self.quantity - sum(order.quantity for order in later)
        return ", ".join([str(first), *map(str, later[:-1]), f"and {later[-1]}"])

    def to_json(self) -> dict[str, Any]:
        """Give the attributes that are set as JSON data."""
        found = {key: value for key, value in asdict(self).items() if value is not None}
        if self.orders:
            found["orders"] = [order._asdict() for order in self.orders]
        if self.quantity:
            found["at_limit"] = self.at_limit
        return found


@dataclass(frozen=True)
class Strategies(TabulatedSolution):
    """A solution of `Modification`: each of the four strategies at its best.

    Attributes:
        strategies: "stay_put", "rapid_upgrade", "instant_invest" and "phased_invest". Each has its
            expected `profit` and its `quantity` of new parts. Phased Invest has a `second_order`
            of that quantity come in period `arrival`. If the instance has the key `orders`, it also
            lists all its `orders`, each with a `period` and a `quantity`. `limit` is set if larger
            quantities would need shorter periods, and were not tried.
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

    cost_is_exact = False

    @property
    def best(self) -> str:
        """The name of the strategy with the highest profit."""
        return max(self.strategies, key=lambda name: self.strategies[name].profit)

    @property
    def cost(self) -> Rational:
        """The objective value, which here is a profit: that of the best strategy."""
        return exact(self.strategies[self.best].profit)

    def _blocks(self) -> Iterator[Block]:
        """Give a table of the strategies, and one of the samples of the salvage policy."""
        rows, notes = [], []
        for name, each in self.strategies.items():
            label = name.replace("_", " ")
            marked = f"{label} (best)" if name == self.best else label
            rows.append((marked, f"{each.profit:,.2f}", each.new_parts()))
            if each.limit is not None:
                note = (
                    f"{label}: more than {each.limit} parts were not tried, as the "
                    "probabilities of a period would pass 1"
                )
                if each.at_limit:
                    note += ". The best is at that limit: shorten the period"
                notes.append(note)
        yield amounts_listing(["strategy", "expected profit", "new parts"], rows)
        yield from map(Line, notes)
        yield Line(f"instant invest with the full action set: {self.by_actions['full']:,.2f}")
        yield GAP
        yield Line("old stock to keep under instant invest, in period:")
        yield self._salvage_table()

    def _salvage_table(self) -> Listing:
        """Lay the samples out with a row per state and a column per period."""
        keep = {(x["period"], x["old_running"], x["in_repair"]): x["keep"] for x in self.salvage}
        periods = sorted({period for period, _, _ in keep})
        states = sorted({(running, in_repair) for _, running, in_repair in keep}, reverse=True)
        rows = [(*state, *(keep[period, *state] for period in periods)) for state in states]
        return amounts_listing(["old running", "new in repair", *map(str, periods)], rows)

    def to_json(self) -> dict[str, Any]:
        """Give the name of the best strategy, and each strategy by its name, as JSON data."""
        found = {name: each.to_json() for name, each in self.strategies.items()}
        found["instant_invest"] |= {
            "by_actions": dict(self.by_actions),
            "salvage": list(self.salvage),
        }
        return {"best": self.best} | found
