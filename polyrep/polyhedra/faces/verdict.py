"""What `check` concludes about an inequality, with the evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from polyrep.base.rational import to_json
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.exact_lp.implication import Multipliers
from polyrep.polyhedra.hulls.facet_labels import Facet


def point_to_json(point: Point | None) -> dict[str, int | str] | None:
    return None if point is None else {name: to_json(value) for name, value in point.items()}


@dataclass(frozen=True)
class Verdict:
    """Whether an inequality is valid, and the dimension of its face.

    `points` are dimension + 1 affinely independent feasible points, those on the face first. They
    list only their values that are not zero. `equations` hold on the whole polytope, and
    `face_equations` on the face besides these and the inequality's own. `multipliers`, if any,
    derive the inequality from the rows. `rests_on_oracle` names the claims for which there is only
    the oracle's word.
    """

    inequality: Inequality
    valid: bool
    facet: bool
    dimension: int
    face_dimension: int | None
    counterexample: Point | None
    equations: Sequence[Facet]
    face_equations: Sequence[Facet]
    multipliers: Multipliers | None
    points: Sequence[Point] = field(repr=False)
    formulation: Formulation = field(repr=False)
    oracle: str
    oracle_is_exact: bool = False
    rests_on_oracle: Sequence[str] = ()

    @property
    def exact(self) -> bool:
        """Whether nothing rests on floating point."""
        return self.oracle_is_exact or not self.rests_on_oracle

    @property
    def claim(self) -> str:
        model = self.formulation
        size = f"{len(model.variables)} variables, {len(model.rows)} rows"
        return f"On {model.name} ({size}), {self.inequality} is {self.summary()}"

    def summary(self) -> str:
        if self.dimension < 0:
            return "valid, because the polytope is empty"
        if not self.valid:
            return f"not valid for the polytope, which has dimension {self.dimension}"
        if self.face_dimension == -1:
            return f"valid, but never tight on the polytope, which has dimension {self.dimension}"
        if self.face_dimension == self.dimension:
            return f"valid, and tight on the whole polytope, which has dimension {self.dimension}"
        verdict = "a facet" if self.facet else "valid, but no facet"
        face = f"its face has dimension {self.face_dimension}"
        return f"{verdict}: {face}, the polytope {self.dimension}"

    def to_json(self) -> dict[str, Any]:
        return {
            "inequality": self.inequality.to_json(),
            "valid": self.valid,
            "facet": self.facet,
            "dimension": self.dimension,
            "face_dimension": self.face_dimension,
            "counterexample": point_to_json(self.counterexample),
            "equations": [equation.to_json() for equation in self.equations],
            "face_equations": [equation.to_json() for equation in self.face_equations],
            "multipliers": point_to_json(self.multipliers),
            "oracle": self.oracle,
            "rests_on_oracle": list(self.rests_on_oracle),
            "exact": self.exact,
        }
