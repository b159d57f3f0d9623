"""Certificate files: a verdict with its evidence and its whole formulation."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, StrictBool

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, exact, to_json
from polyrep.base.validation import Record
from polyrep.formats.documents import format_json, read_document, require_version
from polyrep.formats.text import write_file
from polyrep.model.formulation import Formulation, Row, Variable
from polyrep.model.inequality import Inequality
from polyrep.model.parser import Sense
from polyrep.polyhedra.faces.verdict import Verdict, point_to_json
from polyrep.polyhedra.hulls.facet_labels import Facet, Kind

VERSION = 1
HEADER = {"format": "polyrep-certificate", "version": VERSION, "claim": "face"}

_Number = Annotated[Rational, PlainValidator(exact)]
Terms = dict[str, _Number]


class _Inequality(Record):
    coefficients: Terms
    sense: Sense
    rhs: _Number
    name: str | None = None
    family: str = "new"
    kind: Kind = "new"

    def inequality(self) -> Inequality:
        return Inequality(self.coefficients, self.sense, self.rhs)

    def facet(self) -> Facet:
        return Facet(self.inequality(), self.kind, self.family, self.name)


class _Variable(Record):
    name: str
    lower: _Number | None
    upper: _Number | None
    integer: StrictBool


class _Formulation(Record):
    name: str
    variables: list[_Variable]
    rows: list[_Inequality]


class _Certificate(Record):
    format: str
    version: int
    claim: Literal["face"]
    inequality: _Inequality
    valid: StrictBool
    facet: StrictBool
    dimension: int
    face_dimension: int | None
    counterexample: Terms | None
    equations: list[_Inequality]
    face_equations: list[_Inequality]
    multipliers: Terms | None
    oracle: str
    points: list[Terms]
    formulation: _Formulation


def save_certificate(verdict: Verdict, path: str | os.PathLike[str]) -> None:
    """Write all that `verify` needs to re-check a verdict."""
    write_file(Path(path), format_json(certificate(verdict)) + "\n")


def certificate(verdict: Verdict) -> dict[str, Any]:
    stated = {
        key: value for key, value in verdict.to_json().items() if key in _Certificate.model_fields
    }
    evidence = {
        "points": [point_to_json(point) for point in verdict.points],
        "formulation": _formulation_to_json(verdict.formulation),
    }
    return HEADER | stated | evidence


def _formulation_to_json(formulation: Formulation) -> dict[str, Any]:
    def bound(value: Rational | None) -> int | str | None:
        return None if value is None else to_json(value)

    return {
        "name": formulation.name,
        "variables": [
            {"name": x.name, "lower": bound(x.lower), "upper": bound(x.upper), "integer": x.integer}
            for x in formulation.variables
        ],
        "rows": [
            {"name": row.name, "family": row.family} | row.inequality.to_json()
            for row in formulation.rows
        ],
    }


def read_certificate(path: Path) -> dict[str, Any]:
    document = read_document(path)
    if document.get("format") != HEADER["format"]:
        raise InputError(f"{path}: format: not a certificate; `check --certificate` writes one")
    require_version(document.get("version"), VERSION, str(path))
    return document


def stated_verdict(document: dict[str, Any], source: str) -> Verdict:
    """What a certificate claims. Nothing is checked here but its form."""
    read = _Certificate.from_json(document, source)
    model = read.formulation
    try:
        formulation = Formulation(
            [Variable(x.name, x.lower, x.upper, integer=x.integer) for x in model.variables],
            [Row(row.name or "", row.inequality(), row.family) for row in model.rows],
            name=model.name,
        )
    except InputError as error:
        raise InputError(f"{source}: formulation: {error}") from None
    return Verdict(
        read.inequality.inequality(),
        read.valid,
        read.facet,
        read.dimension,
        read.face_dimension,
        read.counterexample,
        [each.facet() for each in read.equations],
        [each.facet() for each in read.face_equations],
        read.multipliers,
        read.points,
        formulation,
        read.oracle,
    )
