"""Certificate files in JSON: a claim with its evidence and its whole formulation.

Version 2 adds tree proofs, and claims about an optimum. A file that needs neither is written as
version 1, which every release reads. Only a model with lazy rows gets version 3, which adds `lazy`.
"""

from pathlib import Path
from typing import Any, Literal

from pydantic import StrictBool

from polyrep.base.errors import InputError
from polyrep.base.rational import to_json
from polyrep.formats.documents import format_json, read_document, require_version
from polyrep.formats.output import write_file
from polyrep.formats.proof_records import (
    FormulationRecord,
    InequalityRecord,
    LemmaRecord,
    Number,
    Terms,
    formulation_to_json,
    number_to_json,
    proof_to_json,
)
from polyrep.formats.text import stem_and_extension
from polyrep.formats.vipr_writer import write_vipr
from polyrep.model.formulation import Formulation
from polyrep.model.polytope_hints import point_to_json
from polyrep.polyhedra.faces.verdict import ClaimProof, Claims, Verdict
from polyrep.proofs.optimum import Optimum
from polyrep.records import Record

FORMAT = "polyrep-certificate"


class _ClaimProofRecord(Record):
    on_face: StrictBool
    lemmas: list[LemmaRecord]


class LazyRecord(Record):
    """The families of lazy rows, and which rows of the formulation are members of them."""

    families: list[str]
    rows: list[str]


class _FaceCertificate(Record):
    format: str
    version: int
    claim: Literal["face"]
    inequality: InequalityRecord
    valid: StrictBool
    facet: StrictBool
    dimension: int
    face_dimension: int | None
    counterexample: Terms | None
    equations: list[InequalityRecord]
    face_equations: list[InequalityRecord]
    multipliers: Terms | None
    oracle: str
    points: list[Terms]
    formulation: FormulationRecord
    proofs: tuple[_ClaimProofRecord, ...] = ()
    lazy: LazyRecord | None = None


class OptimumCertificate(Record):
    """`status`, `objective` and `bound` repeat for a reader what the evidence shows."""

    format: str
    version: int
    claim: Literal["optimum"]
    status: str
    objective: Number | None
    bound: Number | None
    solution: Terms | None
    ray: Terms | None
    maximize: StrictBool
    costs: Terms
    offset: Number
    formulation: FormulationRecord
    proof: list[LemmaRecord]
    lazy: LazyRecord | None = None

    def optimum(self, source: str) -> Optimum:
        model = self.formulation.formulation(
            source, objective=self.costs, offset=self.offset, maximize=self.maximize
        )
        proof = [each.lemma() for each in self.proof]
        conclusion = proof[-1].claim if proof else None
        return Optimum(model, self.solution, conclusion, proof, self.ray)


def is_vipr(path: Path) -> bool:
    return stem_and_extension(path)[1] == ".vipr"


def save_optimum(optimum: Optimum, path: Path) -> None:
    """Write the evidence for an optimum: as VIPR if the file's name asks for it, else as JSON."""
    if is_vipr(path):
        write_file(path, write_vipr(optimum))
        return
    model = optimum.formulation
    document = {
        "format": FORMAT,
        "version": 2,
        "claim": "optimum",
        "status": optimum.status,
        "objective": number_to_json(optimum.objective),
        "bound": number_to_json(optimum.bound),
        "solution": point_to_json(optimum.point),
        "ray": point_to_json(optimum.ray),
        "maximize": model.maximize,
        "costs": point_to_json(model.objective),
        "offset": to_json(model.offset),
        "formulation": formulation_to_json(model),
        "proof": proof_to_json(optimum.proof or ()),
    }
    write_certificate(document | _lazy_keys(model), path)


def _lazy_keys(model: Formulation) -> dict[str, Any]:
    lazy = lazy_record(model)
    return {"version": 3, "lazy": lazy.model_dump()} if lazy else {}


def lazy_record(model: Formulation) -> LazyRecord | None:
    """Say which rows of a formulation came from its lazy families, if it has any."""
    if not model.lazy:
        return None
    rows = [row.name for row in model.rows if any(row.name in each.found for each in model.lazy)]
    return LazyRecord(families=[each.family for each in model.lazy], rows=rows)


def stated_lazy_rows(document: dict[str, Any], source: str) -> LazyRecord | None:
    """Give what a certificate says of lazy rows, if its model has any."""
    lazy = document.get("lazy")
    return None if lazy is None else LazyRecord.from_json(lazy, f"{source}: lazy")


def write_certificate(document: dict[str, Any], path: Path) -> None:
    write_file(path, format_json(document) + "\n")


def face_certificate(verdict: Verdict) -> dict[str, Any]:
    """Give a verdict with all that is needed to re-check it."""
    if verdict.claims.dimension is None:
        raise InputError("time ran out before the dimensions were found, which a certificate needs")
    keys = _FaceCertificate.model_fields
    version = 2 if verdict.proofs else 1
    document: dict[str, Any] = {"format": FORMAT, "version": version, "claim": "face"}
    document |= {key: value for key, value in verdict.to_json().items() if key in keys}
    document |= verdict.claims.to_json()
    document["points"] = [point_to_json(point) for point in verdict.points]
    document["formulation"] = formulation_to_json(verdict.formulation)
    if verdict.proofs:
        document["proofs"] = [
            {"on_face": each.on_face, "lemmas": proof_to_json(each.lemmas)}
            for each in verdict.proofs
        ]
    return document | _lazy_keys(verdict.formulation)


def read_certificate(path: Path) -> dict[str, Any]:
    """Read a JSON certificate of any kind, checking only its format and version."""
    document = read_document(path)
    if document.get("format") != FORMAT:
        raise InputError(f"{path}: format: not a certificate; `check --certificate` writes one")
    if str(document.get("version")) not in ("1", "1.0", "2", "2.0"):
        require_version(document.get("version"), 3, str(path))
    return document


def stated_verdict(document: dict[str, Any], source: str) -> Verdict:
    """Give the verdict that a certificate claims. Nothing is checked here but its form."""
    read = _FaceCertificate.from_json(document, source)
    claims = Claims(
        read.valid,
        read.facet,
        read.dimension,
        read.face_dimension,
        [each.facet() for each in read.equations],
        [each.facet() for each in read.face_equations],
    )
    return Verdict(
        read.inequality.inequality(),
        claims,
        read.counterexample,
        read.multipliers,
        read.points,
        read.formulation.formulation(source),
        read.oracle,
        proofs=[
            ClaimProof(each.on_face, [lemma.lemma() for lemma in each.lemmas])
            for each in read.proofs
        ],
    )
