"""Runs a separator of Model I on each of its copies inside another formulation."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cuts.derivation import Derivation, Step
from cuts.separator import Cut, Point, Separator, is_exact
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import formulate
from polyrep.problems.replacement.polytope.embeddings import Scope, scopes


class EmbeddedSeparator:
    """A cut keeps its derivation where each row that it uses is a row here, or a chain of links."""

    def __init__(
        self,
        name: str,
        build: Callable[[System, Formulation], Separator],
        system: System,
        formulation: Formulation,
    ) -> None:
        self.name, self._formulation = name, formulation
        self._copies = [_Copy(scope, build, formulation) for scope in scopes(system, formulation)]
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
        inequality = copy.scope.carried_over(cut.inequality)
        if cut.derive and (derivation := self._translated(copy, cut.derive())):
            return Cut(inequality, lambda: derivation)
        cut.proof(copy.model)
        return Cut(inequality, certain=True)

    def _translated(self, copy: "_Copy", derivation: Derivation) -> Derivation | None:
        if not copy.renames:
            return None
        steps = []
        for step in derivation.steps:
            multipliers: dict[str, Rational] = defaultdict(int)
            for name, weight in step.multipliers.items():
                if (rows := self._rows_for(copy, name)) is None:
                    return None
                for row in rows:
                    multipliers[row] += weight
            steps.append(Step(step.name, multipliers, step.rounded))
        return Derivation(steps)

    def _rows_for(self, copy: "_Copy", name: str) -> list[str] | None:
        """The rows here that add up to this row of Model I. An earlier step stands for itself."""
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
        self.renames = len(columns) == len(images)
        self.rows: dict[str, list[str] | None] = {}
