"""Sequential lifting of fixed variables, in one order or in all, and tilting into a facet."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from polyrep.base.errors import InputError, NumericalError
from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.base.rational import Rational, granularity, in_full
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, dot
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.hulls.symmetry import projected
from polyrep.polyhedra.linalg.vectors import (
    Vector,
    homogeneous,
    to_equation,
    to_inequality,
    to_vector,
)
from polyrep.polyhedra.oracles.oracle import (
    NoWeightError,
    Oracle,
    TightRows,
    contradiction,
    lifting_step,
    to_point,
)
from polyrep.polyhedra.separation.lifting_result import LiftingStep
from polyrep.polyhedra.separation.relaxation import lp_optimum
from polyrep.polyhedra.separation.tilting import Tilter

MAX_ORDERED = 10
"""All orders of n variables take at least n·2ⁿ⁻¹ lifting steps, and more for each result."""

Steps = tuple[LiftingStep, ...]


class Orders(NamedTuple):
    """The steps of one order, and how many orders give the same inequality."""

    steps: Steps
    number: int


class Lifter:
    """Lifts and tilts over one formulation. Inequalities keep the sense and scale given."""

    def __init__(
        self, formulation: Formulation, oracle: Oracle, deadline: Deadline, progress: Progress
    ) -> None:
        self._model, self._index, self._progress = formulation, formulation.index, progress
        self._deadline = deadline
        self._checker = Checker(formulation, oracle, deadline, progress)
        polytope = self._checker.polytope
        if not polytope.points:
            raise InputError("there is no feasible point, and so no facet to lift to")
        self._tilter = Tilter(formulation, oracle, polytope, deadline, progress)
        self._oracle = self._tilter.oracle
        self.equations = self._tilter.equations

    def start(self, inequality: Inequality, fixed: Point) -> Inequality:
        """Put the values of the fixed variables in, and see that the rest is valid with them."""
        terms = inequality.coefficients
        rest = {name: a for name, a in terms.items() if name not in fixed}
        start = Inequality(rest, inequality.sense, inequality.rhs - dot(terms, fixed))
        face, where = self._face(fixed), f" with {_listed(fixed)}" if fixed else ""
        oracle = self._oracle.on(face)
        if oracle.violating_point(contradiction(len(self._index))) is None:
            raise InputError(f"there is no feasible point{where}")
        if (point := oracle.counterexample(start, self._index)) is not None:
            values = f"{_listed(point)} (the others are 0)" if point else "0"
            raise InputError(f"{inequality} is not valid{where}: it cuts off the point {values}")
        return start

    def in_order(self, start: Inequality, fixed: Point) -> Steps:
        steps: list[LiftingStep] = []
        left = dict(fixed)
        for name in fixed:
            self._progress(f"lifting, with {len(left):,} variables to go")
            steps.append(self._step(steps[-1].inequality if steps else start, name, left))
            del left[name]
        return tuple(steps)

    def in_all_orders(self, start: Inequality, fixed: Point) -> list[Orders]:
        """The distinct results. Orders that have reached the same inequality share what follows."""
        check_size(len(fixed), MAX_ORDERED, f"all orders of {len(fixed)} variables are asked for")
        states = {(frozenset(fixed), start): Orders((), 1)}
        failure = None
        for depth in range(len(fixed)):
            self._progress(f"all orders, step {depth + 1}: {len(states):,} partial results")
            examples: dict[tuple[frozenset[str], Inequality], Steps] = {}
            counts: Counter[tuple[frozenset[str], Inequality]] = Counter()
            for (names, inequality), orders in states.items():
                left = {name: value for name, value in fixed.items() if name in names}
                for name in left:
                    try:
                        step = self._step(inequality, name, left)
                    except NoWeightError as error:  # Another order may still get through.
                        failure = error
                        continue
                    examples.setdefault((names - {name}, step.inequality), (*orders.steps, step))
                    counts[names - {name}, step.inequality] += orders.number
            states = {key: Orders(steps, counts[key]) for key, steps in examples.items()}
        if failure and not states:
            raise failure
        return list(states.values())

    def check(self, inequality: Inequality) -> Verdict:
        tight = self._oracle.on(TightRows((self._vector(inequality),))).spanning_points()
        verdict = self._checker.check(inequality, tight=tight)
        if verdict.valid is False or verdict.claims.dimension != self._checker.polytope.dimension:
            raise NumericalError(f"the oracle gave contradictory answers on {inequality}")
        return verdict

    def tilted(self, verdict: Verdict) -> Inequality | None:
        """A facet that holds the face of a valid inequality. None if its left side is constant.

        An inequality that is never tight is first moved until it is.
        """
        cut = self._vector(verdict.inequality)
        target = (0, *(-a for a in projected(cut, self.equations)[1:]))  # The way out of the cut.
        if not any(target):
            return None
        self._oracle.add_points(verdict.points)
        cut = self._tilter.tightened(cut)
        # Where the inequality cuts into the relaxation, so should the facet, rather than be a row.
        claim = to_inequality(cut, self._index).oriented()
        equations = [to_equation(each, self._index) for each in self.equations]
        deepest = lp_optimum(self._model.minimizing(claim.coefficients), equations, self._deadline)
        if deepest and not claim.holds(deepest.point):
            target = homogeneous(1, deepest.point, self._index)
        return to_inequality(self._tilter.tilted(cut, target), self._index)

    def _step(self, inequality: Inequality, name: str, fixed: Point) -> LiftingStep:
        """Lift `name`, one of the `fixed` variables, while the others stay so."""
        value, claim = fixed[name], inequality.oriented()
        oracle = self._oracle.on(self._face({x: a for x, a in fixed.items() if x != name}))
        for distance in self._distances(name, value):
            try:
                step = lifting_step(oracle, self._vector(claim), self._vector(distance))
            except NoWeightError:
                raise NoWeightError(
                    f"{inequality} cannot be lifted from {name} = {value}: no coefficient suits "
                    f"both the points with a lower and those with a higher {name}"
                ) from None
            if step:
                factor = step.weight * _unit(claim) / _unit(distance)
                lifted = combine([(1, claim), (factor, distance)])
                lifted = lifted if inequality.sense == ">=" else lifted.mirrored()
                terms = {x: lifted.coefficients.get(x, 0) for x in self._index}
                return LiftingStep(
                    name,
                    value,
                    "up" if distance.coefficients[name] > 0 else "down",
                    Inequality(terms, lifted.sense, lifted.rhs),
                    to_point(step.witness, self._index) if step.witness[0] else None,
                )
        return LiftingStep(name, value, None, inequality, None)

    def _distances(self, name: str, value: Rational) -> Sequence[Inequality]:
        """For each way in which a variable can leave a value, the row that is slack that way."""
        variable = self._model.variables[self._index[name]]
        up, down = Inequality({name: 1}, "==", value).sides()
        if value == variable.lower:
            return [up]
        return [down] if value == variable.upper else [up, down]

    def _face(self, fixed: Point) -> TightRows:
        ways = [self._distances(name, value) for name, value in fixed.items()]
        rows = tuple(self._vector(each[0]) for each in ways)
        return TightRows(rows, valid=all(len(each) == 1 for each in ways))

    def _vector(self, inequality: Inequality) -> Vector:
        return to_vector(inequality, self._index)


def _unit(inequality: Inequality) -> Fraction:
    """What a slack of 1 in an inequality's vector is in the inequality's own scale."""
    return granularity([inequality.rhs, *inequality.coefficients.values()])


def _listed(values: Mapping[str, Rational]) -> str:
    return ", ".join(f"{name} = {in_full(value)}" for name, value in values.items())
