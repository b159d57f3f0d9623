"""The separator of learnt cuts."""

import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np

from cuts.separators.learning.cut import LearntCut
from cuts.separators.learning.fingerprints import Fingerprints
from cuts.separators.learning.patterns import Pattern
from cuts.separators.learning.premises import Lack, Premises
from cuts.separators.learning.search import MisfitError, Placements, Tables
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
"""In each round, so many LPs may fail to show a premise that is no row of the model."""
_GUARDED_CELLS = 10_000_000
"""The premises share so many images that are looked up ahead of the search."""
_PATIENCE = 8
"""After so many calls in a row without a cut, the gaps between the searches double."""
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
        self._fingerprints = Fingerprints(model)
        self._merits = np.ones(len(self._placements))
        self._is_guarded, self._idle = False, 0
        misfit = self._misfit()
        if misfit and self._guard():
            misfit = self._misfit()
        if misfit:
            warnings.warn(f"{model.name}: there may be no learnt cuts: {misfit}", stacklevel=2)
        self.leads = not misfit and bool(model.variables.integer.all())
        """Whether SCIP is to be set for these cuts. A mixed model needs all of SCIP's own means."""

    def separate(self, point: Point) -> list[Cut]:
        cuts: list[Cut] = []
        is_due = self._idle < _PATIENCE or self._idle.bit_count() == 1
        if self._placements and is_due:
            cuts, refused = self._round(point)
            if refused > len(cuts) and self._guard():
                cuts = list(dict.fromkeys(cuts + self._round(point)[0]))
        self._idle = 0 if cuts else self._idle + 1
        return cuts

    def _guard(self) -> bool:
        """Make the search mind the rows, which slows it. False if it does already."""
        if self._is_guarded:
            return False
        premises = sum(len(each.pattern.proof.premises.rows) for each in self._placements)
        for each in self._placements:
            each.guard(self._fingerprints, _GUARDED_CELLS // premises)
        self._is_guarded = True
        return True

    def _round(self, point: Point) -> tuple[list[Cut], int]:
        """Give the deepest cuts, and the number of images that lacked a premise."""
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
        refused = 0
        for k in best_first[:_MOST_TRIED].tolist():
            owner = owners[k]
            literals = found[owner][0][k - firsts[k]].tolist()
            if cut := self._cut(self._placements[owner].pattern, literals):
                cuts[cut] = None
                self._merits[owner] += 1
                if len(cuts) == _MOST_CUTS:
                    break
            else:
                refused += 1
        return list(cuts), refused

    def _violated(self, maps: Placements, values: Floats, starts: int) -> tuple[Positions, Floats]:
        """The literals of distinct violated images, and how deep each cuts."""
        check_time()
        cells, depths = maps.images(values, starts, int(self._random.integers(2**31)))
        literals, depths = (
            maps.tables.literals[cells[depths > MIN_VIOLATION]],
            depths[depths > MIN_VIOLATION],
        )
        _, distinct = np.unique(self._fingerprints.of(literals, maps.terms), return_index=True)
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
            placements.append(Placements(pattern, tables[case]))
        except MisfitError as misfit:
            misfits.append(misfit)
    if misfits and not placements:
        raise InputError(f"the small case does not fit {model.name}, in which {misfits[0]}")
    return placements
