"""Labels with their exact costs, for what the scaled ones cannot decide, and for the schedule."""

from typing import NamedTuple

from polyrep.problems.replacement.methods.labels.stages import Stages
from polyrep.problems.replacement.models.schedule import Schedule


class Path(NamedTuple):
    """A part's replacements so far, their cost, and the time at which the part then runs out."""

    cost: int
    periods: tuple[int, ...]
    due: int

    def rank(self) -> tuple[int, int, int]:
        """Of two paths that cost the same, the one with fewer replacements wins, then the later."""
        return self.cost, len(self.periods), -sum(self.periods)


class ExactLabel(NamedTuple):
    """A sequence of occasions: its fees, and for each part the cheapest path to each due time."""

    fees: int
    paths: list[list[Path]]

    @classmethod
    def start(cls, stages: Stages) -> "ExactLabel":
        return cls(0, [[Path(0, (), group.lives.first)] for group in stages.groups])

    def extended(self, stages: Stages, stage: int) -> "ExactLabel":
        """The label with one more occasion, which every part must last until."""
        time, weight, paths = stages.times[stage], stages.weights[stage], []
        for group, earlier in zip(stages.groups, self.paths, strict=True):
            lasting = [path for path in earlier if path.due >= time]
            cost, periods, _ = min(lasting, key=Path.rank)
            new = Path(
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

    def finished(self, stages: Stages) -> "LabelPlan":
        """The cheapest plan without a further occasion."""
        horizon, weight, paths = stages.times[-1], stages.weights[-1], []
        for group, own in zip(stages.groups, self.paths, strict=True):
            ended = (
                Path(cost + group.endings[due - horizon] * weight, periods, due)
                for cost, periods, due in own
                if due - horizon >= group.lives.final
            )
            paths.append(min(ended, key=Path.rank))
        # An occasion at which nothing is replaced need not be paid for.
        used = set().union(*(path.periods for path in paths))
        occasions = zip(stages.times, stages.fees, stages.weights, strict=True)
        fees = sum(fee * weight for time, fee, weight in occasions if time in used)
        return LabelPlan(fees + sum(path.cost for path in paths), [path.periods for path in paths])


class LabelPlan(NamedTuple):
    """The exact cost of a whole schedule, and the periods in which each group is replaced."""

    cost: int
    periods: list[tuple[int, ...]]

    def schedule(self, stages: Stages) -> Schedule:
        groups = zip(stages.groups, self.periods, strict=True)
        by_part = {i: periods for group, periods in groups for i in group.members}
        parts = enumerate(stages.system.parts)
        return Schedule(stages.system, {part.name: by_part.get(i, ()) for i, part in parts})
