"""The jobs on one inequality: `check` it, and `verify` the evidence."""

import os
from pathlib import Path

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.messages import unknown
from polyrep.formats.certificates import read_certificate, stated_verdict
from polyrep.formats.instances import Source, load
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Oracle
from polyrep.model.subject import Subject
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.faces.verification import Verification, verify_verdict


@checked_arguments
def check(
    source: Source,
    inequality: Inequality | str,
    *,
    formulation: str | None = None,
    oracle: str = "auto",
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Verdict:
    """Whether an inequality is valid for the integer hull, and the dimension of its face.

    No points are listed, so this reaches hundreds of variables. `inequality` may also be the name
    of a row. `oracle` is "scip", or "auto" for the problem's own exact algorithm where it has one.

    >>> check("two-parts", "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2").summary()
    'a facet: its face has dimension 11, the polytope 12'
    >>> check("two-parts", "z_1 + z_2 >= 1").valid
    False
    """
    from polyrep.polyhedra.faces.checker import (
        Checker,  # Loads the solvers, which `verify` does without.
    )

    subject = Subject(load(source), formulation)
    model = subject.formulation
    if isinstance(inequality, str):
        inequality = model.constraints.get(inequality) or Inequality.parse(inequality, model.index)
    checker = Checker(model, choose_oracle(oracle, subject), Deadline(time_limit), progress)
    return checker.check(inequality)


def choose_oracle(name: str, subject: Subject) -> Oracle:
    from polyrep.polyhedra.faces.oracles import ScipOracle, general_oracle

    if name not in ("auto", "scip"):
        raise InputError(unknown("oracle", name, ("auto", "scip")))
    if name == "scip":
        return ScipOracle(subject.formulation)
    return subject.hooks.oracle() or general_oracle(subject.formulation)


def verify(
    certificate: Verdict | str | os.PathLike[str],
    *,
    against: Source | None = None,
    formulation: str | None = None,
) -> Verification:
    """Re-check a verdict, or a certificate file, in exact arithmetic and without a solver.

    With `against`, the certificate must also be about that formulation.

    >>> verify(check("two-parts", "x_1_1 <= z_1")).summary()
    'verified in full'
    """
    verdict = (
        certificate
        if isinstance(certificate, Verdict)
        else stated_verdict(read_certificate(Path(certificate)), str(certificate))
    )
    if against is not None:
        ours, theirs = load(against).formulation(formulation), verdict.formulation
        if _feasible_set(ours) != _feasible_set(theirs):
            return Verification(
                verdict.claim, failure="the certificate has other variables, bounds or rows"
            )
    return verify_verdict(verdict)


def _feasible_set(formulation: Formulation) -> tuple[dict[str, bool], set[Inequality]]:
    rows = (side for row in formulation.constraints.values() for side in row.normalized().sides())
    return {x.name: x.integer for x in formulation.variables}, set(rows)
