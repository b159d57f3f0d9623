"""Cuts of higher rank: those that bind become rows, from which the separators derive more."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from cuts.cut_finder import CutFinder
from cuts.cutting_plane_loop import Rounds
from polyrep.base.errors import TimeLimitError
from polyrep.base.rational import Rational, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.proofs.derivation import AnyStep, Derivation, premise_names
from polyrep.proofs.steps import SplitStep, Step, case_name
from polyrep.separators.protocol import Cut, Separator

Rebuild = Callable[[Formulation], Sequence[Separator]]
"""Gives the separators for a formulation that has cuts among its rows."""

_MAX_SHARES = 4
"""A rank may take this part of the time that is left, however many are still to come."""


def run_ranks(
    rounds: Rounds, separators: Sequence[Separator], rebuild: Rebuild, max_rank: int
) -> tuple[list[Cut], list[int]]:
    """Run the loop for one rank after another, until one finds no cut.

    Returns the cuts, each with a derivation from the formulation's own rows, and the number of
    rounds at the end of each rank.
    """
    model = tightened = rounds.lp.formulation
    ancestry = _Ancestry()
    cuts: list[Cut] = []
    ends: list[int] = []
    for rank in range(1, max_rank + 1):
        rounds.run(
            CutFinder(tightened, separators), share=1 / min(max_rank - rank + 1, _MAX_SHARES)
        )
        found = list(rounds.cuts)[len(cuts) :]
        if rank > 1 and not found:
            break
        ends.append(max(len(rounds.bounds) - 1, 0))
        cuts += [ancestry.add(cut, tightened) for cut in found]
        is_over = rounds.status in ("infeasible", "unbounded")
        if is_over or rank == max_rank or not found:
            break
        # A cut without a derivation stays in the LP, but nothing could be derived from it.
        rows = {cut: row for cut, row in rounds.binding().items() if cut.derive}
        ancestry.names |= {row.name: cut for cut, row in rows.items()}
        try:
            tightened = model.with_rows(rows.values())
            separators = rebuild(tightened)
        except TimeLimitError:
            rounds.status = "time-limit"
            break
    return cuts, ends


class _Ancestry:
    """Remembers which cuts have been rows, so as to put their steps before those that use them."""

    def __init__(self) -> None:
        self.names: dict[str, Cut] = {}
        self._sources: dict[Cut, Formulation] = {}

    def add(self, cut: Cut, source: Formulation) -> Cut:
        """Note the rows that a cut was found from, and give it with its whole derivation."""
        self._sources[cut] = source
        if not self.names or cut.derive is None:
            return cut
        return replace(cut, derive=partial(self._whole_derivation, cut.derive))

    def _whole_derivation(self, derive: Callable[[], Derivation]) -> Derivation:
        own = derive().steps
        earlier: dict[str, list[AnyStep]] = {}
        waiting = list(own)
        while waiting:
            for name in self.names.keys() & premise_names(waiting.pop()) - earlier.keys():
                earlier[name] = self._steps_to_row(name)
                waiting += earlier[name]
        # A cut became a row only after all that it rests on.
        return Derivation([*(step for name in self.names for step in earlier.get(name, ())), *own])

    def _steps_to_row(self, name: str) -> list[AnyStep]:
        """A cut's own steps, renamed so that the last one stands in for its row."""
        cut = self.names[name]
        proof = cut.proof(self._sources[cut])
        assert proof
        names = {line.step.name: f"{name}.{k}" for k, line in enumerate(proof.lines, start=1)}
        last = proof.lines[-1].step.name
        scale = _unit(cut.inequality) / _unit(proof.conclusion)
        if scale == 1:
            names[last] = name
        steps = [_renamed(line.step, names) for line in proof.lines]
        return steps if scale == 1 else [*steps, Step(name, {names[last]: scale}, rounded=False)]


def _unit(inequality: Inequality) -> Fraction:
    return granularity([inequality.rhs, *inequality.coefficients.values()])


def _renamed(step: AnyStep, names: Mapping[str, str]) -> AnyStep:
    name = names[step.name]
    names = {**names, case_name(step.name): case_name(name)}

    def renamed(multipliers: Mapping[str, Rational]) -> dict[str, Rational]:
        return {names.get(row, row): u for row, u in multipliers.items()}

    if isinstance(step, SplitStep):
        return replace(step, name=name, below=renamed(step.below), above=renamed(step.above))
    return replace(step, name=name, multipliers=renamed(step.multipliers))
