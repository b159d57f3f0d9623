"""The separator of learnt cuts."""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from cuts.separators.learning.cut import LearntCut
from cuts.separators.learning.patterns import Pattern
from cuts.separators.learning.premises import Lack, Premises
from cuts.separators.learning.search import MisfitError, Placements, Tables
from cuts.separators.sizes import is_worth_compiling
from cuts.separators.table import LEARNT
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, check_time
from polyrep.model.formulation import Formulation
from polyrep.model.integer_arrays import Floats, Positions
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point

_STARTS, _LEAST_STARTS = 3000, 10
"""The patterns share so many random starts in a round, by how many cuts each has lately given."""
_MOST_CUTS, _MOST_TRIED = 200, 2000
"""A round ends with so many cuts, or once the premises of so many images have been tested."""
_LPS = 20
"""So many premises that are no rows of the model get an LP in each round."""
_SAMPLE = 50
"""So many images of each pattern are tested to see whether the small cases fit at all."""


class LearntSeparator:
    """Finds violated images of the patterns, and keeps those whose premises the model implies.

    Raises `InputError` if the model's variables allow no image at all.
    """

    name = LEARNT

    def __init__(self, patterns: Sequence[Pattern], model: Formulation, deadline: Deadline) -> None:
        self._placements = _placements(patterns, model)
        self._premises = Premises(model, deadline)
        self._random = np.random.default_rng(0)
        marks = self._random.random(len(model.variables))
        self._marks = np.concatenate([marks, -marks[::-1]])
        """By literal: numbers whose weighted sum tells one cut from another."""
        self._merits = np.ones(len(self._placements))
        if misfit := self._misfit():
            warnings.warn(f"{model.name}: there may be no learnt cuts: {misfit}", stacklevel=2)

    def separate(self, point: Point) -> Iterator[Cut]:
        if not self._placements:
            return
        values = {each: each.values(point) for each in {x.tables for x in self._placements}}
        shares = (_STARTS * self._merits / self._merits.sum()).astype(int) + _LEAST_STARTS
        found = [
            self._violated(each, values[each.tables], starts)
            for each, starts in zip(self._placements, shares.tolist(), strict=True)
        ]
        owners = np.arange(len(found)).repeat([len(literals) for literals, _ in found])
        firsts = np.searchsorted(owners, owners)
        best_first = np.argsort(-np.concatenate([depths for _, depths in found]), kind="stable")
        self._premises.allowance, self._merits = _LPS, self._merits / 2 + 1
        cuts: dict[Cut, None] = {}
        for k in best_first[:_MOST_TRIED].tolist():
            owner = owners[k]
            literals = found[owner][0][k - firsts[k]].tolist()
            if cut := self._cut(self._placements[owner].pattern, literals):
                cuts[cut] = None
                self._merits[owner] += 1
                if len(cuts) == _MOST_CUTS:
                    break
        yield from cuts

    def _violated(self, maps: Placements, values: Floats, starts: int) -> tuple[Positions, Floats]:
        """The literals of distinct violated images, and how deep each cuts."""
        check_time()
        cells, depths = maps.images(values, starts, int(self._random.integers(2**31)))
        literals, depths = (
            maps.tables.literals[cells[depths > MIN_VIOLATION]],
            depths[depths > MIN_VIOLATION],
        )
        _, distinct = np.unique((self._marks[literals] @ maps.coefficients).round(10), True)
        return literals[distinct], depths[distinct]

    def _cut(self, pattern: Pattern, literals: list[int]) -> Cut | None:
        cut = self._premises.conclusion(pattern.proof, literals)
        if isinstance(cut, Lack):
            return None
        derive = partial(self._premises.derivation, pattern.proof, literals)
        cut = cut.mirrored() if cut.rhs < 0 else cut
        return LearntCut(cut, derive, certain=True, facet_class=pattern.facet_class)

    def _misfit(self) -> str | None:
        """Say what the first of some images lacks, unless one of them is proved."""
        if not self._placements:
            return "the small cases have no facet beyond their rows"
        reason = None
        self._premises.allowance = _LPS
        for each in self._placements:
            proof, literals = each.pattern.proof, each.tables.literals
            cells, _ = each.images(np.zeros(len(literals)), _SAMPLE, 0)
            for image in literals[cells[:: len(cells) // _SAMPLE + 1]].tolist():
                lacking = self._premises.conclusion(proof, image)
                if not isinstance(lacking, Lack):
                    return None
                reason = reason or self._premises.explain(proof, image, lacking)
        return reason or "no image of a facet was found whose variables all exist"


def _placements(patterns: Sequence[Pattern], model: Formulation) -> list[Placements]:
    tables: dict[int, Tables] = {}
    placements, misfits = [], []
    for pattern in patterns:
        if (case := id(pattern.indexing)) not in tables:
            tables[case] = Tables(model, pattern.indexing, pattern.complemented)
        try:
            placements.append(Placements(pattern, tables[case], is_worth_compiling(model)))
        except MisfitError as misfit:
            misfits.append(misfit)
    if misfits and not placements:
        raise InputError(f"the small case does not fit {model.name}, in which {misfits[0]}")
    return placements
