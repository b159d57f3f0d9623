"""LRU Design and C-LRU Design as an `Instance`."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from functools import cache, cached_property, partial
from typing import Literal, Self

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
from polyrep.problems.schema import InstanceFile

MAX_OWN_RATE_PARTS = 12

_PARTITIONS: dict[str, Callable[[Assembly], Formulation]] = {
    "blp": formulations.blp,
    "blp-asymmetric": formulations.blp_asymmetric,
    "quadratic": formulations.quadratic,
    "set-partitioning": formulations.set_partitioning,
}


class LruDesign(InstanceFile):
    """Which parts to replace together. With `overlap`, units may share parts: C-LRU Design.

    >>> from polyrep import load
    >>> load("lru-chain").broken(["a"])
    [('a', 'b'), ('b', 'c')]
    """

    problem: Literal["lru-design"] = "lru-design"
    parts: tuple[LruPart, ...]
    connections: tuple[Connection, ...] = ()
    precedence: tuple[Precedence, ...] = ()
    overlap: StrictBool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.assembly.names:
            raise FieldError(("parts",), "needs at least one part")
        return self

    @cached_property
    def assembly(self) -> Assembly:
        return Assembly(self.parts, self.connections, self.precedence)

    def broken(self, unit: Iterable[str]) -> list[tuple[str, str]]:
        """Γ(Q): the connections that are broken to take out these parts together."""
        return self._named(self.assembly.broken(self._positions(unit)))

    def required(self, connection: Iterable[str]) -> list[tuple[str, str]]:
        """H(e): the connection between two parts, and all that are broken before it."""
        ends = set(self._positions(connection))
        if not (found := [e for e, each in enumerate(self.assembly.ends) if set(each) == ends]):
            raise InputError(f"{self.name}: no connection joins these parts")
        return self._named(self.assembly.closure(found))

    def _positions(self, names: Iterable[str]) -> list[int]:
        return [self.assembly.index[name] for name in known("part", names, self.assembly.index)]

    def _named(self, connections: Iterable[int]) -> list[tuple[str, str]]:
        return [self.connections[e].between for e in sorted(connections)]

    def with_failure_rate(self, rate: Callable[[frozenset[str]], object]) -> Instance:
        """The same design problem, in which a set of parts fails at a superadditive `rate`."""
        if self.overlap:
            raise InputError(f"{self.name}: C-LRU Design needs additive failure rates")
        return _OwnRate(self, rate)

    @property
    def formulations(self) -> tuple[str, ...]:
        return ("blp",) if self.overlap else tuple(_PARTITIONS)

    @property
    def subproblems(self) -> tuple[str, ...]:
        if self.overlap:
            return tuple(f"part-{v}" for v in range(1, len(self.parts) + 1))
        return ("pricing",)

    def _formulate(self, name: str) -> Formulation:
        if not self.overlap:
            return _PARTITIONS.get(name, formulations.pricing)(self.assembly)
        failing = range(len(self.parts)) if name == "blp" else [self.subproblems.index(name)]
        return formulations.per_part(self.assembly, failing, name)

    def solution(self, values: Mapping[str, Rational], formulation: str | None = None) -> Design:
        if formulation == "set-partitioning":
            return _from_columns(self.assembly, values)
        units = (formulations.members(self.assembly, values, i) for i in range(len(self.parts)))
        return (Design.cover if self.overlap else Design.partition)(self.assembly, units)

    @property
    def methods(self) -> tuple[str, ...]:
        papers = "per-part" if self.overlap else "column-generation"
        return ("minimum-cut", papers) if self.assembly.is_cut_function else (papers,)

    def algorithm(self, method: str) -> Algorithm:
        if method == "minimum-cut":
            from polyrep.problems.lru_design import minimum_cut  # Loads Numba.

            minimum_cut.load_kernels()
            best = minimum_cut.best_cover if self.overlap else minimum_cut.best_partition
            return partial(best, self.assembly)
        from polyrep.problems.lru_design.column_generation import blp_by_part, branch_and_price

        return partial(blp_by_part if self.overlap else branch_and_price, self.assembly)

    @property
    def size(self) -> int:
        return len(self.parts)

    def summary(self) -> str:
        return (
            f"{'C-' * self.overlap}LRU Design, {counted(len(self.parts), 'part')}, "
            f"{counted(len(self.connections), 'connection')}"
        )


def _from_columns(assembly: Assembly, values: Mapping[str, Rational]) -> Design:
    return Design.partition(assembly, (formulations.column_parts(x) for x in values if values[x]))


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
        names = self._assembly.names
        sets = [[v for v in range(len(names)) if bits >> v & 1] for bits in range(2 ** len(names))]
        rates = [0.0, *(float(self._assembly.rate(unit)) for unit in sets[1:])]
        for whole, rate in enumerate(rates):
            shown = [names[v] for v in sets[whole]]
            if rate < 0:
                raise InputError(f"{self.name}: the failure rate of {shown} is negative")
            some = whole
            while (some := (some - 1) & whole) > whole ^ some:
                # A sum of floats may be off in its last digit.
                if rates[some] + rates[whole ^ some] > rate * (1 + 1e-12):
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
