"""Decides whether the large model implies a proof's premises, and carries the proof over.

A *literal* stands for a variable of the large model: its column j, or ~j for 1 − x.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from cuts.separators.learning.proving import PortableProof, substituted
from polyrep.base.limits import Deadline, check_time
from polyrep.base.messages import unused
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.implication import Multipliers, weighted_sum
from polyrep.proofs.steps import SplitStep, Step, case_name

_NEAR_ROWS = 30
"""A premise that is no row may follow from so many of the rows that share most of its variables."""

_Terms = frozenset[tuple[int, Rational]]


class _Bound(NamedTuple):
    """The right side that the model gives some terms, by one side of a row or by multipliers."""

    rhs: Rational
    reason: int | Multipliers


class Lack(NamedTuple):
    """A premise that is not known to be implied, or a variable whose image is not integer."""

    name: str
    is_row: bool


class Premises:
    """What one model implies. All of it is exact.

    `allowance` is the number of LPs that may still fail on premises that are no rows. Without
    any, such a premise counts as not implied for now.
    """

    def __init__(self, model: Formulation, deadline: Deadline) -> None:
        self._model, self._deadline = model, deadline
        self._names, self._is_integer = model.variables.names, model.variables.integer.tolist()
        self._rows = model.rows.stacked(model.bounds)
        self._sides, self._origins = self._rows.matrix.sides()
        self._stated: dict[_Terms, _Bound] = {}
        self._derived: dict[_Terms, _Bound | None] = {}
        self.allowance = 0
        terms = zip(self._sides.columns.tolist(), self._sides.entries.tolist(), strict=True)
        sizes = zip(self._sides.lengths.tolist(), self._sides.rhs.tolist(), strict=True)
        for side, (length, rhs) in enumerate(sizes):
            check_time()
            key = frozenset(islice(terms, length))
            if key not in self._stated or self._stated[key].rhs < rhs:
                self._stated[key] = _Bound(rhs, side)

    def conclusion(self, proof: PortableProof, literals: Sequence[int]) -> Inequality | Lack:
        """Give what the proof shows with these literals for its variables, or what it lacks."""
        core, is_stronger = proof.premises, False
        assert len({max(x, ~x) for x in literals}) == len(literals)
        for name, needs, x in zip(core.index, core.variables.integer, literals, strict=True):
            if needs and not self._is_integer[max(x, ~x)]:
                return Lack(name, is_row=False)
        for name, row in zip(core.rows.names, core.rows.matrix.rows, strict=True):
            terms, rhs = _image(row.terms.items(), row.rhs, literals)
            if not (found := self._implied(terms, rhs)):
                return Lack(name, is_row=True)
            is_stronger |= found.rhs > rhs
        if is_stronger:
            return self.derivation(proof, literals).check(self._model).conclusion
        return self._image(proof.conclusion, core.index, literals)

    def explain(self, proof: PortableProof, literals: Sequence[int], lack: Lack) -> str:
        core = proof.premises
        if not lack.is_row:
            literal = literals[core.index[lack.name]]
            return f"a proof needs {self._names[max(literal, ~literal)]} to be integer"
        row = self._image(core.constraints[lack.name], core.index, literals)
        return f"a proof needs {row}, an image of {lack.name}, which the rows near it do not imply"

    def _image(
        self, row: Inequality, index: Mapping[str, int], literals: Sequence[int]
    ) -> Inequality:
        given = ((index[name], a) for name, a in row.coefficients.items())
        terms, rhs = _image(given, row.rhs, literals)
        return Inequality.unchecked({self._names[j]: a for j, a in sorted(terms)}, row.sense, rhs)

    def derivation(self, proof: PortableProof, literals: Sequence[int]) -> Derivation:
        """Restate a proof in the model's names, once `conclusion` has accepted these literals."""
        core, taken = proof.premises, self._model.constraints
        meanings: dict[str, Multipliers] = {}
        for name, row in zip(core.rows.names, core.rows.matrix.rows, strict=True):
            found = self._implied(*_image(row.terms.items(), row.rhs, literals))
            assert found
            meanings[name] = self._multipliers(found.reason)
        steps: list[Step | SplitStep] = []
        for number, step in enumerate(proof.steps, start=1):
            name = f"step_{number}"
            while name in taken or case_name(name) in taken:
                name = unused(name, {name})
            meanings |= {step.name: {name: 1}, case_name(step.name): {case_name(name): 1}}
            if isinstance(step, Step):
                rows = substituted(step.multipliers, meanings)
                steps.append(replace(step, name=name, multipliers=rows))
            else:
                split, result = (
                    self._image(x, core.index, literals) for x in (step.split, step.result)
                )
                below, above = (substituted(x, meanings) for x in (step.below, step.above))
                steps.append(SplitStep(name, split, below, above, result))
        return Derivation(steps)

    def _multipliers(self, reason: int | Multipliers) -> Multipliers:
        if not isinstance(reason, int):
            return reason
        row, unit = int(self._origins[reason]), self._sides.unit(reason)
        return {
            self._rows.names[row]: 1 / (unit if self._rows.matrix.is_equation[row] else abs(unit))
        }

    def _implied(self, terms: _Terms, rhs: Rational) -> _Bound | None:
        found = self._stated.get(terms)
        if found and found.rhs >= rhs:
            return found
        if terms not in self._derived and self.allowance > 0:
            self._derived[terms] = found = self._by_lp(terms)
            self.allowance -= not (found and found.rhs >= rhs)
        found = self._derived.get(terms)
        return found if found and found.rhs >= rhs else None

    def _by_lp(self, terms: _Terms) -> _Bound | None:
        """The least value of the terms over the bounds and the rows nearest to them."""
        model, lengths = self._model, self._model.rows.matrix.lengths
        shared = Counter(i for j, _ in terms for i in self._rows_of[j])
        near = sorted(shared, key=lambda i: (-shared[i], lengths[i]))[:_NEAR_ROWS]
        rows = model.rows.take(np.array(near, dtype=np.intp))
        columns = sorted({*rows.matrix.columns.tolist(), *(j for j, _ in terms)})
        part = Formulation([model.variables[j] for j in columns], list(rows))
        claim = Inequality({self._names[j]: a for j, a in terms}, ">=", 0)
        multipliers = ExactRelaxation(part, self._deadline).best_multipliers(claim)
        total = None if multipliers is None else weighted_sum(part, multipliers)
        if multipliers is None or total is None or total.coefficients != claim.coefficients:
            return None
        return _Bound(total.rhs, multipliers)

    @cached_property
    def _rows_of(self) -> Mapping[int, list[int]]:
        matrix, rows = self._model.rows.matrix, defaultdict(list)
        for i, j in zip(matrix.owners.tolist(), matrix.columns.tolist(), strict=True):
            rows[j].append(i)
        return rows


def _image(
    terms: Iterable[tuple[int, Rational]], rhs: Rational, literals: Sequence[int]
) -> tuple[_Terms, Rational]:
    """Put literals, which must be of distinct variables, in place of a row's columns."""
    image = []
    for position, a in terms:
        if (literal := literals[position]) >= 0:
            image.append((literal, a))
        else:
            image.append((~literal, -a))
            rhs -= a
    return frozenset(image), rhs
