"""The pieces that JSON certificates share: numbers, inequalities, formulations and tree proofs."""

from typing import Annotated, Any

from pydantic import PlainValidator, StrictBool

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, long_number, to_json
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parser import Sense
from polyrep.model.parts import Row, Variable
from polyrep.model.polytope_hints import point_to_json
from polyrep.polyhedra.hulls.facet_labels import Facet, Kind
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
