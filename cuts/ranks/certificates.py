"""Certificates of rank, and the one `verify` for every kind of certificate. No solver is used."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import StrictBool

import polyrep.formats.certificates as faces
import polyrep.jobs.faces
from cuts.derivation import Derivation, DerivationError, Step
from cuts.ranks.bounds import Rank, primitive
from polyrep.base.validation import Record
from polyrep.formats.certificates import Terms
from polyrep.formats.documents import format_json
from polyrep.formats.instances import Source
from polyrep.formats.text import write_file
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.faces.verification import Verification


class _Step(Record):
    name: str
    multipliers: Terms
    rounded: StrictBool


class _Certificate(Record):
    format: str
    version: int
    claim: Literal["rank"]
    rank_at_least: int | None
    rank_at_most: int | None
    witness: Terms | None
    steps: list[_Step]
    face: dict[str, Any]


def save_certificate(result: Rank | Verdict, path: str | os.PathLike[str]) -> None:
    """Write all that `verify` needs to re-check a rank or a verdict."""
    if isinstance(result, Verdict):
        faces.save_certificate(result, path)
        return
    stated = {
        key: value for key, value in result.to_json().items() if key in _Certificate.model_fields
    }
    stated["steps"] = [{key: step[key] for key in _Step.model_fields} for step in stated["steps"]]
    document = (
        faces.HEADER | {"claim": "rank"} | stated | {"face": faces.certificate(result.verdict)}
    )
    write_file(Path(path), format_json(document) + "\n")


def verify(
    certificate: str | os.PathLike[str],
    *,
    against: Source | None = None,
    formulation: str | None = None,
) -> Verification:
    """Re-check a certificate of `check` or of `rank`, exactly. See `polyrep.verify`."""
    document = faces.read_certificate(Path(certificate))
    claimed = (
        _Certificate.from_json(document, str(certificate))
        if document.get("claim") == "rank"
        else None
    )
    verdict = faces.stated_verdict(claimed.face if claimed else document, str(certificate))
    face = polyrep.jobs.faces.verify(verdict, against=against, formulation=formulation)
    if claimed is None or not face.verified:
        return face
    bounds = Rank(claimed.rank_at_least, claimed.rank_at_most, None, None, verdict)
    claim = f"{face.claim}; {bounds.summary()}"
    try:
        proved = (*_lower_bound(claimed, verdict), *_upper_bound(claimed, verdict))
    except DerivationError as failure:
        return Verification(claim, failure=str(failure))
    assumed = tuple(
        each for each in face.assumed if each != "validity" or claimed.rank_at_most is None
    )
    return replace(face, claim=claim, proved=face.proved + proved, assumed=assumed)


def _lower_bound(claimed: _Certificate, verdict: Verdict) -> list[str]:
    low, witness, model = claimed.rank_at_least, claimed.witness, verdict.formulation
    if (low is None) == verdict.valid:
        raise DerivationError("exactly the valid inequalities have a rank")
    if low is None or low <= 0:
        return []
    if witness is None or not all(row.holds(witness) for row in model.constraints.values()):
        raise DerivationError("the witness is not in the relaxation")
    slack = primitive(verdict.inequality).slack(witness)
    full_facet = verdict.facet and verdict.dimension == sum(
        x.integer for x in model.variables
    ) == len(model.index)
    if low > (slack < 0) + (full_facet and slack <= -1):
        raise DerivationError(f"the witness does not show rank {low}")
    return [f"a point of the relaxation rules out a rank below {low}"]


def _upper_bound(claimed: _Certificate, verdict: Verdict) -> list[str]:
    if claimed.rank_at_most is None:
        return []
    steps = [Step(step.name, step.multipliers, step.rounded) for step in claimed.steps]
    proof = Derivation(steps).check(verdict.formulation)
    claim, reached = primitive(verdict.inequality), primitive(proof.conclusion)
    absurd = not reached.coefficients and reached.rhs > 0
    follows = absurd or (reached.coefficients == claim.coefficients and reached.rhs >= claim.rhs)
    if not follows or verdict.inequality.sense == "==":
        raise DerivationError(f"the derivation gives {proof.conclusion}")
    if proof.rank > claimed.rank_at_most:
        raise DerivationError(f"the derivation rounds {proof.rank} times in a row")
    return [f"the derivation is right, and has rank {proof.rank}"]
