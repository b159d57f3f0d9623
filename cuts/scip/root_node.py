"""SCIP's own cutting-plane loop at its root node, watched from outside. All is floating point."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyscipopt import (
    SCIP_EVENTTYPE,
    SCIP_LPSOLSTAT,
    SCIP_PARAMSETTING,
    SCIP_RESULT,
    SCIP_ROWORIGINTYPE,
    Eventhdlr,
    Sepa,
)

from polyrep.base.limits import Deadline, preparation
from polyrep.base.rational import exact
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, sparse
from polyrep.solvers.scaling import float_range
from polyrep.solvers.scip import ScipModel

BOUNDS = "bounds"
"""Stands for the separator of a bound that SCIP tightened, by propagation or as a cut."""

_FIRST = 10**7
"""A priority above that of every plugin of SCIP's own."""

_ONLY_CUTS = {
    "limits/nodes": 1,
    "presolving/maxrestarts": 0,
    # The default rule tries branches out, and tightens the root with what it learns.
    "branching/mostinf/priority": _FIRST,
    # This separator is a small search, and conflict analysis learns from searches.
    "separating/rapidlearning/freq": -1,
    "conflict/enable": False,
    # These remove feasible points, which no cut may do.
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
}

_SEPARATORS = {
    "gom": "gomorymi",
    "scg": "strongcg",
    "lci": "knapsackcover",
    "implbd": "impliedbounds",
    "mix": "mixing",
}
"""PySCIPOpt does not tell a cut's separator, but the cut's name starts with it, or with these."""


class ScipCut(NamedTuple):
    """A cut of SCIP's, unproved. It is `binding` if the bound of the last LP rests on it."""

    separator: str
    inequality: Inequality
    binding: bool


@dataclass
class RootNode:
    """What SCIP did at the root.

    Attributes:
        status: SCIP's own word for why it stopped.
        values: The value of each LP that it solved.
        cuts: Every cut that entered the LP, and then the bounds that it tightened.
    """

    status: str
    values: list[float] = field(default_factory=list)
    cuts: list[ScipCut] = field(default_factory=list)


def root_node(formulation: Formulation, deadline: Deadline) -> RootNode:
    """Let SCIP cut and propagate at the root, without presolve, heuristics or branching.

    The deadline's clock stands still while we take notes, so that its time is SCIP's own.
    """
    with preparation(deadline.remaining):
        bridge = ScipModel(formulation)
    scip = bridge.scip
    scip.setPresolve(SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    scip.setParams(_ONLY_CUTS)
    notes = _Notes(bridge, deadline)
    scip.includeEventhdlr(_Listener(notes), "polyrep", "notes cuts and the last LP")
    scip.includeSepa(_Onlooker(notes), "polyrep", "notes each LP", priority=_FIRST, freq=0)
    bridge.optimize(deadline)
    with deadline.paused():
        return RootNode(scip.getStatus(), notes.values, notes.cuts())


class _Side(NamedTuple):
    """One side of a row, or a bound, as SCIP holds it."""

    terms: tuple[tuple[str, float], ...]
    sense: Any
    rhs: float

    def inequality(self) -> Inequality:
        return Inequality(sparse(dict(self.terms)), self.sense, exact(self.rhs))


class _Notes:
    """Copies cuts and LP values out of SCIP, which frees them as it goes."""

    def __init__(self, bridge: ScipModel, deadline: Deadline) -> None:
        self._bridge, self._scip, self._deadline = bridge, bridge.scip, deadline
        self._names: dict[int, str] = {}
        self._separators: dict[_Side, str] = {}
        self._bounds: list[_Side] = []
        self._binding: set[_Side] = set()
        self._last_lp = -1
        self.values: list[float] = []

    def take(self, note: Callable[[], None]) -> None:
        """Take a note off the clock, from inside a callback."""
        try:
            with self._deadline.paused():
                self._names = self._names or {
                    self._scip.getTransformedVar(x).getIndex(): name
                    for name, x in self._bridge.variables.items()
                }
                note()
        except BaseException as error:
            self._bridge.abort(error)

    def row(self, row: Any) -> None:
        """Note a row that has entered the LP."""
        for side in self._sides(row):
            self._separators.setdefault(side, _separator_of(row))

    def lp(self) -> None:
        """Note the value of the LP, and which cuts and bounds it rests on."""
        scip, model = self._scip, self._bridge.formulation
        if scip.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL:
            return
        if scip.getNLPs() == self._last_lp:  # No pivot since the last note, so no new round.
            self.values.pop()
        self._last_lp = scip.getNLPs()
        rows = (row for row in scip.getLPRowsData() if row.getDualsol())
        self._binding = {side for row in rows for side in self._sides(row)}
        self._bounds = []
        value = float(model.offset)
        for column in scip.getLPColsData():
            name, at = self._names[column.getVar().getIndex()], column.getPrimsol()
            value += float(model.objective.get(name, 0)) * at
            given = float_range(*model.variables.ranges[model.index[name]])
            for sense, old, new in zip(
                (">=", "<="), given, (column.getLb(), column.getUb()), strict=True
            ):
                if new != old and not scip.isInfinity(abs(new)):
                    self._bounds.append(_Side(((name, 1.0),), sense, new))
                    if scip.isFeasEQ(at, new):
                        self._binding.add(self._bounds[-1])
        self.values.append(value)

    def cuts(self) -> list[ScipCut]:
        """List the cuts in their order, and then the tightened bounds."""
        found = [*self._separators.items(), *((side, BOUNDS) for side in self._bounds)]
        return [ScipCut(name, side.inequality(), side in self._binding) for side, name in found]

    def _sides(self, row: Any) -> list[_Side]:
        """The finite sides of a cut. A row of the formulation gives none."""
        model = self._bridge.formulation
        is_own = row.name in model.constraints or any(row.name in x.found for x in model.lazy)
        if row.getOrigintype() == SCIP_ROWORIGINTYPE.CONS and is_own:
            return []
        names = (self._names[column.getVar().getIndex()] for column in row.getCols())
        pairs = zip(names, row.getVals(), strict=True)
        terms = tuple(sorted(pairs, key=lambda pair: model.index[pair[0]]))
        return [
            _Side(terms, sense, side - row.getConstant())
            for sense, side in ((">=", row.getLhs()), ("<=", row.getRhs()))
            if not self._scip.isInfinity(abs(side))
        ]


def _separator_of(row: Any) -> str:
    """Name a cut's separator as SCIP's statistics do."""
    if row.getOrigintype() != SCIP_ROWORIGINTYPE.SEPA:
        return "linear"  # The handler of the rows finds cover cuts itself.
    stem = re.split(r"[\d_]", row.name)[0].removeprefix("obj")
    return _SEPARATORS.get(stem, stem)


class _Listener(Eventhdlr):
    """Hears of each row that enters the LP, and of the first and the last LP."""

    def __init__(self, notes: _Notes) -> None:
        self._notes = notes

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.ROWADDEDLP, self)
        self.model.catchEvent(SCIP_EVENTTYPE.LPEVENT, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.ROWADDEDLP:
            self._notes.take(lambda: self._notes.row(event.getRow()))
        else:
            self._notes.take(self._notes.lp)


class _Onlooker(Sepa):
    """A separator that finds nothing. SCIP has no event for the LPs between its rounds."""

    def __init__(self, notes: _Notes) -> None:
        self._notes = notes

    def sepaexeclp(self) -> dict[str, Any]:
        self._notes.take(self._notes.lp)
        return {"result": SCIP_RESULT.DIDNOTRUN}
