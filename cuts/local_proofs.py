"""Proves a cut that came without a proof, by exact branch and bound on the rows around it.

Most cuts speak of a small part of a large model, and that part alone implies them. The members of a
family often have the same surroundings but for the names, and then share one proof.
"""

from collections import Counter
from collections.abc import Container, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from polyrep.base.errors import NumericalError, TimeLimitError
from polyrep.base.limits import Deadline
from polyrep.base.messages import unused
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.neighbourhoods import Neighbourhood, Neighbourhoods
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.exact_mip.questions import decide
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.lemmas import renamed
from polyrep.proofs.tree import Lemma, TreeProof, check_proof
from polyrep.proofs.tree_derivation import as_derivation
from polyrep.separators.protocol import Cut

PATIENT_SECONDS = 20.0
"""Where proofs were asked for, the search for them may take so long."""

_MAX_NODES = 20_000
"""A larger tree for one cut would outweigh what the cut saves in the certificate."""

_QUICK_NODES = 300
"""A proof that takes more nodes is not quick, and wider surroundings seldom make it so."""

_FURTHER = (0, 8, 24, 64, 160)
"""The surroundings that are tried have up to so many variables besides the cut's own."""

_MOST_FAILURES = 5
"""A separator is given up once so many of its cuts in a row have found no proof."""


@dataclass(frozen=True, eq=False)
class LocalCut(Cut):
    """A cut that is valid for `block`: some of the model's rows, with their variables."""

    block: Formulation = field(kw_only=True, repr=False)

    def lemmas(self, stem: str, taken: Container[str], deadline: Deadline) -> list[Lemma]:
        """Prove it by branch and bound on the block alone. Empty if the tree grows too large.

        The lemmas are named after `stem`, and avoid the names that are `taken`.
        """
        proof = decide(self.block, self.inequality.oriented(), deadline, _MAX_NODES)
        if not isinstance(proof, list):
            assert proof is None, f"{self.inequality} cuts off a point of {self.block.name}"
            return []
        return renamed(proof, _lemma_names(proof, stem, taken))


class _Proved(NamedTuple):
    """The proof for one shape, in the names of the first `part` that had that shape."""

    part: Formulation
    tree: TreeProof
    has_derivation: bool


class LocalProver:
    """Proves cuts of one formulation. `suspects` are points that may show the others invalid."""

    def __init__(self, model: Formulation, deadline: Deadline) -> None:
        self._model, self._deadline = model, deadline
        self._near = Neighbourhoods(model)
        self._shapes: dict[Hashable, _Proved | bool] = {}
        self.suspects: list[Point] = []

    def proved(self, cuts: Mapping[Cut, str]) -> dict[Cut, Cut]:
        """Map unproved cuts, which come with their separators' names, to proved ones, in time."""
        found: dict[Cut, Cut] = {}
        failures: Counter[str] = Counter()
        with suppress(TimeLimitError), self._deadline.enforced():
            for cut, separator in cuts.items():
                if not cut.proved and failures[separator] < _MOST_FAILURES:
                    failures[separator] += 1
                    with suppress(NumericalError):
                        if proved := self._proved(cut.inequality):
                            found[cut], failures[separator] = proved, 0
        return found

    def _proved(self, cut: Inequality) -> Cut | None:
        if cut.sense == "==" or not cut.coefficients:
            return None
        claim = cut.oriented()
        for near in self._near.around(claim.coefficients, _FURTHER):
            self._deadline.check()
            if (shape := _shape(claim, near)) not in self._shapes:
                self._shapes[shape] = self._decided(claim, Formulation(*near))
            if isinstance(known := self._shapes[shape], _Proved):
                if known.has_derivation:
                    return Cut(cut, partial(self._derivation, known, near))
                return LocalCut(cut, certain=True, block=Formulation(*near))
            if not known:
                break
        return None

    def _decided(self, claim: Inequality, part: Formulation) -> _Proved | bool:
        """A checked proof, or else whether wider surroundings are worth a try."""
        found = decide(part, claim, self._deadline, _QUICK_NODES)
        if found is None:
            return False
        if isinstance(found, Mapping):
            if len(part.variables) == len(self._model.variables):
                self.suspects.append(found)
            return True
        if not (has_derivation := as_derivation(found, part) is not None):
            check_proof(part, found, claim)
        return _Proved(part, found, has_derivation)

    def _derivation(self, known: _Proved, near: Neighbourhood) -> Derivation:
        part = Formulation(*near)
        rows = dict(zip(known.part.constraints, part.constraints, strict=True))
        rows |= _lemma_names(known.tree, "lemma", self._model.constraints)
        variables = dict(zip(known.part.index, part.index, strict=True))
        derivation = as_derivation(renamed(known.tree, rows, variables), self._model)
        assert derivation
        return derivation


def _lemma_names(proof: TreeProof, stem: str, taken: Container[str]) -> dict[str, str]:
    return {each.name: unused(f"{stem}.{k}", taken) for k, each in enumerate(proof, start=1)}


def _shape(claim: Inequality, near: Neighbourhood) -> Hashable:
    """All of a claim and its surroundings but the names."""
    variables, rows = near
    position = {x.name: j for j, x in enumerate(variables)}
    return tuple((x.lower, x.upper, x.integer) for x in variables), tuple(
        (frozenset((position[x], a) for x, a in each.coefficients.items()), each.sense, each.rhs)
        for each in (claim, *(row.inequality for row in rows))
    )
