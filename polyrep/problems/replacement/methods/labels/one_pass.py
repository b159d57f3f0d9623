"""One pass of the label search over the stages, which keeps a limited number of labels at each.

The kernels work with scaled costs. Labels with exact costs settle what those cannot decide, and
give the schedule.
"""

import math
from typing import NamedTuple

import numpy as np

from polyrep.base.compiled import version
from polyrep.base.limits import Deadline, check_size
from polyrep.problems.replacement.methods.labels import kernels
from polyrep.problems.replacement.methods.labels.kernels import (
    BLOCK,
    LABEL,
    OPTION,
    LabelStep,
    Records,
)
from polyrep.problems.replacement.methods.labels.stages import NEVER, Integers, Stages
from polyrep.problems.replacement.models.schedule import Schedule

MAX_MEGABYTES = 600
"""The most memory for the labels of a pass. While an array grows, it takes up to twice that."""

_BATCH = 256
"""The labels that are tested for dominance between two looks at the clock."""
_MOST_REMEMBERED = 5_000
"""The most exact labels that are kept at once."""


class _PartPath(NamedTuple):
    """A part's replacements so far, their cost, and the time at which the part then runs out."""

    cost: int
    periods: tuple[int, ...]
    due: int

    def rank(self) -> tuple[int, int, int]:
        """Of two paths that cost the same, the one with fewer replacements wins, then the later."""
        return self.cost, len(self.periods), -sum(self.periods)


class LabelPlan(NamedTuple):
    """The exact cost of a whole schedule, and the periods in which each group is replaced."""

    cost: int
    periods: list[tuple[int, ...]]

    def schedule(self, stages: Stages) -> Schedule:
        groups = zip(stages.groups, self.periods, strict=True)
        by_part = {i: periods for group, periods in groups for i in group.members}
        parts = enumerate(stages.system.parts)
        return Schedule(stages.system, {part.name: by_part.get(i, ()) for i, part in parts})


class ExactLabel(NamedTuple):
    """A sequence of occasions: its fees, and for each part the cheapest path to each due time."""

    fees: int
    paths: list[list[_PartPath]]

    @classmethod
    def start(cls, stages: Stages) -> "ExactLabel":
        return cls(0, [[_PartPath(0, (), group.lives.first)] for group in stages.groups])

    def extended(self, stages: Stages, stage: int) -> "ExactLabel":
        """The label with one more occasion, which every part must last until."""
        time, weight, paths = stages.times[stage], stages.weights[stage], []
        for group, earlier in zip(stages.groups, self.paths, strict=True):
            lasting = [path for path in earlier if path.due >= time]
            cost, periods, _ = min(lasting, key=_PartPath.rank)
            new = _PartPath(
                cost + group.prices[stage] * weight, (*periods, time), time + group.lives.life
            )
            paths.append([*lasting, new])
        return ExactLabel(self.fees + stages.fees[stage] * weight, paths)

    def dominates(self, other: "ExactLabel", needs: list[tuple[int, int]]) -> bool:
        """Whether this costs no more than the other, whichever of these due times a part needs.

        `needs` has pairs of a part and a due time that the other can reach, at least one per part.
        """
        savings: dict[int, int] = {}
        for part, due in needs:
            own = [path.cost for path in self.paths[part] if path.due >= due]
            if not own:
                return False
            saving = min(path.cost for path in other.paths[part] if path.due >= due) - min(own)
            savings[part] = min(saving, savings.get(part, saving))
        return other.fees - self.fees + sum(savings.values()) >= 0

    def finished(self, stages: Stages) -> LabelPlan:
        """The cheapest plan without a further occasion."""
        horizon, weight, paths = stages.times[-1], stages.weights[-1], []
        for group, own in zip(stages.groups, self.paths, strict=True):
            ended = (
                _PartPath(cost + group.endings[due - horizon] * weight, periods, due)
                for cost, periods, due in own
                if due - horizon >= group.lives.final
            )
            paths.append(min(ended, key=_PartPath.rank))
        # An occasion at which nothing is replaced need not be paid for.
        used = set().union(*(path.periods for path in paths))
        occasions = zip(stages.times, stages.fees, stages.weights, strict=True)
        fees = sum(fee * weight for time, fee, weight in occasions if time in used)
        return LabelPlan(fees + sum(path.cost for path in paths), [path.periods for path in paths])


class Pass:
    """After `run`, no schedule below the cutoff and `lowest_dropped` is cheaper than its plan."""

    def __init__(
        self, stages: Stages, ahead: Integers, cutoff: int, width: int, compiled: bool
    ) -> None:
        self._stages, self._graph, self._ahead = stages, stages.graph, ahead
        self._cutoff, self._width = cutoff, width
        self._child_bounds = version(kernels.child_bounds, compiled)
        self._admit = version(kernels.admit, compiled)
        parts = len(stages.groups)
        self._labels, self._options = np.zeros(2, LABEL), np.zeros(parts, OPTION)
        self._labels["start"][1] = parts
        self._options["part"], self._options["left"] = range(parts), self._graph.first
        self._exact_labels: dict[int, ExactLabel] = {}
        self._sketches = np.empty((0, *ahead.shape[1:], BLOCK), np.float32)
        self._fees = np.zeros(width + BLOCK, np.float32)
        self.count, self.lowest_dropped = 1, NEVER

    def run(self, deadline: Deadline) -> LabelPlan | None:
        """Make the labels of each stage in turn, and return the best plan, if any is left."""
        degrees, firsts, tail = self._graph.degrees.tolist(), [0], 0
        for stage in range(1, len(degrees)):
            while tail + degrees[tail] < stage:
                tail += 1
            firsts.append(self.count)
            can_wait = self._stages.costs_never_rise and stage < len(degrees) - 2
            step = LabelStep(
                stage, self.count, self._cutoff, self._stages.slack, self._width, can_wait
            )
            data = self._graph, self._ahead, self._labels, self._options
            bounds = self._child_bounds(*data, firsts[tail], step)
            order = np.flatnonzero(bounds < self._cutoff)
            order = order[bounds[order].argsort(kind="stable")]
            parents, bounds = firsts[tail] + order, bounds[order]
            if stage < len(degrees) - 1:
                self._fill(step, firsts[tail], parents, bounds, deadline)
        # At the end a bound is the scaled cost, and any within the slack of the least may be best.
        plans, near = [], bounds < bounds.min(initial=NEVER) + step.slack
        for parent in parents[: max(1, near.sum())]:
            deadline.check()
            plans.append(self._exact(int(parent)).finished(self._stages))
        return min(plans, default=None)

    def _fill(
        self, step: LabelStep, oldest: int, parents: Integers, bounds: Integers, deadline: Deadline
    ) -> None:
        """Admit the children of these parents in turn, until the stage is full."""
        done = skipped = 0
        while done < len(parents) and self.count - step.first < step.width:
            deadline.check()
            self._make_room(oldest, step)
            data = self._graph, self._ahead, self._labels, self._options, self._sketches, self._fees
            batch = slice(done, done + _BATCH)
            self.count, dealt_with, rival = self._admit(
                *data, step, self.count, parents[batch], bounds[batch], skipped
            )
            done, skipped = done + dealt_with, 0
            if rival >= 0 and self._settle(rival, self.count):
                done += 1
            elif rival >= 0:
                skipped = rival + 1 - step.first
        if done < len(parents):
            self.lowest_dropped = min(self.lowest_dropped, int(bounds[done]))

    def _settle(self, rival: int, child: int) -> bool:
        """Say exactly whether the rival dominates. If instead the child does, retire the rival."""
        record = self._labels[child]  # Its number may go to another label, so it is not remembered.
        exact = self._exact(int(record["parent"])).extended(self._stages, int(record["stage"]))
        if self._exact(rival).dominates(exact, self._needs(child)):
            return True
        if exact.dominates(self._exact(rival), self._needs(rival)):
            self._labels["fees"][rival] = NEVER
        return False

    def _needs(self, label: int) -> list[tuple[int, int]]:
        """The parts and due times of a label's options."""
        start, stop = self._labels["start"][label : label + 2]
        time = self._stages.times[self._labels["stage"][label]]
        return [(part, time + left) for part, left, _ in self._options[start:stop].tolist()]

    def _exact(self, label: int) -> ExactLabel:
        known, missing = self._exact_labels, []
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        while label and label not in known:
            missing.append(label)
            label = int(self._labels["parent"][label])
        exact = known[label] if label else ExactLabel.start(self._stages)
        for label in reversed(missing):
            exact = known[label] = exact.extended(self._stages, int(self._labels["stage"][label]))
        return exact

    def _make_room(self, oldest: int, step: LabelStep) -> None:
        """Make room for a batch of labels. Those before `oldest` need their options no longer."""
        batch = min(_BATCH, step.first + step.width - self.count)
        if self.count + batch + 1 > len(self._labels):
            self._labels = self._with_room(self._labels, self._labels[: self.count + 1], _BATCH)
        if self.count - step.first + batch > len(self._sketches) * BLOCK:
            self._sketches = self._with_room(self._sketches, self._sketches, -(-batch // BLOCK))
        starts = self._labels["start"]
        # Of a part's options, only the first specimen's can share its life left with another.
        needed = batch * 2 * self._graph.endings.size
        if starts[self.count] + needed > len(self._options):
            in_use = self._options[starts[oldest] : starts[self.count]]
            self._options = self._with_room(self._options, in_use, needed)
            starts[oldest : self.count + 1] -= starts[oldest]

    def _with_room(self, old: Records, in_use: Records, needed: int) -> Records:
        """Give an array to take the place of `old`, which starts with what is in use of that."""
        length = (len(in_use) + needed) * 3 // 2
        held = self._labels.nbytes + self._options.nbytes + self._sketches.nbytes - old.nbytes
        megabytes = (held + length * old.itemsize * math.prod(old.shape[1:])) // 10**6
        check_size(megabytes, MAX_MEGABYTES, f"the search needs {megabytes:,} MB or more")
        larger = np.empty((length, *old.shape[1:]), old.dtype)
        larger[: len(in_use)].view(np.uint8)[:] = in_use.view(np.uint8)  # Records copy slowly.
        return larger
