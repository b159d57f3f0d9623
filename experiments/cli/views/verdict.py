"""A verdict on an inequality, in a terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from experiments.cli.terminal import say
from experiments.cli.views.common import show_point
from polyrep.base.messages import counted

if TYPE_CHECKING:
    from polyrep import Facet, Verdict


def show_verdict(verdict: "Verdict") -> None:
    say(str(verdict.inequality))
    say(verdict.summary(), "bold")
    if verdict.counterexample is not None:
        excess = -verdict.inequality.slack(verdict.counterexample)
        show_point(f"A feasible point that violates it by {excess}", verdict.counterexample)
    _show_equations("Further equations on its face", verdict.face_equations)
    _show_equations("Equations of the polytope", verdict.equations)


def _show_equations(title: str, equations: Sequence["Facet"]) -> None:
    if equations:
        say(f"{title} ({len(equations)})", "cyan")
    for equation in equations:
        label = f"   [{equation.name}]" if equation.kind == "row" else ""
        say(f"  {equation.inequality}{label}")


def show_evidence(verdict: "Verdict") -> None:
    """Say which part is exact, and which is only the oracle's word."""
    exact = []
    if verdict.claims.dimension is not None:
        exact.append(f"{len(verdict.points)} affinely independent feasible points")
    if verdict.claims.face_dimension is not None:
        exact.append(f"{verdict.claims.face_dimension + 1} of them on the face")
    if verdict.counterexample is not None:
        exact.append("the counterexample")
    if verdict.multipliers is not None:
        exact.append("validity, as a sum of rows and bounds")
    if verdict.proofs:
        exact.append(f"{counted(len(verdict.proofs), 'claim')}, by branch and bound")
    if exact:
        say(f"Checked exactly: {'; '.join(exact)}.", "dim")
    claims = ", ".join(verdict.rests_on_oracle)
    if not verdict.exact:
        say(f"Not proved: {claims}. --prove with a --time-limit searches for longer.", "yellow")
    elif claims:
        say(f"Resting on {verdict.oracle} (exact): {claims}.", "dim")
    if verdict.status == "time-limit":
        say("time-limit: the dimensions were not found.", "yellow")
