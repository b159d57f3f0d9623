import pytest

import experiments
import polyrep
from experiments.studies import hulls
from polyrep.base.limits import silent
from polyrep.display.terminal import plain
from polyrep.jobs import hull_in_reach
from polyrep.jobs.sources import subject_of
from polyrep.polyhedra.hulls.engines import double_description, work
from polyrep.polyhedra.hulls.engines.work import WorkLimit
from polyrep.polyhedra.orbits import running


def in_reach(source, name, others):
    subject = subject_of(source, name)
    return hulls.hulls_in_reach(subject, name, others, "auto", (), 30, silent)


@pytest.fixture(scope="module")
def triangle():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hulls, "_ORBIT_SHARE", 1e-9)  # No sample: other tests have smaller ones.
        return experiments.study("lru-triangle")


@pytest.fixture
def impatient(monkeypatch):
    """Every forecast says that a plain hull is out of reach."""
    monkeypatch.setattr(work, "_TELLING_WORK", 0)
    monkeypatch.setattr(hull_in_reach, "COMPARISONS_PER_SECOND", 1e-9)


def only_a_sample(monkeypatch):
    monkeypatch.setattr(running, "MAX_ORBITS", 0)


@pytest.mark.slow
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
    table = triangle._summary_table()
    assert table.cells()[0][:6] == [
        "lru-triangle",
        "31",
        "0",
        "19.5",
        "19.5",
        "100.0%",
    ]
    assert table.to_json()[0]["remarks"] == "facets of blp-asymmetric"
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


@pytest.mark.slow
def test_without_its_orbits_a_hull_is_given_up_only_for_another(impatient, monkeypatch):
    only_a_sample(monkeypatch)
    assert "heading for" in in_reach("lru-chain", "quadratic", ["pricing"]).skipped["quadratic"]
    assert "quadratic" in in_reach("lru-chain", "quadratic", []).found
    with polyrep.no_limit():
        assert "quadratic" in in_reach("lru-chain", "quadratic", ["pricing"]).found


def test_a_hull_that_is_too_large_is_found_up_to_symmetry(impatient):
    study = experiments.study(polyrep.generate("travelling-salesman", cities=6), cuts="none")
    (result,), (entry,) = study.instances, study.to_json()["instances"]
    assert (entry["hull"], entry["facets"], len(entry["orbits"]["orbits"])) == (None, 100, 4)
    assert study._summary_table().cells()[0][1] == "100"
    assert result._hulls_table().cells()[0][1:] == ["60", "9", "100", "4", "up to symmetry"]
    shown = plain(result._blocks())
    assert "100 facets in 4 orbits" in shown
    assert "left out" not in shown


def test_a_sample_is_shown_but_never_counted_as_the_hull(monkeypatch):
    only_a_sample(monkeypatch)
    monkeypatch.setattr(double_description, "MAX_FACETS", 20)
    study = experiments.study(polyrep.generate("travelling-salesman", cities=6), cuts="none")
    (result,), (entry,) = study.instances, study.to_json()["instances"]
    assert (entry["facets"], entry["orbits"]["complete"]) == (None, False)
    assert result._hulls_table().cells()[0][-1].startswith("only a sample")
    assert "at least 40 facets in 3 orbits" in plain(result._blocks())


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
