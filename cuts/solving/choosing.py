"""The first step of `solve`: check the arguments, and settle which method runs on what."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cuts.separators.learning.small_cases import Learn, small_cases
from cuts.separators.selection import Cuts, Selection
from polyrep.base.errors import InputError
from polyrep.base.messages import known, unknown
from polyrep.jobs.user_families import FamilySource
from polyrep.model.blocks import Blocks
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Overrides
from polyrep.model.instance import Instance
from polyrep.records import InstanceFile
from polyrep.solvers.scip import Parameter
from polyrep.subject import Subject

MIP_METHODS = ("scip", "highs", "branch-and-cut", "exact")
"""The methods that work on a formulation. Any other is a problem's own."""

INGREDIENTS = ("counts", "heuristic", "fixing", "reductions", "settings")
"""What `without` can switch off in branch and cut."""


@dataclass(frozen=True)
class Choice:
    """A method with all that it is to run on.

    `automatic` says that the caller left the method open, and `exact` that the answer must not
    rest on floating point. `certificate` is the file for its proof.
    """

    subject: Subject
    method: str
    selection: Selection
    without: Sequence[str]
    parameters: Mapping[str, Parameter]
    automatic: bool
    exact: bool
    certificate: Path | None

    def model(self) -> Formulation:
        """Build the formulation as the method takes it: only SCIP itself takes products."""
        return self.subject.chosen_model if self.method == "scip" else self.subject.linear_model

    @property
    def has_exact_formulation(self) -> bool:
        """Whether solving a formulation gives the answer that a problem's own method would."""
        return bool(self.subject.formulations) and self.subject.formulations_are_exact

    @property
    def may_hand_over(self) -> bool:
        """Whether a solver may take over when a problem's own method meets a size limit."""
        return self.automatic and self.has_exact_formulation

    @property
    def maximize(self) -> bool:
        """The direction of the objective, found without building a formulation where possible."""
        if instance := self.subject.intact_instance:
            return bool(getattr(instance, "maximize", False))
        return self.subject.chosen_model.maximize


def choose(
    subject: Subject,
    *,
    method: str = "auto",
    cuts: Cuts = "auto",
    plugins: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    learn: Learn = (),
    indices: Overrides | None = None,
    without: str | Iterable[str] = (),
    formulation: str | None = None,
    parameters: Mapping[str, Parameter] | None = None,
    exact: bool = False,
    certificate: Path | None = None,
) -> Choice:
    """Settle what the arguments of `solve` ask for, without building or loading anything large."""
    formulation = formulation or subject.chosen_name
    subject = subject.choosing(formulation)
    if subject.intact_instance and formulation in subject.intact_instance.subproblems:
        # A subproblem's optimum is not the instance's, so it is solved as a program of its own.
        subject = Subject.of(subject.chosen_model)
    instance = subject.intact_instance
    if isinstance(without, str):
        without = [name.strip() for name in without.split(",") if name]
    without = known("ingredient", without, INGREDIENTS)

    automatic = method == "auto"
    cases = small_cases(learn, indices, subject.chosen_name)
    asks_for_cuts = bool(plugins or blocks or cases or without or cuts not in ("auto", "none"))
    if automatic and (exact or certificate):
        uses_a_formulation = certificate or formulation or asks_for_cuts
        own = instance.automatic_method if instance and not uses_a_formulation else None
        method = own or "exact"
    elif automatic:
        method = _automatic_method(
            instance,
            tunes_branch_and_cut=asks_for_cuts or cuts == "none",
            needs_formulation=bool(formulation or parameters),
        )
    _require_available(subject, method)
    if method == "highs" and subject.has_lazy_rows:
        raise InputError("method highs takes no lazy rows; use scip, branch-and-cut or exact")
    if exact or certificate:
        _require_exact(subject, method, formulation, certificate)
    if method == "exact" and without:
        raise InputError("the exact method takes no `without`")
    if method not in ("branch-and-cut", "exact") and asks_for_cuts:
        raise InputError(f"method {method} has none of our cuts or ingredients; use branch-and-cut")
    if parameters and method not in ("scip", "branch-and-cut"):
        raise InputError(f"method {method} takes no SCIP parameters; use scip or branch-and-cut")
    if formulation and method not in MIP_METHODS:
        raise InputError(f"method {method} uses no formulation; leave out one of the two")
    # On a user's own model, each of our separators slows SCIP in the geometric mean.
    if cuts == "auto" and (not instance or method in ("scip", "highs", "exact")):
        cuts = "none"
    selection = Selection(cuts, subject, plugins, blocks, cases)
    if selection.has_scip:
        raise InputError(
            "the cuts scip are SCIP's root node, which only `bound` takes. To solve with SCIP's "
            "cuts, use the method scip; on a model of your own, branch-and-cut runs them too"
        )
    return Choice(
        subject,
        method,
        selection,
        without,
        parameters or {},
        automatic,
        exact,
        certificate,
    )


def _automatic_method(
    instance: Instance | None, tunes_branch_and_cut: bool, needs_formulation: bool
) -> str:
    """The problem's own method, unless it has none or an argument calls for another."""
    if tunes_branch_and_cut:
        return "branch-and-cut"
    if instance and not needs_formulation and instance.automatic_method:
        return instance.automatic_method
    # Our settings and cuts are tuned to our problems. A user's own model gets SCIP's defaults.
    return "branch-and-cut" if isinstance(instance, InstanceFile) else "scip"


def _require_available(subject: Subject, method: str) -> None:
    instance = subject.intact_instance
    own = instance.methods if instance else ()
    if method in MIP_METHODS:
        subject.formulation_name()  # Refuses a problem that has no formulation.
    elif method not in own:
        general = MIP_METHODS if subject.formulations else ()
        cause = instance.why_unavailable(method) if instance else None
        cause = cause or unknown("method", method, ("auto", *general, *own))
        raise InputError(f"{subject.name}: {cause}")


def _require_exact(
    subject: Subject, method: str, formulation: str | None, certificate: Path | None
) -> None:
    """Refuse what could not end in an exact answer, or in its certificate."""
    if method != "exact" and (certificate or method in MIP_METHODS):
        raise InputError(f"method {method} proves nothing in rational arithmetic; leave it out")
    if not subject.formulations or not (formulation or subject.formulations_are_exact):
        raise InputError(
            f"{subject.name}: no integer program states it, so none can be solved exactly"
        )
