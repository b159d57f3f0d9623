"""Verifying a VIPR file, and that it is about a given model."""

from dataclasses import replace
from pathlib import Path

from polyrep.formats.vipr_reader import read_vipr
from polyrep.formats.vipr_writer import vipr_name
from polyrep.jobs.same_model import OTHER_OBJECTIVE, OTHER_SET, feasible_set
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import format_terms
from polyrep.model.linearization import linearized
from polyrep.polyhedra.proofs.verification import Verification
from polyrep.polyhedra.proofs.vipr import verify_vipr


def verify_vipr_file(path: Path, model: Formulation | None) -> Verification:
    proof = read_vipr(path)
    theirs, result = proof.formulation, verify_vipr(proof)
    if model is None or not result.verified:
        return result
    ours = next(
        (
            each
            for each in (model, linearized(model))
            if feasible_set(each, vipr_name) == feasible_set(theirs)
        ),
        None,
    )
    if ours is None:
        return Verification(proof.claim, failure=OTHER_SET)
    costs = {vipr_name(name): a for name, a in ours.objective.items()}
    is_same = not ours.products and (costs, ours.maximize) == (theirs.objective, theirs.maximize)
    if proof.infeasible or (is_same and not ours.offset):
        return result
    if is_same:
        return replace(result, claim=f"{proof.claim}, plus the objective's constant {ours.offset}")
    if proof.lower is not None and proof.upper is not None:
        return Verification(proof.claim, failure=OTHER_OBJECTIVE)
    # A proof of validity has the inequality's left side as its objective.
    left_side = format_terms(theirs.objective)
    return replace(
        result, claim=f"{proof.claim}, for {left_side} and not the model's own objective"
    )
