"""Work that is cut short is never complete, and no file passes for more than it holds."""

import json
from dataclasses import replace

import polyrep
from polyrep import Formulation
from tests.experiments.cli.test_commands import invoke
from tests.support import clique


def out_of_time(*_, **__):
    raise polyrep.TimeLimitError("the time limit ran out")


def test_some_of_the_orbits_are_not_written(monkeypatch, tmp_path):
    whole = polyrep.integer_hull("two-parts", up_to_symmetry=True, jobs=1)
    part = replace(whole, orbits=whole.orbits[:2], status="time-limit")
    monkeypatch.setattr("polyrep.jobs.integer_hull.hull_orbits", lambda *_, **__: part)
    out = tmp_path / "part.ine"
    answer = json.loads(
        invoke("facets", "two-parts", "--up-to-symmetry", "--out", out, "--json").stdout
    )
    assert (answer["status"], len(answer["orbits"]), out.exists()) == ("time-limit", 2, False)
    assert any("was not written" in each for each in answer["warnings"])


def test_a_hull_with_unfinished_ranks_is_not_complete(monkeypatch, tmp_path):
    monkeypatch.setattr("cuts.ranks.search.cutting_planes", out_of_time)
    polyrep.save(clique(4), model := tmp_path / "clique.lp")
    answer = json.loads(invoke("facets", model, "--rank", "--json").stdout)
    assert answer["status"] == "time-limit"
    endings = {(x["rank_at_most"] is None, x["rank_status"]) for x in answer["facets"]}
    assert endings == {(False, "complete"), (True, "time-limit")}


def test_a_polyhedron_is_given_without_the_adjacency_that_time_left_out(monkeypatch, tmp_path):
    monkeypatch.setattr(polyrep.Polyhedron, "facet_adjacency", out_of_time)
    polyrep.save(Formulation.parse("ab", []), square := tmp_path / "square.lp")
    answer = json.loads(invoke("hull", square, "--adjacency", "--json").stdout)
    assert (answer["status"], len(answer["vertices"])) == ("time-limit", 4)
    assert "facet_adjacency" not in answer


def test_a_model_with_its_cuts_has_every_lazy_row_or_is_refused(tmp_path):
    polyrep.save(Formulation.parse("abc", [], objective="a"), model := tmp_path / "model.lp")
    listed, unlisted, out = (tmp_path / x for x in ("listed.py", "unlisted.py", "out.lp"))
    listed.write_text("def inequalities(instance):\n    return ['a >= 1', 'b + c <= 1']\n")
    unlisted.write_text("def separate(instance, point):\n    return []\n")
    assert invoke("bound", model, "--lazy", unlisted, "--out", out).exit_code == 2
    assert not out.exists()
    invoke("bound", model, "--lazy", listed, "--out", out)
    assert len(polyrep.points(out).points) == 3
