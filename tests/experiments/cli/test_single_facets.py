import json

import polyrep
from tests.experiments.cli.test_commands import invoke

WINDOW = dict.fromkeys(["z_1", "x_1_2", "x_1_3", "x_2_2", "x_2_3", "z_4"], 1)
ON_THE_FACE = ["x_1_2 + x_1_3 + x_2_2 + x_2_3 >= 2", "--from", "z_1=0,z_4=0"]


def answer(*arguments):
    return json.loads(invoke(*arguments, "--json").stdout)


def test_separate_names_the_facet_and_takes_its_own_point_back(tmp_path):
    found = answer("separate", "two-parts", "--rounds", 3)
    (facet,) = found["facets"]
    assert (facet["coefficients"], facet["rhs"], facet["family"]) == (WINDOW, 2, "three-window")
    assert (found["lp_bound"], found["bound"], found["classes"][0]["gap_closed"]) == (13.5, 14, 1)
    (tmp_path / "point.json").write_text(json.dumps(facet["point"]))
    shown = invoke("separate", "two-parts", "--point", tmp_path / "point.json").stdout
    assert "Known family: three-window (1 found; closes 100.0% alone)" in shown


def test_lift_shows_each_step():
    lifted = answer("lift", "two-parts", *ON_THE_FACE)
    assert (lifted["inequality"]["coefficients"], lifted["facet"]) == (WINDOW, True)
    assert "up from z_4 = 0: coefficient 1" in invoke("lift", "two-parts", *ON_THE_FACE).stdout
    assert "of 2 orders" in invoke("lift", "two-parts", *ON_THE_FACE, "--all-orders").stdout


def test_points_lists_and_writes_them(tmp_path):
    found = answer("points", "two-parts", "--out", tmp_path / "all.poi")
    assert len(found["points"]) == 387
    assert len(polyrep.relaxation(tmp_path / "all.poi", engine="native").vertices) == 387
    assert "and 337 more" in invoke("points", "two-parts").stdout
