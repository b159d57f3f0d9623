"""The inner loops of the label search: bounds, extension and dominance.

A label is a sequence of occasions. It decides no replacement, but lists *options* for each part: a
life left after the last occasion, and the least cost of having it. They are in the order of the
parts, and then of the life left. Labels are numbered, and their options lie in a row in one array.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel
from polyrep.problems.replacement.methods.labels.stages import NEVER, Graph, Integers

OPTION = np.dtype([("part", np.int32), ("left", np.int32), ("cost", np.int64)])
LABEL = np.dtype(
    [("stage", np.int32), ("parent", np.int32), ("start", np.int64), ("fees", np.int64)]
)
"""A label's last stage, its parent, the place of its first option, and its occasions' costs."""

Records = NDArray[Any]
Sketches = NDArray[np.float32]

BLOCK = 128
"""A new label is compared with so many rivals at once, by vector instructions."""

_SKETCH_ERROR = 2.0**-22
"""A bound on the relative error that each part adds to a sum in single precision."""


class LabelStep(NamedTuple):
    """The work at one stage.

    Attributes:
        stage: The stage at which labels are made.
        first: The number of the first of them.
        cutoff: What a bound must stay below.
        slack: The most by which rounding can change a comparison of scaled costs.
        width: The most labels to keep.
        only_when_due: Whether an occasion here needs a part that runs out.
    """

    stage: int
    first: int
    cutoff: int
    slack: int
    width: int
    only_when_due: bool


@kernel
def child_bounds(
    graph: Graph, ahead: Integers, labels: Records, options: Records, oldest: int, step: LabelStep
) -> Integers:
    """Bound the cost of each label from `oldest` on, if its next occasion is at this stage."""
    stage, times, parts = step.stage, graph.times, len(graph.lives)
    later, least = ahead[stage], np.empty(parts, np.int64)
    renewed = np.full(parts, NEVER, np.int64)
    if stage < len(times) - 1:
        for part in range(parts):
            renewed[part] = graph.costs[stage, part] + later[part, graph.lives[part]]
    bounds = np.full(step.first - oldest, NEVER, np.int64)
    for label in range(oldest, step.first):
        elapsed = times[stage] - times[labels[label]["stage"]]
        least.fill(NEVER)
        is_due = False
        for k in range(labels[label]["start"], labels[label + 1]["start"]):
            part, left = options[k]["part"], options[k]["left"] - elapsed
            if left >= 0:
                total = options[k]["cost"] + min(later[part, left], renewed[part])
                least[part] = min(least[part], total)
                is_due |= left == 0
        if step.only_when_due and not is_due:
            continue
        bound = labels[label]["fees"] + graph.fees[stage]
        for part in range(parts):
            if bound >= NEVER // 2 or least[part] >= NEVER // 2:
                bound = NEVER
                break
            bound += least[part]
        bounds[label - oldest] = bound
    return bounds


@kernel
def _extend(
    graph: Graph,
    later: Integers,
    labels: Records,
    options: Records,
    parent: int,
    child: int,
    step: LabelStep,
    room: int,
) -> None:
    """Write a label's child at this stage, without the options that add `room` to its bound."""
    stage = step.stage
    elapsed = graph.times[stage] - graph.times[labels[parent]["stage"]]
    k, stop, end = labels[parent]["start"], labels[parent + 1]["start"], labels[child]["start"]
    for part in range(len(graph.lives)):
        start, cheapest = end, NEVER
        while k < stop and options[k]["part"] == part:
            left, cost = options[k]["left"] - elapsed, options[k]["cost"]
            if left >= 0:
                cheapest = min(cheapest, cost)
                _write(options, end, part, left, cost)
                end += 1
            k += 1
        # The new specimen comes last, unless the first one outlives it.
        life, place = graph.lives[part], end
        while place > start and options[place - 1]["left"] > life:
            options[place] = options[place - 1]
            place -= 1
        _write(options, place, part, life, cheapest + graph.costs[stage, part])
        end = _thin_out(options, start, end + 1, later, step.slack, room)
    labels[child]["stage"], labels[child]["parent"] = stage, parent
    labels[child]["fees"] = labels[parent]["fees"] + graph.fees[stage]
    labels[child + 1]["start"] = end


@kernel
def _write(options: Records, place: int, part: int, left: int, cost: int) -> None:
    options[place]["part"], options[place]["left"], options[place]["cost"] = part, left, cost


@kernel
def _thin_out(
    options: Records, start: int, end: int, later: Integers, slack: int, room: int
) -> int:
    """Drop a part's options that are too dear, or no cheaper than a longer one. Returns the end."""
    part, least = options[start]["part"], NEVER
    for k in range(start, end):
        least = min(least, options[k]["cost"] + later[part, options[k]["left"]])
    kept = start
    for k in range(start, end):
        left, cost = options[k]["left"], options[k]["cost"]
        if cost + later[part, left] - least < room:
            while kept > start and options[kept - 1]["cost"] >= cost + slack:
                kept -= 1
            _write(options, kept, part, left, cost)
            kept += 1
    return kept


@kernel
def _margin(labels: Records, options: Records, rival: int, label: int) -> int:
    """The least that the rival saves over the label, whichever options the future calls for."""
    margin = labels[label]["fees"] - labels[rival]["fees"]
    j, rival_stop = labels[rival]["start"], labels[rival + 1]["start"]
    k, stop = labels[label]["start"], labels[label + 1]["start"]
    while k < stop:
        part, least = options[k]["part"], NEVER
        while k < stop and options[k]["part"] == part:
            while j < rival_stop and (
                (options[j]["part"], options[j]["left"]) < (part, options[k]["left"])
            ):
                j += 1
            if j == rival_stop or options[j]["part"] != part:
                return -NEVER
            least = min(least, options[k]["cost"] - options[j]["cost"])
            k += 1
        margin += least
    return int(margin)


@kernel
def _sketch(
    labels: Records, options: Records, label: int, place: int, sketches: Sketches, fees: Sketches
) -> None:
    """Note, in single precision, what a label pays for each part to have each life left."""
    block, column = sketches[place // BLOCK], place % BLOCK
    if column == 0:
        block.fill(np.inf)
    fees[place] = labels[label]["fees"]
    part, left = -1, 0
    for k in range(labels[label]["start"], labels[label + 1]["start"]):
        if options[k]["part"] != part:
            part, left = options[k]["part"], 0
        while left <= options[k]["left"]:
            block[part, left, column] = options[k]["cost"]
            left += 1


@kernel
def _first_rival(
    labels: Records,
    options: Records,
    label: int,
    step: LabelStep,
    sketches: Sketches,
    fees: Sketches,
    skipped: int,
    tolerance: float,
    scratch: Sketches,
) -> int:
    """Find a label of this stage that dominates this one, or does within the slack. Else give −1.

    The sketches only pick the rivals to look at. The verdict is `_margin`'s, in integers.
    """
    excess, worst = scratch[0], scratch[1]
    start, stop = labels[label]["start"], labels[label + 1]["start"]
    for block in range(skipped // BLOCK, (label - step.first + BLOCK - 1) // BLOCK):
        own, theirs = np.float32(labels[label]["fees"] + tolerance), fees[block * BLOCK :]
        count = min(BLOCK, label - step.first - block * BLOCK)
        size = len(excess)
        for r in range(size):
            excess[r], worst[r] = theirs[r] - own, -np.inf
        for k in range(start, stop):
            part, left, cost = (
                options[k]["part"],
                options[k]["left"],
                np.float32(options[k]["cost"]),
            )
            if k + 1 < stop and options[k + 1]["part"] == part:
                for r in range(size):
                    more = sketches[block, part, left, r] - cost
                    worst[r] = more if more > worst[r] else worst[r]
            else:
                for r in range(size):
                    more = sketches[block, part, left, r] - cost
                    excess[r] += more if more > worst[r] else worst[r]
                    worst[r] = -np.inf
        for r in range(max(0, skipped - block * BLOCK), count):
            rival = step.first + block * BLOCK + r
            if excess[r] <= 0 and _margin(labels, options, rival, label) >= -step.slack:
                return rival
    return -1


@kernel
def admit(
    graph: Graph,
    ahead: Integers,
    labels: Records,
    options: Records,
    sketches: Sketches,
    fees: Sketches,
    step: LabelStep,
    count: int,
    parents: Integers,
    bounds: Integers,
    skipped: int,
) -> tuple[int, int, int]:
    """Add the children of these parents that no earlier label of the stage dominates.

    Returns the new count of labels, the number of parents dealt with, and −1. But where rounding
    leaves a dominance in doubt, it stops with the child written at `count`, and returns the rival
    in place of −1. The first child is not compared with the stage's first `skipped` labels.
    """
    scratch, later = np.empty((2, BLOCK), np.float32), ahead[step.stage]
    for k in range(len(parents)):
        if count - step.first == step.width:
            return count, k, -1
        _extend(graph, later, labels, options, parents[k], count, step, step.cutoff - bounds[k])
        tolerance = abs(bounds[k]) * len(graph.lives) * _SKETCH_ERROR + step.slack
        rival = _first_rival(
            labels,
            options,
            count,
            step,
            sketches,
            fees,
            skipped if k == 0 else 0,
            tolerance,
            scratch,
        )
        if rival < 0:
            _sketch(labels, options, count, count - step.first, sketches, fees)
            count += 1
        elif _margin(labels, options, rival, count) < step.slack:
            return count, k, rival
    return count, len(parents), -1
