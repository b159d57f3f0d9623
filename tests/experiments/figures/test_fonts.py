import io
import warnings

import pytest
from matplotlib import font_manager, get_data_path, rc_context

import cuts
import experiments
import polyrep
from experiments.figures import style
from experiments.figures.solutions import solution_figure

IN_STIX_ONLY = "\N{SCRIPT SMALL G}\N{MATHEMATICAL BOLD CAPITAL A}"


@pytest.fixture(autouse=True)
def matplotlibs_fonts_only(monkeypatch):
    """They are the same on every machine: DejaVu and STIX, with no Chinese."""
    manager = font_manager.fontManager
    bundled = [font for font in manager.ttflist if font.fname.startswith(get_data_path())]
    monkeypatch.setattr(manager, "ttflist", bundled)


def pump(name):
    parts = [polyrep.Part(name=name, life=2, cost=1)]
    return polyrep.Replacement(name=name, horizon=4, occasion_cost=1, parts=parts)


def test_another_font_draws_what_the_first_lacks():
    figure = solution_figure("pump", cuts.solve(pump(IN_STIX_ONLY)).solution, optimal=True)
    with pytest.warns(UserWarning, match="Glyph"):  # Matplotlib's own word on what is missing.
        figure.savefig(io.BytesIO(), format="svg")
    with warnings.catch_warnings(action="error"):
        style.fit_fonts([figure])
        figure.savefig(io.BytesIO(), format="pdf")


def test_the_fonts_that_the_user_has_set_come_first():
    figure = solution_figure("pump", cuts.solve(pump("pump")).solution, optimal=True)
    with rc_context({"font.family": ["DejaVu Serif"]}):
        style.fit_fonts([figure])
    assert figure.texts[0].get_fontname() == "DejaVu Serif"


def test_a_picture_warns_once_of_characters_that_no_font_has(tmp_path, caplog):
    result = cuts.solve(pump(f"泵é{IN_STIX_ONLY}"))
    with pytest.warns(UserWarning, match=r"no font has 泵 \(U\+6CF5\), so") as caught:
        experiments.save_picture(result, tmp_path / "pump.png")
    assert len(caught) == 1
    assert not caplog.records
    assert (tmp_path / "pump.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_study_warns_once_for_all_its_figures(tmp_path):
    study = experiments.study(pump("泵"), pump("阀"))
    with pytest.warns(UserWarning, match="no font has 泵 .*, 阀 ") as caught:
        experiments.save_study(study, tmp_path)
    assert len(caught) == 1
