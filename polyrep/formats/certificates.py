"""Certificate files in JSON: a claim with its evidence and its whole formulation.

Version 2 adds tree proofs, and claims about an optimum. A file that needs neither is written as
version 1, which every release reads. Only a model with lazy rows gets version 3, which adds `lazy`.
"""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, StrictBool

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, long_number, to_json
from polyrep.formats.documents import format_json, read_document, require_version
from polyrep.formats.output import write_file
from polyrep.formats.text import stem_and_extension
from polyrep.formats.vipr import write_vipr
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parser import Sense
from polyrep.model.parts import Row, Variable
from polyrep.model.polytope_hints import point_to_json
from polyrep.polyhedra.faces.rank import Rank
from polyrep.polyhedra.faces.verdict import ClaimProof, Claims, Verdict
from polyrep.polyhedra.hulls.facet_labels import Facet, Kind
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.optimum import Optimum
from polyrep.proofs.segments import Segment
from polyrep.proofs.steps import Step
from polyrep.proofs.tree import Branch, Leaf, Lemma, Split, TreeProof
from polyrep.records import Record

Number = Annotated[Rational, PlainValidator(long_number)]
"""A multiplier may have more digits than we accept in a model."""
Terms = dict[str, Number]


def _long_integer(value: object) -> int:
    if not isinstance(number := long_number(value), int):
        raise InputError("must be a whole number")
    return number


_Integer = Annotated[int, PlainValidator(_long_integer)]


class InequalityRecord(Record):
    coefficients: Terms
    sense: Sense
    rhs: Number
    name: str | None = None
    family: str = "new"
    kind: Kind = "new"

    def inequality(self) -> Inequality:
        return Inequality(self.coefficients, self.sense, self.rhs)

    def facet(self) -> Facet:
        return Facet(self.inequality(), self.kind, self.family, self.name)


class _VariableRecord(Record):
    name: str
    lower: Number | None
    upper: Number | None
    integer: StrictBool


class FormulationRecord(Record):
    name: str
    variables: list[_VariableRecord]
    rows: list[InequalityRecord]

    def formulation(self, source: str, **objective: Any) -> Formulation:
        try:
            return Formulation(
                [Variable(x.name, x.lower, x.upper, integer=x.integer) for x in self.variables],
                [Row(row.name or "", row.inequality(), row.family) for row in self.rows],
                name=self.name,
                **objective,
            )
        except InputError as error:
            raise InputError(f"{source}: formulation: {error}") from None


def formulation_to_json(formulation: Formulation) -> dict[str, Any]:
    """Give the variables and rows, without the objective."""
    return {
        "name": formulation.name,
        "variables": [
            {
                "name": x.name,
                "lower": number_to_json(x.lower),
                "upper": number_to_json(x.upper),
                "integer": x.integer,
            }
            for x in formulation.variables
        ],
        "rows": [
            {"name": row.name, "family": row.family} | row.inequality.to_json()
            for row in formulation.rows
        ],
    }


def number_to_json(value: Rational | None) -> int | str | None:
    return None if value is None else to_json(value)


class _NodeRecord(Record):
    """A branch if it names a variable, a split if it has a first case, and otherwise a leaf."""

    branch: str | None = None
    floor: _Integer = 0
    split: InequalityRecord | None = None
    multipliers: Terms = {}  # noqa: RUF012
    infeasible: StrictBool = False

    def node(self) -> Branch | Split | Leaf:
        if self.split is not None:
            return Split(self.split.name or "", self.split.inequality())
        if self.branch is not None:
            return Branch(self.branch, self.floor)
        return Leaf(self.multipliers, self.infeasible)


class LemmaRecord(Record):
    name: str
    claim: InequalityRecord
    tree: list[_NodeRecord]

    def lemma(self) -> Lemma:
        return Lemma(self.name, self.claim.inequality(), [each.node() for each in self.tree])


def proof_to_json(proof: TreeProof) -> list[dict[str, Any]]:
    return [
        {"name": lemma.name, "claim": lemma.claim.to_json(), "tree": [*map(_node, lemma.tree)]}
        for lemma in proof
    ]


def _node(node: Branch | Split | Leaf) -> dict[str, Any]:
    if isinstance(node, Split):
        return {"split": {"name": node.name} | node.below.to_json()}
    if isinstance(node, Branch):
        return {"branch": node.variable, "floor": to_json(node.floor)}
    return {"multipliers": point_to_json(node.multipliers), "infeasible": node.infeasible}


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


_SEGMENT_VERSION = 3
"""The first version of the format in which a rank may have a segment."""


class _StepRecord(Record):
    name: str
    multipliers: Terms
    rounded: StrictBool


class _WeightedPoint(Record):
    weight: Number
    point: Terms


class _SegmentRecord(Record):
    anchor: list[_WeightedPoint]
    last_inside: list[_WeightedPoint]
    end: Terms

    def segment(self) -> Segment:
        anchor = [(each.weight, each.point) for each in self.anchor]
        return Segment(anchor, [(each.weight, each.point) for each in self.last_inside], self.end)


class RankCertificate(Record):
    format: str
    version: int
    claim: Literal["rank"]
    rank_at_least: int | None
    rank_at_most: int | None
    witness: Terms | None
    segment: _SegmentRecord | None = None
    steps: list[_StepRecord]
    face: dict[str, Any]

    def rank(self, verdict: Verdict) -> Rank:
        """Give the rank that it states. Raises `DerivationError` if a step is wrong."""
        proof = None
        if self.rank_at_most is not None:
            steps = [Step(step.name, step.multipliers, step.rounded) for step in self.steps]
            proof = Derivation(steps).check(verdict.formulation)
        segment = self.segment.segment() if self.segment else None
        return Rank(
            self.rank_at_least, self.rank_at_most, proof, self.witness, verdict, segment=segment
        )


def rank_certificate(rank: Rank) -> dict[str, Any]:
    """Give a rank with all that is needed to re-check it."""
    face = face_certificate(rank.verdict)
    stated = {key: x for key, x in rank.to_json().items() if key in RankCertificate.model_fields}
    stated["steps"] = [
        {key: step[key] for key in _StepRecord.model_fields} for step in stated["steps"]
    ]
    if rank.segment is None:
        del stated["segment"]
    version = _SEGMENT_VERSION if rank.segment else face["version"]
    header = {"format": FORMAT, "version": version, "claim": "rank"}
    return header | stated | {"face": face}
