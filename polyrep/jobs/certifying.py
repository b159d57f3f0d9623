"""The `save_certificate` job: write a verdict or a rank with all its proofs."""

import os
from dataclasses import replace
from pathlib import Path

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline
from polyrep.formats.certificates import (
    face_certificate,
    is_vipr,
    rank_certificate,
    save_optimum,
    write_certificate,
)
from polyrep.polyhedra.faces.proving import PROOF_SECONDS, exact_search, with_proofs
from polyrep.polyhedra.faces.rank import Rank
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.proofs.optimum import Optimum


@checked_arguments
def save_certificate(
    result: Rank | Verdict,
    path: str | os.PathLike[str],
    *,
    prove: bool = True,
    time_limit: float | None = None,
) -> None:
    """Write all that `verify` needs to re-check a verdict or a rank.

    Args:
        result: What `check` or `cuts.rank` returned. For an optimum, give `cuts.solve` its argument
            `certificate`.
        path: The file. If its name ends in .vipr, it holds only the proof of validity, or the
            counterexample, in the VIPR format. Any other is JSON, and holds the whole result.
        prove: First look for a proof of each claim that rests on the oracle.
        time_limit: The seconds to spend on those proofs; by default a minute.

    Raises:
        InputError: The file cannot be written, or its format cannot hold the result.
        ComputationError: The search for a proof showed the verdict to be wrong.

    Example:
        >>> import polyrep, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_certificate(polyrep.check("two-parts", "x_1_1 <= z_1"), f"{folder}/link.json")
        ...     polyrep.verify(f"{folder}/link.json").summary()
        'verified in full'
    """
    file = Path(path)
    verdict = result.verdict_with_derivation() if isinstance(result, Rank) else result
    if prove and verdict.rests_on_oracle:
        deadline = Deadline(PROOF_SECONDS if time_limit is None else time_limit)
        verdict = with_proofs(verdict, exact_search(deadline))
    if is_vipr(file):
        save_optimum(_validity_as_optimum(verdict), file)
    elif isinstance(result, Rank):
        write_certificate(rank_certificate(replace(result, verdict=verdict)), file)
    else:
        write_certificate(face_certificate(verdict), file)


def _validity_as_optimum(verdict: Verdict) -> Optimum:
    """Restate validity as a bound on the inequality's left side, as VIPR needs it."""
    written = verdict.inequality
    if written.sense == "==":
        raise InputError("a VIPR file holds one inequality; check each side of the equation")
    model = replace(
        verdict.formulation.minimizing(written.coefficients), maximize=written.sense == "<="
    )
    if verdict.counterexample is not None:
        return Optimum(model, verdict.counterexample)
    if (proof := verdict.validity_proof()) is None:
        raise InputError(
            "no proof of validity was found in time, so there is none to write as VIPR"
        )
    return Optimum(model, None, proof[-1].claim, proof)
