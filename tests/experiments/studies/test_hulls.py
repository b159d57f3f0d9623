import pytest

import experiments
import polyrep
from experiments.reports.study import summary_table
from experiments.studies import hulls
from polyrep.base.limits import silent
from polyrep.model.subject import Subject
from polyrep.polyhedra.hulls.engines import work
from polyrep.polyhedra.hulls.engines.work import WorkLimit


def in_reach(source, name, others):
    subject = Subject(polyrep.load(source), name)
    return hulls.hulls_in_reach(subject, name, others, "auto", (), 30, silent)


@pytest.fixture(scope="module")
def triangle():
    return experiments.study("lru-triangle")


def test_a_hull_that_outgrows_its_time_gives_way_to_the_others(triangle):
    (result,) = triangle.instances
    assert result.hull is None
    assert "the work was heading for" in result.hull_skipped
    counts = {name: len(hull.facets) for name, hull in result.hulls.items()}
    assert counts == {"blp-asymmetric": 31, "quadratic": 42, "set-partitioning": 5}
    assert all(hull.confirmed_by for hull in result.hulls.values())


def test_the_json_says_whose_hull_each_is(triangle):
    (entry,) = triangle.to_json()["instances"]
    assert (entry["formulation"], entry["facets"], entry["hull"]) == ("blp", None, None)
    assert [hull["formulation"] for hull in entry["other_hulls"].values()] == [
        *entry["other_hulls"]
    ]
    assert entry["other_hulls_skipped"] == {}


def test_the_summary_says_whose_facets_it_counts(triangle):
    table = summary_table(triangle)
    assert table.cells()[0][:6] == ["lru-triangle", "31", "0", "19.5", "19.5", "100.0%"]
    assert "lru-triangle has the facets of blp-asymmetric" in table.note


def test_a_formulation_that_is_asked_for_is_the_only_one():
    (result,) = experiments.study("lru-triangle", formulation="set-partitioning").instances
    assert ([*result.hulls], result.hulls_skipped) == (["set-partitioning"], {})


@pytest.mark.cdd
@pytest.mark.parametrize(("name", "facets"), [("lru-two-parts", 10), ("lru-definition-pump", 5)])
def test_cddlib_takes_part_in_the_lru_hulls_of_make_study(name, facets):
    (result,) = experiments.study(name).instances
    assert len(result.hull.facets) == facets
    assert {(x.engine, x.confirmed_by) for x in result.hulls.values()} == {("cdd", "normaliz")}


def test_the_hull_studied_is_given_up_only_for_another_and_within_the_limits(monkeypatch):
    monkeypatch.setattr(work, "_TELLING_WORK", 0)
    monkeypatch.setattr(hulls, "_COMPARISONS_PER_SECOND", 1)
    assert "heading for" in in_reach("lru-chain", "quadratic", ["pricing"]).skipped["quadratic"]
    assert "quadratic" in in_reach("lru-chain", "quadratic", []).found
    with polyrep.no_limit():
        assert "quadratic" in in_reach("lru-chain", "quadratic", ["pricing"]).found


def test_other_hulls_are_left_out_by_their_size_or_work(monkeypatch):
    monkeypatch.setattr(hulls, "_QUICK_WORK", WorkLimit(done=1000))
    with polyrep.no_limit():
        found = in_reach("lru-nonadjacent", "set-partitioning", ["blp", "quadratic", "pricing"])
    assert [*found.found] == ["set-partitioning"]
    assert "176 variables" in found.skipped["blp"]
    assert "points, too many" in found.skipped["quadratic"]
    assert "passed the 1,000 comparisons" in found.skipped["pricing"]


def test_the_same_hull_is_not_computed_twice():
    assert in_reach("two-parts", "strong", ["weak"]).skipped == {"weak": "the same hull as strong"}


@pytest.mark.slow
def test_a_hull_of_thousands_of_facets_is_still_in_reach():
    found = in_reach("lru-chain", "blp", ["set-partitioning"])
    assert "heading for" not in found.skipped.get("blp", "")  # A slow machine may run out of time.
