"""The facets of the BLPs, as docs/lru-design-notes.md gives them."""

from collections import Counter
from itertools import combinations

import pytest

import polyrep
from polyrep.model.linearization import product_inequalities

pytestmark = pytest.mark.slow


def row_products(instance):
    rows = product_inequalities(instance.formulation("blp-asymmetric"))
    return [row.inequality for row in rows if row.family == "row-product"]


@pytest.mark.parametrize(("name", "explained"), [("lru-chain", 3), ("lru-triangle", 7)])
def test_row_products_leave_one_facet_of_the_asymmetric_blp(name, explained):
    hull = polyrep.facets(name, formulation="blp-asymmetric", plugins=[row_products], confirm=True)
    families = Counter(facet.family for facet in hull.facets if facet.kind in ("known", "new"))
    assert hull.confirmed_by
    assert families == {"row_products": explained, "new": 1}


def two_units(instance):
    for i, u, v in combinations(range(1, len(instance.parts) + 1), 3):
        yield f"y_{v}_{u} + y_{u}_{i} + y_{v}_{i} - sigma_{u}_{v}_{i} <= 1"


@pytest.mark.parametrize("name", ["lru-chain", "lru-triangle"])
def test_that_facet_joins_two_units(name):
    hull = polyrep.facets(name, formulation="blp-asymmetric", plugins=[row_products, two_units])
    families = Counter(facet.family for facet in hull.facets)
    assert (families["two_units"], families["new"]) == (1, 0)


def test_the_orbits_of_the_plain_blp_on_a_chain():
    hull = polyrep.facets("lru-chain", up_to_symmetry=True)
    families = Counter(orbit.representative.family for orbit in hull.orbits)
    assert (hull.complete, hull.group_order, hull.facet_count) == (True, 12, 7_024)
    assert [families[name] for name in ("triangle", "row-product", "new")] == [5, 8, 803]
