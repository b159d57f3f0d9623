"""The `check` job: whether one inequality is valid and a facet, with the evidence."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, NumericalError, TimeLimitError, UnboundedError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.messages import unknown
from polyrep.formats.instances import Source
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource
from polyrep.model.blocks import Blocks
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.faces.proving import PROOF_SECONDS
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.oracles.oracle import Oracle
from polyrep.subject import Subject

_Result = TypeVar("_Result")

_ORACLES = ("auto", "scip", "exact")


@checked_arguments
def check(
    source: Source,
    inequality: Inequality | str,
    *,
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    formulation: str | None = None,
    oracle: str = "auto",
    prove: bool = False,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Verdict:
    """Decide whether an inequality is valid for the integer hull, and the dimension of its face.

    No points are listed, so this reaches hundreds of variables. What SCIP says is then proved by
    exact branch and bound. If that takes far longer than SCIP did, it is left undecided.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        inequality: An `Inequality`, its text, or the name of a row.
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        blocks: Patterns for the names of rows, such as "lo[0,*],hi[0,*]". The result is then about
            the block of those rows and their variables.
        formulation: The name of the formulation; by default the problem's first.
        oracle: What finds points. "scip", "exact" (branch and bound in rational arithmetic), or
            "auto": a list of points itself, a problem's own exact algorithm, or else SCIP.
        prove: Look for the proofs until the time limit or, without one, for a minute. Look for
            them also where the oracle is exact, as a certificate needs them.
        time_limit: In seconds of wall-clock time. At the limit, only validity may be known.
        progress: Is called with a line of text as each step starts.

    Returns:
        The verdict with its evidence.

    Raises:
        InputError: The source or the inequality cannot be read.
        LimitError: The formulation has too many variables.
        TimeLimitError: Time ran out before the oracle had looked for a counterexample.

    Example:
        >>> check("two-parts", "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2").summary()
        'a facet: its face has dimension 11, the polytope 12'
        >>> check("two-parts", "z_1 + z_2 >= 1").valid
        False
    """
    from polyrep.polyhedra.faces.checker import Checker  # Loads the solvers.

    subject = subject_of(source, formulation, lazy, blocks)
    with Deadline(time_limit).enforced() as deadline:
        model = subject.chosen_model
        checker = Checker(model, choose_oracle(oracle, subject, deadline), deadline, progress)
    if isinstance(inequality, str):
        whole = subject.whole_subject.chosen_model
        named = model.constraints.get(inequality) or whole.constraints.get(inequality)
        inequality = named or Inequality.parse(inequality, whole.index)
    if model.block and (outside := [x for x in inequality.coefficients if x not in model.index]):
        raise InputError(f"{inequality}: no row of the block {model.block} has {outside[0]}")
    proof_seconds = time_limit or PROOF_SECONDS
    verdict = checker.validity(inequality)
    with suppress(TimeLimitError):
        verdict = checker.check(inequality, proof_seconds if prove else None)
    return verdict


def choose_oracle(name: str, subject: Subject, deadline: Deadline, exact: bool = False) -> Oracle:
    """Give the oracle of this name. With `exact`, "auto" never stands for SCIP."""
    from polyrep.polyhedra.oracles import formulations, points  # Loads the solvers.

    model = subject.chosen_model
    if name not in _ORACLES:
        raise InputError(unknown("oracle", name, _ORACLES))
    if name == "scip":
        return formulations.ScipOracle(model, deadline)
    if name == "auto" and (listed := subject.given_generators):
        return points.PointList(listed.rows)
    if name == "auto" and (own := subject.hooks.oracle()):
        return formulations.HookOracle(model, deadline, own)
    if name == "exact" or exact:
        return formulations.ExactOracle(model, deadline)
    return formulations.general_oracle(model, deadline)


def exactly_if_in_doubt(
    job: Callable[[Oracle], _Result], oracle: Oracle, model: Formulation, deadline: Deadline
) -> _Result:
    """Run a job, and again with the exact oracle if one in floating point has made it fail.

    So no refusal rests on that oracle's word either, such as that a face is empty.
    """
    from polyrep.polyhedra.oracles.formulations import ExactOracle

    try:
        return job(oracle)
    except (NumericalError, InputError) as error:
        if oracle.exact or isinstance(error, UnboundedError):  # Only the exact LP says that.
            raise
    return job(ExactOracle(model, deadline))
