"""Inequalities as integer vectors: (b, a) stands for b + a·x ≥ 0, or for b + a·x = 0."""

from collections.abc import Iterable, Mapping, Sequence

from polyrep.inequality import Inequality
from polyrep.rational import Rational, coprime

Vector = tuple[int, ...]


def to_vector(inequality: Inequality, index: Mapping[str, int]) -> Vector:
    oriented = inequality.oriented()
    entries: list[Rational] = [-oriented.rhs] + [0] * len(index)
    for name, a in oriented.coefficients.items():
        entries[index[name] + 1] = a
    return tuple(coprime(entries))


def to_equation(vector: Sequence[int], names: Iterable[str]) -> Inequality:
    return Inequality(dict(zip(names, vector[1:], strict=True)), "==", -vector[0])


def to_inequality(vector: Sequence[int], names: Iterable[str]) -> Inequality:
    """Written with `>=`, unless every coefficient would then be negative."""
    inequality = Inequality(dict(zip(names, vector[1:], strict=True)), ">=", -vector[0])
    return inequality if any(a > 0 for a in vector[1:]) else inequality.mirrored()


def reduce(vector: Vector, equations: Iterable[Sequence[int]]) -> Vector:
    """The canonical form of an inequality modulo the canonical `equations` of `matrices.kernel`.

    Each equation's last variable is substituted away.
    """
    for equation in equations:
        last = max(j for j, entry in enumerate(equation) if entry)
        if vector[last]:
            pairs = zip(vector, equation, strict=True)
            vector = tuple(coprime(a * equation[last] - e * vector[last] for a, e in pairs))
    return vector
