"""Run a separator of the basic replacement model on each copy of it in another formulation.

The point is mapped to each copy and separated there, and the cuts are mapped back.
polyrep/problems/replacement/polytope/embeddings.py finds the copies, and says why this is valid.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import formulate
from polyrep.problems.replacement.polytope.embeddings import Scope, scopes
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import Cut, Point, Separator, is_exact


class EmbeddedSeparator:
    """Wraps one separator, made by `build`, for each copy of the basic model.

    A cut keeps its derivation if each row that it uses is a row of this formulation too, or the sum
    of a chain of its links. Otherwise it is checked in the basic model.
    """

    def __init__(
        self,
        name: str,
        build: Callable[[System, Formulation], Separator],
        system: System,
        formulation: Formulation,
    ) -> None:
        self.name, self._formulation = name, formulation
        self._copies = [
            _Copy(scope, build, formulation) for scope in scopes(system, formulation.name)
        ]
        self._cuts: dict[tuple[int, Cut], Cut] = {}
        if self._copies and hasattr(self._copies[0].separator, "max_depth"):
            self.max_depth = self._copies[0].separator.max_depth

    @property
    def exact(self) -> bool:
        return all(is_exact(copy.separator) for copy in self._copies)

    def separate(self, point: Point) -> list[Cut]:
        found = []
        for k, copy in enumerate(self._copies):
            for cut in copy.separator.separate(copy.sums @ point):
                if (k, cut) not in self._cuts:
                    self._cuts[k, cut] = self._carried_over(copy, cut)
                found.append(self._cuts[k, cut])
        return found

    def _carried_over(self, copy: "_Copy", cut: Cut) -> Cut:
        """Write a copy's cut in the variables of this formulation."""
        inequality = copy.scope.carried_over(cut.inequality)
        if cut.derive and (derivation := self._translated(copy, cut.derive())):
            return Cut(inequality, lambda: derivation)
        cut.proof(copy.model)  # Raises if the derivation is wrong.
        return Cut(inequality, certain=True)

    def _translated(self, copy: "_Copy", derivation: Derivation) -> Derivation | None:
        """Write a copy's derivation with the rows of this formulation, if that is possible."""
        if not copy.renames:
            return None
        steps = []
        for step in derivation.steps:
            assert isinstance(step, Step)
            multipliers: dict[str, Rational] = defaultdict(int)
            for name, weight in step.multipliers.items():
                if (rows := self._rows_for(copy, name)) is None:
                    return None
                for row in rows:
                    multipliers[row] += weight
            steps.append(Step(step.name, multipliers, step.rounded))
        return Derivation(steps)

    def _rows_for(self, copy: "_Copy", name: str) -> list[str] | None:
        """The rows here that add up to a copy's row. An earlier step stands for itself."""
        if name not in copy.rows:
            row = copy.model.constraints.get(name)
            image = row and copy.scope.carried_over(row)
            if image is None:
                copy.rows[name] = [name]
            elif image in self._by_inequality:
                copy.rows[name] = [self._by_inequality[image]]
            else:
                copy.rows[name] = self._chain(*image.coefficients) if image.sense == "<=" else None
        return copy.rows[name]

    def _chain(self, small: str, large: str) -> list[str] | None:
        """Find links that add up to small ≤ large, by breadth-first search."""
        paths: dict[str, list[str]] = {small: []}
        waiting = [small]
        for here in waiting:
            for there, row in self._links.get(here, ()):
                if there not in paths:
                    paths[there] = [*paths[here], row]
                    waiting.append(there)
        return paths.get(large)

    @cached_property
    def _by_inequality(self) -> dict[object, str]:
        """The name of each window row, by its inequality."""
        return {
            row.inequality: row.name for row in self._formulation.rows if row.family == "window"
        }

    @cached_property
    def _links(self) -> dict[str, list[tuple[str, str]]]:
        """For each variable, those that a row of two terms puts above it."""
        links = defaultdict(list)
        for row in self._formulation.rows:
            written = row.inequality
            if (*written.coefficients.values(), written.sense, written.rhs) == (1, -1, "<=", 0):
                small, large = written.coefficients
                links[small].append((large, row.name))
        return links


class _Copy:
    """A copy of the basic model, with its own formulation and separator.

    Attributes:
        sums: The matrix that maps a point of the outer formulation to this copy.
        renames: Whether each variable stands for a single outer integer, and not for a sum.
        rows: The answers of `_rows_for` so far.
    """

    def __init__(
        self,
        scope: Scope,
        build: Callable[[System, Formulation], Separator],
        formulation: Formulation,
    ) -> None:
        self.scope, self.model = scope, formulate(scope.system, "strong")
        self.separator = build(scope.system, self.model)
        images = [[formulation.index[v] for v in scope.images[name]] for name in self.model.index]
        columns, starts = np.concatenate(images), np.cumsum([0, *map(len, images)])
        shape = len(images), len(formulation.index)
        self.sums = csr_array((np.ones(len(columns)), columns, starts), shape=shape)
        integer = all(formulation.variables[column].integer for column in columns)
        self.renames = integer and len(columns) == len(images)
        self.rows: dict[str, list[str] | None] = {}
