"""Results show as HTML and LaTeX in a notebook, and users' text stays text in both."""

import re
import subprocess
from xml.etree import ElementTree

import pytest

import cuts
import experiments
import polyrep
from polyrep import Formulation, Inequality, Row, Variable
from polyrep.display.terminal import plain

ODD = r"<b onclick='x'>&$\input{a}$%"
CLIQUE = Inequality({ODD: 1, "x_1_2": 1, "c": 1}, "<=", 1)
TRIANGLE = Formulation(
    [Variable(name) for name in CLIQUE.coefficients],
    [
        Row(f"[{ODD}{k}", Inequality(dict.fromkeys(pair, 1), "<=", 1), ODD)
        for k, pair in enumerate([(ODD, "c"), (ODD, "x_1_2"), ("c", "x_1_2")])
    ],
    {**CLIQUE.coefficients, ODD: "3/2"},
    maximize=True,
    name=ODD,
)
TABLE = experiments.Table("t", ODD, {ODD: "", "n": ".1f"}, [[ODD, 2.54]], ODD)
RESULTS = {
    "inequality": lambda: CLIQUE,
    "formulation": lambda: TRIANGLE,
    "instance": lambda: polyrep.load(TRIANGLE),
    "hull": lambda: polyrep.facets(TRIANGLE),
    "facet": lambda: polyrep.facets(TRIANGLE).facets[-1],
    "orbits": lambda: polyrep.facets(TRIANGLE, up_to_symmetry=True, jobs=1),
    "relaxation": lambda: polyrep.relaxation(TRIANGLE),
    "points": lambda: polyrep.points(TRIANGLE),
    "separate": lambda: polyrep.separate(TRIANGLE),
    "lift": lambda: polyrep.lift(TRIANGLE, Inequality({ODD: 1, "x_1_2": 1}, "<=", 1), "c=0"),
    "scip": lambda: cuts.bound(TRIANGLE, cuts="scip"),
    "verdict": lambda: polyrep.check(TRIANGLE, Inequality({ODD: 1}, "<=", 0)),
    "integral": lambda: polyrep.integral(TRIANGLE),
    "unimodular": lambda: polyrep.unimodular(TRIANGLE),
    "compare": lambda: polyrep.compare(TRIANGLE, TRIANGLE.with_rows([Row(ODD, CLIQUE)])),
    "conjecture": lambda: polyrep.conjecture(lambda _: ["c <= 0", CLIQUE], [TRIANGLE]),
    "bound": lambda: cuts.bound(TRIANGLE),
    "solve": lambda: cuts.solve(TRIANGLE),
    "rank": lambda: cuts.rank(TRIANGLE, CLIQUE),
    "table": lambda: TABLE,
    "document": lambda: experiments.Document(ODD, [TABLE], alerts=[ODD], notes=[ODD]),
    "study": lambda: experiments.study(TRIANGLE, engine="native"),
}
OUR_TAGS = {"div", "p", "pre", "span", "i", "sub", "table", "thead", "tbody", "tr", "th", "td"}


def text_of(result):
    return "".join(ElementTree.fromstring(result._repr_html_()).itertext())


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_users_text_stays_text(make):
    result = make()
    page = ElementTree.fromstring(result._repr_html_())
    assert {element.tag for element in page.iter()} <= OUR_TAGS
    assert ODD in "".join(page.itertext())
    assert not any(re.search(r"[$\\]", text) and len(text) > 1 for text in page.itertext())
    assert "<b onclick=" in plain(result._blocks())
    latex = result._repr_latex_()
    assert r"\$\textbackslash{}input\{a\}\$\%" in latex
    assert r"\input" not in latex


def test_an_inequality_is_set_as_a_formula():
    inequality = Inequality.parse("x_1_2 - 3/2 y >= -1/2")
    assert inequality._repr_latex_() == r"$x_{1,2} - \frac{3}{2} y \geq -\frac{1}{2}$"
    assert "<i>x</i><sub>1,2</sub> − 3/2 <i>y</i> ≥ −1/2" in inequality._repr_html_()


def test_a_hull_lists_its_classes():
    sizes = re.findall(r"class of (\d+):", text_of(polyrep.facets("two-parts")))
    assert (len(sizes), sum(map(int, sizes))) == (8, 24)


def test_a_notebook_has_the_evidence_but_no_advice_on_flags():
    text = text_of(cuts.bound("two-parts"))
    assert "Multipliers in rational arithmetic prove it" in text
    assert "--duals" not in text


def test_a_long_solution_is_cut_short_but_not_what_it_rests_on():
    names = [f"x{k}" for k in range(100)]
    model = Formulation.parse(names, [" + ".join(names) + " >= 100"], objective="x0")
    text = text_of(cuts.solve(model, method="scip"))
    assert text.count(" = 1") + int(re.search(r"and (\d+) more", text)[1]) == 100
    assert "The status and the bound" in text


def test_what_is_cut_short_says_so():
    names = [f"x{k}" for k in range(150)]
    text = text_of(Formulation.parse(names, [" + ".join(names) + " <= 1"]))
    assert "(50 more) ≤ 1" in text
    assert "and 90 more" in text


@pytest.mark.slow
@pytest.mark.tool("pdflatex")
def test_the_latex_compiles(tmp_path):
    body = "\n\n".join(make()._repr_latex_() for make in RESULTS.values())
    preamble = r"\documentclass{article}\usepackage{amsmath,booktabs,longtable}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}", encoding="utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, check=True)
    assert (tmp_path / "all.pdf").stat().st_size
