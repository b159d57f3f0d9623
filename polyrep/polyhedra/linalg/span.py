"""A linear subspace that grows by one sparse vector at a time, in exact arithmetic."""

from collections.abc import Iterable

from polyrep.base.limits import check_time
from polyrep.base.rational import coprime
from polyrep.model.inequality import dot
from polyrep.model.polytope_hints import Point


class Span:
    """The span of the vectors added so far.

    It is held as `normals`, a basis of its orthogonal complement, because that basis stays sparse.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self.normals: list[Point] = [{name: 1} for name in names]
        self.rank = 0

    def __contains__(self, vector: Point) -> bool:
        return not any(dot(vector, normal) for normal in self.normals)

    def add(self, vector: Point) -> bool:
        """Add a vector, and return whether the span grew."""
        check_time()
        products = {k: p for k, normal in enumerate(self.normals) if (p := dot(vector, normal))}
        if not products:
            return False
        # Give up the sparsest normal, and use it to make the others orthogonal to the vector.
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
