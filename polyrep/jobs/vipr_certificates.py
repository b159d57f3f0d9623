"""Verifying a VIPR file, and that it is about a given model."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

from polyrep.formats.vipr_reader import read_vipr
from polyrep.formats.vipr_writer import vipr_name
from polyrep.jobs.same_model import OTHER_OBJECTIVE, OTHER_SET, feasible_set
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import format_terms
from polyrep.model.linearization import linearized
from polyrep.proofs.optimum import costs_to_minimize
from polyrep.proofs.verification import Verification
from polyrep.proofs.vipr import ViprProof, range_in_words, verify_vipr

_Spelling = Callable[[str], str]

_SPELLINGS: tuple[_Spelling, ...] = (vipr_name, str, lambda name: f"t_{name}")
"""How a file may name a variable: as we do, as it is, or as SCIP's transformed problem does."""


def verify_vipr_file(path: Path, model: Formulation | None) -> Verification:
    """Check the proof. With a `model`, also say what it proves about that."""
    proof = read_vipr(path)
    result = verify_vipr(proof)
    if model is None or not result.verified:
        return result
    theirs = feasible_set(proof.formulation)
    for ours, spell in product((model, linearized(model)), _SPELLINGS):
        if feasible_set(ours, spell) == theirs:
            return result if proof.infeasible else _about_objective(result, proof, ours, spell)
    return Verification(proof.claim, failure=OTHER_SET)


def _about_objective(
    result: Verification, proof: ViprProof, model: Formulation, spell: _Spelling
) -> Verification:
    """Put a proved range in terms of the model's objective, if it is about that."""
    factor = _factor(model, proof.formulation, spell)
    if factor is None and proof.lower is not None and proof.upper is not None:
        return Verification(proof.claim, failure=OTHER_OBJECTIVE)
    if factor is None:  # A proof of validity has the inequality's left side as its objective.
        left_side = format_terms(proof.formulation.objective)
        return replace(
            result, claim=f"{proof.claim}, for {left_side} and not the model's own objective"
        )
    if factor == 1 and not model.offset:
        return result
    ends = [
        None if end is None else factor * end + model.offset for end in (proof.lower, proof.upper)
    ]
    lower, upper = ends if factor > 0 else reversed(ends)
    optimum = "maximum" if model.maximize else "minimum"
    return replace(
        result, claim=f"{proof.claim}, so the model's {optimum} is {range_in_words(lower, upper)}"
    )


def _factor(model: Formulation, stated: Formulation, spell: _Spelling) -> Fraction | None:
    """What takes the stated costs to the model's, if both have the same best points.

    SCIP always minimises, and divides the costs by their greatest common divisor.
    """
    ours = {spell(name): a for name, a in costs_to_minimize(model).items()}
    theirs = costs_to_minimize(stated)
    if model.products or ours.keys() != theirs.keys():
        return None
    ratio, *others = {Fraction(ours[name], theirs[name]) for name in ours} or {Fraction(1)}
    if others or ratio < 0:
        return None
    return ratio if model.maximize == stated.maximize else -ratio
