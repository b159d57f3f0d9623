"""The keys of a plan file."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from polyrep.base.messages import unknown
from polyrep.base.rational import exact
from polyrep.base.validation import FieldError, positions
from polyrep.jobs.user_families import Family
from polyrep.problems import GENERATORS
from polyrep.records import Name, Record, Whole
from polyrep.subject import Subject

_LARGEST_LIMIT = 10**9
"""In seconds or megabytes: beyond any real limit, and far from overflowing a timer."""

_SEED_END = 2**31
"""Solvers take their seed as a signed 32-bit integer."""

_GRACE_SECONDS = 10
_GRACE_DIVISOR = 5
"""Solvers notice their time limit late, so by default a run may overrun by 10 s and a fifth."""

_LEAST_LOOP_SECONDS = 2
_LOOP_DIVISOR = 10
"""By default a loop with the cuts alone gets a tenth of the time limit, so that it costs little."""


def _positive(value: object) -> float:
    if not 0 < (number := exact(value)) <= _LARGEST_LIMIT:
        raise ValueError(f"must be above 0 and at most {_LARGEST_LIMIT:,}, not {value}")
    return float(number)


def _not_negative(value: object) -> float:
    return _positive(value) if exact(value) else 0.0


def _plain(value: object) -> Any:
    """Accept a single value that JSON can hold."""
    if not isinstance(value, bool | int | float | Decimal | str):
        raise ValueError("expected a number, text, true or false")
    return float(value) if isinstance(value, Decimal) else value


def _names(value: object) -> object:
    """Split text at its commas, and leave a list as it is."""
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


def _grid(value: object) -> dict[str, list[Any]]:
    """Each key with a list of its values: a generator's `problem`, or a `file` and its flags."""
    if not isinstance(value, Mapping):
        raise ValueError("expected a file, a pattern, an example, or a table of keys")
    if "file" not in value and (problem := str(value.get("problem"))) not in GENERATORS:
        raise FieldError(("problem",), unknown("problem", problem, GENERATORS))
    if "seed" in value and "seeds" in value:
        raise FieldError(("seed",), "give either seed or seeds")
    grid = {}
    for key, given in value.items():
        try:
            values = [*map(_plain, given if isinstance(given, list | tuple) else [given])]
            if not values:
                raise ValueError("must not be empty")
            if key in ("seed", "seeds") and any(type(x) is not int or x < 0 for x in values):
                raise ValueError("must be whole numbers from 0")
        except ValueError as error:
            raise FieldError((key,), str(error)) from None
        grid["seed" if key == "seeds" else key] = values
    if "integers" in grid:  # A list of names is one value, not an axis.
        grid["integers"] = [",".join(map(str, grid["integers"]))]
    return grid if "file" in grid else grid | {"seed": grid.pop("seed", [0])}


def combinations(grid: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """Every way to choose one value for each key of a grid."""
    return (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))


Positive = Annotated[float, PlainValidator(_positive)]
Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
Files = Annotated[tuple[str, ...], BeforeValidator(lambda x: [x] if isinstance(x, str) else x)]
Grid = Annotated[dict[str, list[Any]], PlainValidator(_grid)]
Entry = Annotated[str | Grid, PlainValidator(lambda x: x if isinstance(x, str) else _grid(x))]


class Configuration(Record):
    """A named way to solve: the arguments of `solve`."""

    name: Name
    method: str = "auto"
    formulation: str | None = None
    cuts: Names = ("auto",)
    plugins: Files = ()
    lazy: Files = ()
    learn: Files = ()
    indices: Mapping[str, str] = {}
    without: Names = ()
    parameters: Mapping[str, Annotated[Any, PlainValidator(_plain)]] = {}

    @property
    def names_cuts(self) -> bool:
        """Whether it asks for particular cuts, and not just for the method's own choice."""
        return bool(self.plugins or self.learn or set(self.cuts) - {"auto", "none"})

    def arguments(self, plugins: Sequence[Family], cases: Sequence[Subject]) -> dict[str, Any]:
        """The keyword arguments of `solve` but `lazy`, given what `plugins` and `learn` name."""
        return {
            "method": self.method,
            "formulation": self.formulation,
            "cuts": ",".join(self.cuts) or "none",
            "plugins": plugins,
            "learn": cases,
            "indices": self.indices,
            "without": self.without,
            "parameters": self.parameters,
        }


class Plan(Record):
    """An experiment, in which each configuration runs on each instance with each seed."""

    version: Literal[1] = 1
    name: Name = "experiment"
    instances: tuple[Entry, ...] = ()
    generators: tuple[Grid, ...] = ()
    configurations: tuple[Configuration, ...]
    lazy: Files = ()
    files: Files = ()
    baseline: str | None = None
    seeds: tuple[Whole, ...] = (0,)
    time_limit: Positive = 600
    loop_limit: Annotated[float, PlainValidator(_not_negative)] | None = None
    memory_limit: Positive = 4096
    grace: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.instances and not self.generators:
            raise FieldError(("instances",), "needs at least one entry")
        for key in ("configurations", "seeds"):
            if not getattr(self, key):
                raise FieldError((key,), "needs at least one entry")
        names = positions([each.name for each in self.configurations], "configurations")
        if self.baseline is not None and self.baseline not in names:
            raise FieldError(("baseline",), unknown("configuration", self.baseline, names))
        if len(set(self.seeds)) < len(self.seeds) or max(self.seeds) >= _SEED_END:
            raise FieldError(("seeds",), "must be distinct, and below 2^31")
        return self

    def with_lazy_rows_handed_down(self) -> Self:
        """Give the plan's `lazy` to each configuration that has none of its own."""
        given = (x.model_copy(update={"lazy": x.lazy or self.lazy}) for x in self.configurations)
        return self.model_copy(update={"configurations": tuple(given)})

    def loop_seconds(self, configuration: Configuration, seed: int) -> float:
        """The limit for a loop with a run's cuts alone, or 0 for no loop. No seed changes one."""
        if seed != self.seeds[0] or configuration.method in ("scip", "highs"):
            return 0
        if self.loop_limit is not None:
            return self.loop_limit
        default = max(self.time_limit / _LOOP_DIVISOR, min(self.time_limit, _LEAST_LOOP_SECONDS))
        return default if configuration.names_cuts else 0

    @property
    def patience(self) -> float:
        """The seconds after which a solve counts as hung."""
        grace = self.grace or _GRACE_SECONDS + self.time_limit / _GRACE_DIVISOR
        return self.time_limit + grace
