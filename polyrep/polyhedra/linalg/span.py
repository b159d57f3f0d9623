"""A linear subspace that grows a sparse vector at a time. Exact."""

from collections.abc import Iterable

from polyrep.base.rational import coprime
from polyrep.model.inequality import dot
from polyrep.model.polytope_hints import Point


class Span:
    """Held as `normals`, a basis of all that is orthogonal to it, which stays sparse."""

    def __init__(self, names: Iterable[str]) -> None:
        self.normals: list[Point] = [{name: 1} for name in names]
        self.rank = 0

    def __contains__(self, vector: Point) -> bool:
        return not any(dot(vector, normal) for normal in self.normals)

    def add(self, vector: Point) -> bool:
        """Returns whether the span grew."""
        products = {k: p for k, normal in enumerate(self.normals) if (p := dot(vector, normal))}
        if not products:
            return False
        lost = min(products, key=lambda k: len(self.normals[k]))
        pivot, height = self.normals[lost], products.pop(lost)
        for k, product in products.items():
            normal = self.normals[k]
            terms = {
                x: height * normal.get(x, 0) - product * pivot.get(x, 0)
                for x in {**normal, **pivot}
            }
            self.normals[k] = {
                x: a for x, a in zip(terms, coprime(terms.values()), strict=True) if a
            }
        del self.normals[lost]
        self.rank += 1
        return True
