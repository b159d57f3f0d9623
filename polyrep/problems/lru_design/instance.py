"""LRU Design and C-LRU Design as an `Instance`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from functools import cache, cached_property, partial
from typing import ClassVar, Literal, Self

from pydantic import StrictBool, model_validator

from polyrep.base.errors import InputError
from polyrep.base.limits import check_size
from polyrep.base.messages import counted, known
from polyrep.base.rational import Rational, exact
from polyrep.base.validation import FieldError
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.model.solution import Algorithm
from polyrep.problems.lru_design import formulations
from polyrep.problems.lru_design.assembly import Assembly, Connection, LruPart, Precedence
from polyrep.problems.lru_design.design import Design
from polyrep.records import InstanceFile
from polyrep.separators.menu import CutMenu

MAX_OWN_RATE_PARTS = 12
"""Checking a user's failure rate tries every split of every set, of which there are about 3^n."""

_RATE_TOLERANCE = 1e-12
"""Rates are compared as floats, whose sum may be off by this share in its last digits."""

_PARTITIONS: dict[str, Callable[[Assembly], Formulation]] = {
    "blp": formulations.blp,
    "blp-asymmetric": formulations.blp_asymmetric,
    "quadratic": formulations.quadratic,
    "set-partitioning": formulations.set_partitioning,
}


class LruDesign(InstanceFile):
    """LRU Design: which parts of a system should be replaced together, as one unit?

    When a part fails, the whole line replaceable unit (LRU) that holds it is replaced. That costs
    the price of all its parts, plus the work of breaking the connections that hold it in place.
    Large units waste good parts, and small ones may take more work. The problem is to partition
    the parts into units at the least cost per unit of time (Driessen et al. 2023).

    `cuts.solve` gives a `Design`.

    Attributes:
        parts: Each has a `name`, a purchase `cost` and a `failure_rate`.
        connections: Each lies `between` two parts, and has a `cost` of breaking and remaking it.
        precedence: Each names a `connection`, and another that it `requires` to be broken first.
            A connection is named by its two parts.
        overlap: Lets units share parts, so that each part's failure has a set of its own
            replaced. That problem is called C-LRU Design.
        problem: Always "lru-design".
        version: The version of the file format.
        name: What the instance is called in results and messages.
        description: Free text, such as where the data come from.

    Raises:
        ValueError: A name is unknown or used twice, a number is negative, or the precedence has a
            cycle. `polyrep.load` reports these as an `InputError`.

    Example:
        >>> import cuts
        >>> pump = LruDesign(
        ...     parts=[
        ...         {"name": "motor", "cost": 50, "failure_rate": 1},
        ...         {"name": "shaft", "cost": 10, "failure_rate": 1},
        ...         {"name": "filter", "cost": 2, "failure_rate": 5},
        ...     ],
        ...     connections=[
        ...         {"between": ["motor", "shaft"], "cost": 80},
        ...         {"between": ["shaft", "filter"], "cost": 1},
        ...     ],
        ... )
        >>> design = cuts.solve(pump).solution
        >>> [unit.parts for unit in design.units], design.cost
        ([('motor', 'shaft'), ('filter',)], 137)
    """

    problem: Literal["lru-design"] = "lru-design"
    parts: tuple[LruPart, ...]
    connections: tuple[Connection, ...] = ()
    precedence: tuple[Precedence, ...] = ()
    overlap: StrictBool = False

    cut_menu: ClassVar[CutMenu] = CutMenu(
        auto=("row-product", "odd-cycle"),
        all=("row-product", "odd-cycle", "zero-half", "chvatal-gomory"),
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.assembly.names:
            raise FieldError(("parts",), "needs at least one part")
        return self

    @cached_property
    def assembly(self) -> Assembly:
        """The parts and connections by position, as the methods and `Design` use them."""
        return Assembly(self.parts, self.connections, self.precedence)

    def broken(self, unit: Iterable[str]) -> list[tuple[str, str]]:
        """List the connections that are broken to take out the named parts together: Γ(Q).

        Example:
            >>> import polyrep
            >>> polyrep.load("lru-chain").broken(["a"])
            [('a', 'b'), ('b', 'c')]
        """
        return self._named(self.assembly.broken(self._positions(unit)))

    def required(self, connection: Iterable[str]) -> list[tuple[str, str]]:
        """List the connection between two named parts, and all that are broken first: H(e)."""
        ends = set(self._positions(connection))
        if not (found := [e for e, each in enumerate(self.assembly.ends) if set(each) == ends]):
            raise InputError(f"{self.name}: no connection joins these parts")
        return self._named(self.assembly.closure(found))

    def _positions(self, names: Iterable[str]) -> list[int]:
        return [self.assembly.index[name] for name in known("part", names, self.assembly.index)]

    def _named(self, connections: Iterable[int]) -> list[tuple[str, str]]:
        return [self.connections[e].between for e in sorted(connections)]

    def with_failure_rate(self, rate: Callable[[frozenset[str]], object]) -> Instance:
        """Make the same problem with a failure rate of your own for each set of parts.

        Args:
            rate: Gives the failure rate of a set of part names. It must be superadditive: a set
                fails at least as often as any two pieces that it splits into do together.

        Returns:
            An instance with the set-partitioning formulation and column generation.

        Raises:
            InputError: The rate is negative or not superadditive, or units may overlap.
            LimitError: There are more than 12 parts.
        """
        if self.overlap:
            raise InputError(f"{self.name}: C-LRU Design needs additive failure rates")
        return _OwnRate(self, rate)

    @property
    def formulations(self) -> tuple[str, ...]:
        """The names of the integer programs, the default first. docs/lru-design.md has them."""
        return ("blp",) if self.overlap else tuple(_PARTITIONS)

    @property
    def subproblems(self) -> tuple[str, ...]:
        """The pricing problem of column generation, or with `overlap` each part's own program."""
        if self.overlap:
            return tuple(f"part-{v}" for v in range(1, len(self.parts) + 1))
        return ("pricing",)

    def _formulate(self, name: str) -> Formulation:
        if not self.overlap:
            return _PARTITIONS.get(name, formulations.pricing)(self.assembly)
        failing = range(len(self.parts)) if name == "blp" else [self.subproblems.index(name)]
        return formulations.per_part(self.assembly, failing, name)

    def solution(self, values: Mapping[str, Rational], formulation: str | None = None) -> Design:
        """Turn a solver's values for a formulation into a checked design."""
        if formulation == "set-partitioning":
            return _from_columns(self.assembly, values)
        units = (formulations.members(self.assembly, values, i) for i in range(len(self.parts)))
        if self.overlap:
            return Design.cover(self.assembly, units)
        return Design.partition(self.assembly, units)

    @property
    def methods(self) -> tuple[str, ...]:
        """The exact minimum-cut method if the precedence allows it, and then the papers' own."""
        published = "per-part" if self.overlap else "column-generation"
        return ("minimum-cut", published) if self.assembly.is_cut_function else (published,)

    def algorithm(self, method: str) -> Algorithm:
        """Give one of `methods`, loaded and ready to run."""
        if method == "minimum-cut":
            from polyrep.problems.lru_design import minimum_cut  # Loads Numba.

            minimum_cut.load_kernels(self.assembly)
            best = minimum_cut.best_cover if self.overlap else minimum_cut.best_partition
            return partial(best, self.assembly)
        from polyrep.problems.lru_design.column_generation import blp_by_part, branch_and_price

        return partial(blp_by_part if self.overlap else branch_and_price, self.assembly)

    @property
    def size(self) -> int:
        """The number of parts."""
        return len(self.parts)

    def summary(self) -> str:
        """Name the problem, and count its parts and connections."""
        problem = "C-LRU Design" if self.overlap else "LRU Design"
        return (
            f"{problem}, {counted(len(self.parts), 'part')}, "
            f"{counted(len(self.connections), 'connection')}"
        )


def _from_columns(assembly: Assembly, values: Mapping[str, Rational]) -> Design:
    """Make the design that a solution of the set-partitioning program stands for."""
    return Design.partition(assembly, formulations.chosen_units(len(assembly.names), values))


class _OwnRate(Instance):
    """LRU Design with a failure rate that is given for every set of parts."""

    formulations = ("set-partitioning",)
    methods = ("column-generation",)

    def __init__(self, base: LruDesign, rate: Callable[[frozenset[str]], object]) -> None:
        self.name, self._base, self._assembly = base.name, base, copy(base.assembly)
        names = self._assembly.names
        check_size(len(names), MAX_OWN_RATE_PARTS, f"an own failure rate on {len(names):,} parts")
        self._assembly.own_rate = cache(lambda unit: exact(rate(frozenset(names[v] for v in unit))))
        self._require_superadditive()

    def _require_superadditive(self) -> None:
        """Try every split of every set of parts. A set is an integer with a bit per part."""
        names = self._assembly.names
        sets = [[v for v in range(len(names)) if bits >> v & 1] for bits in range(2 ** len(names))]
        rates = [0.0, *(float(self._assembly.rate(unit)) for unit in sets[1:])]
        for union, rate in enumerate(rates):
            shown = [names[v] for v in sets[union]]
            if rate < 0:
                raise InputError(f"{self.name}: the failure rate of {shown} is negative")
            for some, rest in _splits(union):
                if rates[some] + rates[rest] > rate * (1 + _RATE_TOLERANCE):
                    raise InputError(
                        f"{self.name}: the failure rate is not superadditive: {shown} fails less "
                        f"often than {[names[v] for v in sets[some]]} and the rest of it together"
                    )

    def _formulate(self, name: str) -> Formulation:
        return formulations.set_partitioning(self._assembly)

    def solution(self, values: Mapping[str, Rational], formulation: str | None = None) -> Design:
        return _from_columns(self._assembly, values)

    def algorithm(self, method: str) -> Algorithm:
        from polyrep.problems.lru_design.column_generation import branch_and_price

        return partial(branch_and_price, self._assembly)

    def summary(self) -> str:
        return f"{self._base.summary()}, own failure rate"


def _splits(bits: int) -> Iterator[tuple[int, int]]:
    """List each way to split a set of bits into two that are not empty."""
    some = (bits - 1) & bits
    while some > bits ^ some:  # From there on, the same splits would come with their sides swapped.
        yield some, bits ^ some
        some = (some - 1) & bits  # The next smaller subset.
