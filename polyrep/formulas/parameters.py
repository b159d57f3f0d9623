"""The numbers that a model is made from, what each of them decides, and other values for them."""

import logging
import random
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import cycle, islice
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
from pydantic import ValidationError

from polyrep.base.errors import InputError, LimitError
from polyrep.base.rational import Rational, exact
from polyrep.model.formulation import Formulation
from polyrep.model.with_lazy_rows import written_out
from polyrep.records import Record
from polyrep.subject import Subject

Numbers = dict[str, Any]
"""The numeric parameters by name. Each is an exact number, or a tuple of them."""

Role = Literal["size", "structure", "data", "seed"]
"""A parameter decides which variables there are, which of them a row has, or only its numbers."""

LARGEST = 10**12
"""Formulas are sought in floating point, which cannot tell much larger numbers apart."""

_NEAR, _FAR = 1.2, 4.0
"""Data change by up to these factors: within the user's regime, and well beyond it."""
_KEPT = 0.4
"""So often a parameter of the structure stays, so that many cases are of the user's own kind."""
_SPECIAL = 0.08
"""So often a far datum is 0, 1 or equal to another, where formulas are most likely to fail."""


@dataclass(frozen=True)
class Parameters:
    """A subject's numbers. Those of a list of records, such as the parts' lives, form lists."""

    subject: Subject

    @property
    def numbers(self) -> Numbers:
        return {name: value for name, (_, value) in self._found().items()}

    def source(self, name: str) -> str:
        """Give Python code for a parameter of `instance`."""
        owner, _ = self._found()[name]
        if owner:
            return f"[each.{name} for each in instance.{owner}]"
        is_attribute = self._record or (name.isidentifier() and not hasattr(Subject, name))
        return f"instance.{name}" if is_attribute else f"instance.parameters[{name!r}]"

    def named(self, keys: Iterable[str]) -> Subject:
        """Give the subject under a name that tells the values of these parameters."""
        numbers = self.numbers
        return replace(self.subject, name=" ".join(f"{x}={_shown(numbers[x])}" for x in keys))

    def changed(self, numbers: Numbers) -> Subject | None:
        """Build the model for other numbers. None if they are refused, or it takes none."""
        with suppress(InputError, LimitError, ValidationError), _quietly():
            if self._record:
                subject = replace(self.subject, given_instance=self._changed_record(numbers))
                subject = Parameters(subject).named(numbers)
            elif self.subject.remake:
                given = self.subject.parameters
                new = {x: _like(given[x], a) for x, a in numbers.items() if a != self.numbers[x]}
                subject = self.subject.remade(new)
            else:
                return None
            if model_of(subject).variables:
                return subject
        return None

    @property
    def _record(self) -> Any:
        instance = self.subject.given_instance
        return instance if isinstance(instance, Record) else None

    def _found(self) -> dict[str, tuple[str | None, Any]]:
        """Each parameter's value, after the name of the list of records that has it, if any."""
        found: dict[str, tuple[str | None, Any]] = {}
        given = _fields(self._record) if self._record else self.subject.parameters
        for name, value in given.items():
            if isinstance(value, tuple) and value and isinstance(value[0], Record):
                for key in type(value[0]).model_fields:
                    column = _exactly([getattr(each, key) for each in value])
                    if column is not None:
                        found.setdefault(key, (name, column))
            elif (number := _exactly(value)) is not None:
                found[name] = (None, number)
        return found

    def _changed_record(self, numbers: Numbers) -> Any:
        changes: dict[str, Any] = {}
        for name, value in numbers.items():
            owner, old = self._found()[name]
            if value == old:
                continue
            if not owner:
                changes[name] = value
                continue
            records = list(changes.get(owner) or getattr(self._record, owner))
            while len(records) < len(value):
                own_name = getattr(records[-1], "name", None)
                records.append(records[-1].changed(**{"name": f"{own_name}'"} if own_name else {}))
            changes[owner] = [x.changed(**{name: a}) for x, a in zip(records, value, strict=False)]
        try:
            return self._record.changed(**changes)
        except ValidationError:  # A cost for each period no longer fits, and is in no row.
            changed = self._record.model_copy(update=changes)
            return _with_single_numbers(changed, kept=numbers.keys())


@contextmanager
def _quietly() -> Iterator[None]:
    """A library's complaints about values that the user never gave would only confuse."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(before)


def _fields(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in type(record).model_fields}


def _with_single_numbers(record: Any, kept: Collection[str]) -> Any:
    """Put the first entry in place of each list of numbers, but for those that are `kept`."""
    changes: dict[str, Any] = {}
    for name, value in _fields(record).items():
        if isinstance(value, list | tuple) and value and isinstance(value[0], Record):
            changes[name] = [_with_single_numbers(each, kept) for each in value]
        elif name not in kept and isinstance(entries := _exactly(value), tuple):
            changes[name] = entries[0]
    return record.changed(**changes)


def model_of(subject: Subject) -> Formulation:
    """The formulation with all its rows. Points get none, as these would be their facets."""
    if subject.given_generators:
        subject = replace(subject, given_points=None)
    return written_out(subject.chosen_model)


def _exactly(value: Any) -> Rational | tuple[Rational, ...] | None:
    """Read a number or a list of numbers. Anything else gives None."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1):
        return tuple(map(exact, value)) if len(value) and all(map(_is_number, value)) else None
    return exact(value) if _is_number(value) else None


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    return is_real and abs(value) < LARGEST


def _shown(value: object) -> str:
    return f"({', '.join(map(str, value))})" if isinstance(value, tuple) else str(value)


def _like(given: Any, value: Any) -> Any:
    """Give a new value in the type that the user's function was given."""
    if isinstance(value, tuple):
        entries = [_like(given[0], each) for each in value]
        return np.array(entries) if isinstance(given, np.ndarray) else type(given)(entries)
    return float(value) if isinstance(given, float) else value


def roles_of(subjects: Sequence[Subject]) -> dict[str, Role]:
    """Find what each parameter decides by raising it. One that changes no row is left out."""
    every = [Parameters(each) for each in subjects]
    shared = [name for name in every[0].numbers if all(name in x.numbers for x in every)]
    roles: dict[str, Role] = {}
    for name in shared:
        found = {role for each in (every[0], every[-1]) for role in _effects(each, name)}
        if found:
            roles[name] = "seed" if "seed" in name.lower() else min(found, key=get_args(Role).index)
    return roles


def _effects(parameters: Parameters, name: str) -> Iterator[Role]:
    model, value = model_of(parameters.subject), parameters.numbers[name]
    for step in (1, -1):
        new = tuple(a + step for a in value) if isinstance(value, tuple) else value + step
        # A datum that is 0 or 1 may drop terms from the rows, without deciding their structure.
        is_plain = min(np.ravel([value, new])) > 0
        if not (changed := parameters.changed({name: new})):
            continue
        other = model_of(changed)
        if other.index.keys() != model.index.keys():
            yield "structure" if isinstance(value, tuple) else "size"
        elif is_plain and _supports(other) != _supports(model):
            yield "structure"
        elif (
            other.constraints != model.constraints
            or changed.given_points != parameters.subject.given_points
        ):
            yield "data"


def _supports(model: Formulation) -> set[frozenset[str]]:
    return {frozenset(row.inequality.coefficients) for row in model.rows}


def grown(numbers: Numbers, names: Collection[str], step: int) -> Numbers:
    """Raise some sizes, or make some lists longer, by a step. It may be negative."""

    def larger(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(islice(cycle(value), max(1, len(value) + step)))
        return value + step

    return {name: larger(value) if name in names else value for name, value in numbers.items()}


def varied(
    numbers: Numbers, roles: Mapping[str, Role], source: random.Random, far: bool
) -> Numbers:
    """Draw other values for all but the sizes."""
    data = [a for x in roles if roles[x] == "data" for a in np.ravel(numbers[x]).tolist()]

    def draw(value: Rational, role: Role) -> Rational:
        if role == "size":
            return value
        if role == "seed":
            return source.randrange(1_000)
        if role == "structure":
            if source.random() < _KEPT:
                return value
            reach = 3 if far else 1
            return source.randint(max(1, int(value) - reach), max(1, int(value)) + reach)
        if far and source.random() < _SPECIAL:
            return exact(source.choice([0, 1, source.choice(data)]))
        factor = (_FAR if far else _NEAR) ** source.uniform(-1, 1)
        units = round(value.numerator * factor) + source.randint(-1, 1)
        # Keep the sign, since a model seldom means anything with the other.
        return exact(f"{abs(units) if value >= 0 else -abs(units)}/{value.denominator}")

    return {
        name: tuple(draw(a, role) for a in numbers[name])
        if isinstance(numbers[name], tuple)
        else draw(numbers[name], role)
        for name, role in roles.items()
    }
