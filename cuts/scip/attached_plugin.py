"""Our separators inside a SCIP model that a user has built, and solves without us."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cuts.scip.separator_plugin import SeparatorPlugin
from polyrep.base.errors import ComputationError, TimeLimitError
from polyrep.base.interrupt import reclaim_interrupts
from polyrep.base.limits import Deadline
from polyrep.base.messages import listed, unused
from polyrep.base.rational import Rational, absolute, exact, granularity
from polyrep.formats.libraries.scip_models import linear_part
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.separators.protocol import Cut, Separator

Setup = Callable[[Formulation, Formulation, Deadline], Sequence[Separator]]
"""Sets up the separators, given the model as it is stated and as SCIP's tolerance widens it."""

_LEAST_SECONDS = 1.0
"""With less time than this left, SCIP is about to stop, and setting up again would not pay."""
_TOLERANCES = 10
"""A solution refutes a cut only if it misses by this many of SCIP's tolerances per coefficient."""


class UsersModel:
    """A user's model as it is now, in the form that `SeparatorPlugin` works on."""

    def __init__(self, scip: Any) -> None:
        self.scip = scip
        self.stated, self.variables, self.left_out = linear_part(scip)
        self.formulation = widened(self.stated, exact(scip.feastol()))

    def abort(self, error: BaseException) -> None:
        """Fail as any plugin does. We are not there after `optimize` to raise the error."""
        reclaim_interrupts()  # After a failure, SCIP would keep Ctrl-C for good.
        raise error

    def refute(self, cuts: Iterable[tuple[Cut, str]], solutions: Sequence[Any]) -> None:
        """Raise `ComputationError` if one of SCIP's solutions violates one of these cuts."""
        for cut, separator in cuts:
            terms = cut.inequality.coefficients
            size = max(1, absolute(cut.inequality.rhs), sum(map(absolute, terms.values())))
            for solution in solutions:
                point = {x: self.scip.getSolVal(solution, self.variables[x]) for x in terms}
                if cut.inequality.slack(point) < -_TOLERANCES * self.scip.feastol() * size:
                    values = ", ".join(f"{x} = {value:g}" for x, value in point.items())
                    raise ComputationError(
                        f"{separator} gave an invalid cut: {cut.inequality}\n"
                        f"It cuts off a solution of SCIP's, with {values}"
                    )


class AttachedPlugin(SeparatorPlugin):
    """Reads the model anew for each solve, since its owner may have changed it."""

    def __init__(self, scip: Any, setup: Setup) -> None:
        self._setup = setup
        self._left_out: list[str] = []
        self._prepare(UsersModel(scip))

    def include(self) -> None:
        scip = self.users_model.scip
        taken = {key.split("/")[1] for key in scip.getParams() if key.startswith("separating/")}
        scip.includeSepa(self, unused("polyrep", taken), "polyrep's cuts", priority=1000, freq=1)

    def sepainit(self) -> None:
        if self.model.getParam(f"separating/{self.name}/freq") < 0:
            advice = "call add_cuts after setSeparating"
            warnings.warn(f"polyrep's cuts are switched off; {advice}", stacklevel=2)
        try:
            self._prepare(UsersModel(self.model))
        except BaseException as error:
            self.users_model.abort(error)

    def sepaexeclp(self) -> dict[str, Any]:
        if not self._deadline.remaining and _seconds_left(self.model) > _LEAST_SECONDS:
            self._resume()
        return super().sepaexeclp()

    def _prepare(self, users_model: UsersModel) -> None:
        self.users_model = users_model
        if users_model.left_out != self._left_out and users_model.left_out:
            remark = f"the cuts are valid, but make no use of {listed(users_model.left_out)}"
            warnings.warn(f"{users_model.stated.name}: {remark}", stacklevel=2)
        self._left_out = users_model.left_out
        deadline = Deadline(max(_seconds_left(users_model.scip), _LEAST_SECONDS))
        separators: Sequence[Separator] = ()
        with suppress(TimeLimitError):  # SCIP's own limit then ends the solve.
            separators = self._setup(users_model.stated, users_model.formulation, deadline)
        super().__init__(users_model, separators, deadline)

    def _resume(self) -> None:
        """Go on under a new time limit, as when the user has raised it and optimises again."""
        cuts, seconds = self.cuts, self.finder.seconds
        self._prepare(self.users_model)
        self.cuts = cuts
        self.finder.seconds.update(seconds)
        self.sepainitsol()

    def _add_row(self, name: str, cut: Cut) -> bool:
        if not cut.proved and self.model.getNSols():
            self.users_model.refute([(cut, name)], [self.model.getBestSol()])
        return super()._add_row(name, cut)


def _seconds_left(scip: Any) -> float:
    return float(scip.getParam("limits/time") - scip.getSolvingTime())


def widened(formulation: Formulation, tolerance: Rational) -> Formulation:
    """Relax by SCIP's relative `tolerance` each row and bound whose numbers are finer than that.

    To SCIP, x/3 + y/3 + z/3 ≥ 1 holds at (1, 1, 1). Read exactly, its 0.3333333333333333 falls
    short, and rounding would then prove x + y + z ≥ 4. A row with round numbers has no such point:
    an integer point that misses it does so by more than the tolerance. It is left as it is.
    """

    def margin(side: Rational, *coefficients: Rational) -> Rational:
        accepted = tolerance * max(1, absolute(side))
        return accepted if granularity([side, *coefficients]) <= accepted else 0

    def variable(x: Variable) -> Variable:
        if x.integer:  # SCIP has rounded its bounds.
            return x
        lower = None if x.lower is None else x.lower - margin(x.lower, 1)
        upper = None if x.upper is None else x.upper + margin(x.upper, 1)
        return replace(x, lower=lower, upper=upper)

    def rows(row: Row) -> Iterator[Row]:
        given = row.inequality
        if not (slack := margin(given.rhs, *given.coefficients.values())):
            yield row
            return
        names = (row.name, unused(f"{row.name}(upper)", formulation.constraints))
        for name, side in zip(names, given.sides(), strict=False):
            yield Row(name, Inequality(side.coefficients, ">=", side.rhs - slack), row.family)

    return formulation.replaced(
        variables=[*map(variable, formulation.variables)],
        rows=[each for row in formulation.rows for each in rows(row)],
    )
