"""A drawn facet has each of its terms, as an edge, beside a node or in the caption."""

import pytest

import experiments
import polyrep
from experiments.figures.graphs import graphs_figure
from polyrep import Formulation, Inequality, InputError
from polyrep.model.indices import read_indices
from tests.experiments.cli.test_commands import invoke


def panel(names, text):
    indexing = read_indices(Formulation.parse(names, []))
    return graphs_figure([("title", Inequality.parse(text))], indexing).axes[0]


def test_edges_have_their_signs_and_weights():
    names = ["x_1_2", "x_1_3", "x_2_3", "y_1", "y_2", "y_3", "w"]
    axes = panel(names, "x_1_2 - 3 x_2_3 + 2 y_3 - w <= 4")
    nodes = {text.get_position(): text.get_text() for text in axes.texts}
    edges = [({nodes[end] for end in x._posA_posB}, x.get_linestyle()) for x in axes.patches]
    assert edges == [({"1", "2"}, "solid"), ({"2", "3"}, "dashed")]
    assert sorted(nodes.values()) == ["-3", "1", "2", "2 y", "3"]
    assert axes.get_xlabel() == "graph - w ≤ 4"


def test_opposite_arcs_have_heads_and_do_not_meet():
    arcs = panel(["x[a,b]", "x[b,a]"], "x[a,b] + x[b,a] <= 1").patches
    assert [type(x.get_arrowstyle()).__name__ for x in arcs] == ["CurveFilledB"] * 2
    assert len({x.get_connectionstyle().rad for x in arcs} - {0}) == 1


def test_a_file_has_a_panel_for_each_orbit(tmp_path):
    hull = polyrep.facets(polyrep.generate("cut", nodes=5), up_to_symmetry=True)
    experiments.save_graphs(hull, tmp_path / "cut.svg")
    text = (tmp_path / "cut.svg").read_text()
    assert text.index("new: orbit of 16") < text.index("triangle: orbit of 40")
    with pytest.raises(InputError, match="unknown variable 'z'"):
        experiments.save_graphs(hull, tmp_path / "cut.svg", [Inequality.parse("z <= 1")])


def test_a_model_without_pairs_is_refused(tmp_path):
    with pytest.raises(InputError, match="pairs of nodes"):
        experiments.save_graphs(polyrep.facets(Formulation.parse("ab", [])), tmp_path / "a.pdf")


def test_the_command_draws_and_takes_the_kind_of_an_index(tmp_path):
    model, picture = tmp_path / "cut.lp", tmp_path / "cut.pdf"
    polyrep.save(polyrep.generate("cut", nodes=3), model)
    assert "fixed in x" in invoke("facets", model, "--index", "x=fixed", "--draw", picture).stdout
    assert picture.read_bytes().startswith(b"%PDF")
    for wrong in (["--index", "x"], ["--index", "y=fixed"], ["--draw", tmp_path / "cut.gif"]):
        assert invoke("facets", model, *wrong).exit_code == 2
