"""What a certificate cannot show by itself about a model with lazy rows.

It carries the lazy rows that its proofs use. Only the families can tell that these belong to the
model, and that the certificate's points satisfy all the others.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from polyrep.base.messages import counted
from polyrep.formats.certificates import LazyRecord
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.with_lazy_rows import with_found_rows, with_small_families_written_out
from polyrep.polyhedra.faces.audit import Search
from polyrep.proofs.tree import ProofError, check_proof, require, rows_used
from polyrep.proofs.verification import ON_TRUST, Verification


def own_part(stated: Formulation, lazy: LazyRecord | None) -> Formulation:
    """Leave out of a certificate's formulation the lazy rows that it carries."""
    if lazy is None:
        return stated
    carried = set(lazy.rows)
    return stated.replaced(rows=[row for row in stated.rows if row.name not in carried])


def verify_with_lazy_rows(
    verify: Callable[[Formulation], Verification],
    stated: Formulation,
    lazy: LazyRecord,
    model: Formulation | None,
    search: Search | None,
) -> Verification:
    """Run `verify` on the `stated` formulation, with the families of `model` if it has any.

    `search` may prove a carried row that the families do not give.
    """
    carried = [row for row in stated.rows if row.name in set(lazy.rows)]
    families = ", ".join(lazy.families)
    belong = f"that the {ON_TRUST} {families} imply the {counted(len(carried), 'row')} it carries"
    satisfied = f"that its points satisfy all {ON_TRUST} {families}"
    if model is None or not model.lazy:
        result = verify(stated)
        assumed = [belong, satisfied] if carried else [satisfied]
        return result if result.failure else replace(result, assumed=(*result.assumed, *assumed))
    renamed = tuple(replace(each, taken=stated.constraints) for each in model.lazy)
    result = verify(replace(stated, lazy=renamed))
    if result.failure:
        return result
    result = replace(result, proved=(*result.proved, satisfied.removeprefix("that ")))
    if not carried:
        return result
    known = with_found_rows(with_small_families_written_out(model)).constraints.values()
    members = {row.normalized() for row in known}
    try:
        unknown = [row for row in carried if row.inequality.normalized() not in members]
        shown = all(_holds(model, row.name, row.inequality, search) for row in unknown)
    except ProofError as failure:
        return Verification(result.claim, failure=str(failure))
    if shown:
        return replace(result, proved=(*result.proved, belong.removeprefix("that ")))
    return replace(result, assumed=(*result.assumed, "the validity of the lazy rows it carries"))


def _holds(model: Formulation, name: str, row: Inequality, search: Search | None) -> bool:
    """Prove a row valid for the model, if time allows. Raises `ProofError` if it is not."""
    for side in row.sides():
        found = search(model, side) if search else None
        require(not isinstance(found, Mapping), f"a feasible point violates the row {name}")
        if found is None or isinstance(found, Mapping):
            return False
        check_proof(with_found_rows(model, rows_used(found)), found, side)
    return True
