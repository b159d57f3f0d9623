"""Says in the parameters of some instances which of them have a property: "for b >= 28".

A condition is true of exactly those instances, among the ones given. It claims nothing of others.
"""

import math
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, combinations, groupby, permutations
from numbers import Rational
from typing import Any, NamedTuple

_MOST_RUNS = 4
"""A longer list of values says no more than their number does."""
_EVIDENCE = 3
"""Some relation fits any few instances. So one is sought only with so many on either side."""
_MOST_RELATED = 6
"""Relations are sought among the first so many numbers that vary."""

_Columns = dict[str, list[Any]]


class _Condition(NamedTuple):
    """A condition, and the positions of the instances that meet it."""

    text: str
    met: frozenset[int]


def where(parameters: Sequence[Mapping[str, Any]], has: Sequence[bool]) -> str:
    """Describe the instances that have a property, which some of them have and some lack."""
    wanted = frozenset(k for k, answer in enumerate(has) if answer)
    numbers, others = _varying(parameters)
    simple = [x for name, values in numbers.items() for x in _on_number(name, values, wanted)]
    choices = [x for name, values in others.items() for x in _among(name, values, wanted)]
    lists = [x for name, values in numbers.items() for x in _among(name, values, wanted)]
    relations: list[_Condition] = []
    if min(len(wanted), len(has) - len(wanted)) >= _EVIDENCE:
        relations = list(_relations(numbers, wanted))
    simple += choices
    candidates = chain(
        simple, relations, _pairs(simple, wanted), lists, _pairs(simple + relations, wanted)
    )
    if exact := next((each for each in candidates if each.met == wanted), None):
        return f"for {exact.text}"
    most = max((x for x in simple if x.met < wanted), key=lambda x: len(x.met), default=None)
    if most and 2 * len(most.met) > len(wanted):
        return f"for {most.text}, and on {len(wanted - most.met):,} more"
    return f"on {len(wanted):,} of {len(has):,} instances"


def _varying(parameters: Sequence[Mapping[str, Any]]) -> tuple[_Columns, _Columns]:
    """The values of the parameters that all instances have and that vary: numbers, and texts."""
    numbers: _Columns = {}
    others: _Columns = {}
    for name in parameters[0]:
        if not all(name in each for each in parameters):
            continue
        values = [each[name] for each in parameters]
        if all(map(_is_number, values)):
            numbers[name] = values
            continue
        others[name] = [x if isinstance(x, str) else reprlib.repr(x) for x in values]
        if all(isinstance(x, list | tuple) and x and all(map(_is_number, x)) for x in values):
            for measure in (min, max, len, sum):
                numbers[f"{measure.__name__}({name})"] = list(map(measure, values))
    return _without_repeats(numbers), _without_repeats(others)


def _is_number(value: Any) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, Rational) and not isinstance(value, bool)


def _without_repeats(columns: _Columns) -> _Columns:
    """Drop the columns that are constant, or that equal an earlier one."""
    names: dict[tuple[Any, ...], str] = {}
    for name, values in columns.items():
        if len(set(values)) > 1:
            names.setdefault(tuple(values), name)
    return {name: columns[name] for name in names.values()}


def _meeting(text: str, answers: Iterable[bool]) -> _Condition:
    return _Condition(text, frozenset(k for k, answer in enumerate(answers) if answer))


def _on_number(name: str, values: list[Any], wanted: frozenset[int]) -> Iterator[_Condition]:
    """One value, a threshold, a range or a parity."""
    inside = {values[k] for k in wanted}
    low, high = min(inside), max(inside)
    if low == high:
        yield _meeting(f"{name} = {low}", (x == low for x in values))
    for sense, limit, met in _thresholds(values, wanted):
        yield _Condition(f"{name} {sense} {limit}", met)
    yield _meeting(f"{low} <= {name} <= {high}", (low <= x <= high for x in values))
    if all(isinstance(x, int) for x in values):
        for rest, parity in enumerate(("even", "odd")):
            if len({x for x in values if x % 2 == rest}) > 1:
                yield _meeting(f"{parity} {name}", (x % 2 == rest for x in values))


def _thresholds(
    values: list[Any], wanted: frozenset[int]
) -> Iterator[tuple[str, Any, frozenset[int]]]:
    """Each way, the tightest bound that all the wanted meet, and the loosest that only they meet.

    Each limit is a value that occurs.
    """
    for sense, sign in ((">=", 1), ("<=", -1)):
        signed = [sign * x for x in values]
        inside = [signed[k] for k in wanted]
        outside = max(x for k, x in enumerate(signed) if k not in wanted)
        beyond = min((x for x in inside if x > outside), default=min(inside))
        for limit in dict.fromkeys([min(inside), beyond]):
            yield sense, sign * limit, frozenset(k for k, x in enumerate(signed) if x >= limit)


def _among(name: str, values: list[Any], wanted: frozenset[int]) -> Iterator[_Condition]:
    """The values that the wanted have, and those that only they have, if they are few to write."""
    inside = {values[k] for k in wanted}
    for chosen in (inside, inside - {x for k, x in enumerate(values) if k not in wanted}):
        if 0 < len(runs := _runs(sorted(chosen))) <= _MOST_RUNS:
            yield _meeting(f"{name} = {', '.join(runs)}", (x in chosen for x in values))


def _runs(values: list[Any]) -> list[str]:
    """Sorted values as a grid takes them, with 3..6 for integers in a row."""
    if not all(isinstance(x, int) for x in values):
        return list(map(str, values))
    runs = ([x for _, x in run] for _, run in groupby(enumerate(values), lambda p: p[1] - p[0]))
    return [f"{run[0]}..{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def _relations(numbers: _Columns, wanted: frozenset[int]) -> Iterator[_Condition]:
    """Bounds on one number by one or two others, such as T >= L + l + 1, and on a sum of two."""
    exact = [x for x, values in numbers.items() if all(isinstance(a, Rational) for a in values)]
    names = exact[:_MOST_RELATED]
    forms: list[tuple[tuple[str, ...], tuple[str, ...]]] = [
        *(((a,), (b,)) for a, b in combinations(names, 2)),
        *(((a, b), ()) for a, b in combinations(names, 2)),
        *(((a,), (b, b)) for a, b in permutations(names, 2)),
        *(((a,), pair) for a in names for pair in combinations(names, 2) if a not in pair),
    ]
    for left, right in forms:
        sums = [
            list(map(sum, zip(*map(numbers.__getitem__, x), strict=True))) for x in (left, right)
        ]
        values = [a - b for a, b in zip(*sums, strict=True)] if right else sums[0]
        for sense, limit, met in _thresholds(values, wanted):
            yield _Condition(f"{' + '.join(left)} {sense} {_sum(right, limit)}", met)


def _sum(names: Sequence[str], constant: Fraction) -> str:
    if not names:
        return str(constant)
    text = f"2 {names[0]}" if len(set(names)) < len(names) else " + ".join(names)
    return f"{text} {'+' if constant > 0 else '-'} {abs(constant)}" if constant else text


def _pairs(conditions: Sequence[_Condition], wanted: frozenset[int]) -> Iterator[_Condition]:
    """Two conditions that are each necessary, and then two that are each sufficient."""
    for a, b in combinations(_distinct(x for x in conditions if x.met > wanted), 2):
        yield _Condition(f"{a.text} and {b.text}", a.met & b.met)
    for a, b in combinations(_distinct(x for x in conditions if x.met < wanted), 2):
        yield _Condition(f"{a.text} or {b.text}", a.met | b.met)


def _distinct(conditions: Iterable[_Condition]) -> Iterable[_Condition]:
    """Of the conditions that the same instances meet, the first."""
    firsts: dict[frozenset[int], _Condition] = {}
    for condition in conditions:
        firsts.setdefault(condition.met, condition)
    return firsts.values()
