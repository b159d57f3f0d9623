"""The evidence for the optimum of a mixed-integer program, and its check."""

from dataclasses import dataclass
from typing import Literal

from polyrep.base.messages import counted
from polyrep.base.rational import Rational, exact, in_full
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, dot
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import written_out
from polyrep.proofs.tree import (
    CONTRADICTION,
    ProofError,
    TreeProof,
    check_proof,
    require,
)
from polyrep.proofs.verification import Verification


def costs_to_minimize(formulation: Formulation) -> dict[str, Rational]:
    """The linear objective without its constant, and negated if it is maximised."""
    return {x: -a if formulation.maximize else a for x, a in formulation.objective.items()}


@dataclass(frozen=True)
class Optimum:
    """What is known of a program's optimum, for a formulation with a linear objective.

    `point` is feasible. `conclusion` is a lower bound on the costs to minimise, or the
    contradiction that shows the program to be infeasible, and `proof` proves it. Along `ray`, the
    point stays feasible and improves without end.
    """

    formulation: Formulation
    point: Point | None = None
    conclusion: Inequality | None = None
    proof: TreeProof | None = None
    ray: Point | None = None

    @property
    def objective(self) -> Rational | None:
        return None if self.point is None else self.formulation.value(self.point)

    @property
    def bound(self) -> Rational | None:
        """The value that no feasible point improves on."""
        if self.conclusion is None or self.conclusion == CONTRADICTION:
            return None
        rhs = self.conclusion.rhs
        return exact(self.formulation.offset + (-rhs if self.formulation.maximize else rhs))

    @property
    def status(self) -> Literal["optimal", "infeasible", "unbounded", "open"]:
        """What the evidence settles. It is "open" while a gap remains."""
        if self.conclusion == CONTRADICTION:
            return "infeasible"
        if self.point is None:
            return "open"
        if self.ray is not None:
            return "unbounded"
        return "optimal" if self.objective == self.bound else "open"

    @property
    def claim(self) -> str:
        model = self.formulation
        subject = f"{model.name} ({len(model.variables)} variables, {len(model.rows)} rows)"
        if self.status in ("infeasible", "unbounded"):
            return f"{subject} is {self.status}"
        if self.status == "optimal" and self.objective is not None:
            return f"The optimum of {subject} is {in_full(self.objective)}"
        known = (
            []
            if self.objective is None
            else [f"a solution has the value {in_full(self.objective)}"]
        )
        known += [] if self.bound is None else [f"no solution is better than {in_full(self.bound)}"]
        return f"For {subject}, {' and '.join(known) or 'nothing is claimed'}; the optimum is open"


def verify_optimum(optimum: Optimum) -> Verification:
    """Check each piece of the evidence in exact arithmetic."""
    model, proved = optimum.formulation, []
    try:
        has_evidence = optimum.point is not None or optimum.conclusion is not None
        require(has_evidence, "the certificate claims nothing: its search had found nothing yet")
        if optimum.point is not None:
            require(optimum.point.keys() <= model.index.keys(), "the solution has other variables")
            broken = model.violated(optimum.point)
            require(broken is None, f"the solution breaks {broken}")
            proved.append(
                f"the solution is feasible, and its value is {in_full(model.value(optimum.point))}"
            )
        if optimum.ray is not None:
            _check_ray(model, optimum.ray)
            proved.append("along the ray, a solution stays feasible and improves")
        if (conclusion := optimum.conclusion) is not None:
            on_costs = Inequality(costs_to_minimize(model), ">=", conclusion.rhs)
            require(conclusion in (on_costs, CONTRADICTION), "the proof is not about the objective")
            check_proof(model, optimum.proof or (), conclusion)
            nodes = counted(sum(len(lemma.tree) for lemma in optimum.proof or ()), "node")
            shown = (
                "there is no solution"
                if optimum.bound is None
                else f"the bound {in_full(optimum.bound)}"
            )
            proved.append(f"{shown}, by a tree of {nodes}")
    except ProofError as error:
        return Verification(optimum.claim, failure=str(error))
    return Verification(optimum.claim, tuple(proved))


def _check_ray(model: Formulation, ray: Point) -> None:
    require(dot(costs_to_minimize(model), ray) < 0, "the ray does not improve the objective")
    for x in model.variables:
        require(not x.integer or ray.get(x.name, 0) % 1 == 0, f"the ray's {x.name} is fractional")
    for name, row in written_out(model).constraints.items():
        require(Inequality(row.coefficients, row.sense, 0).holds(ray), f"the ray breaks {name}")
