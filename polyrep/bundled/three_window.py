"""The three-window inequalities, as an example of a family for `conjecture` and `--plugin`."""

from collections.abc import Iterator
from itertools import permutations

from polyrep import Replacement

NAME = "three-window"


def inequalities(instance: Replacement) -> Iterator[tuple[str, str]]:
    """Yield each member as text or as an `Inequality`, alone or after a label."""
    lives = {i: x.life for i, x in enumerate(instance.parts, start=1) if isinstance(x.life, int)}
    for p, q in permutations(lives, 2):
        if not lives[p] < lives[q] < 2 * lives[p]:
            continue
        for start in range(1, instance.horizon - lives[q] + 1):
            window = range(start, start + lives[q])
            overlap = range(window.stop - lives[p], start + lives[p])
            terms = [f"x_{p}_{t} + x_{q}_{t}" if t in overlap else f"z_{t}" for t in window]
            yield f"p={p} q={q} start={start}", " + ".join(terms) + " >= 2"
