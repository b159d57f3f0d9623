"""Every public job and constructor answers a wrong type with an `InputError`."""

import inspect
import math
import subprocess
import sys
from fractions import Fraction
from importlib.metadata import version

import numpy as np
import pyscipopt
import pytest

import cuts
import experiments
import polyrep
from polyrep import Family, Formulation, Inequality, InputError, PointSet, Row, Variable

EDGE = Formulation.parse(["a", "b"], ["a + b >= 1"], objective="a + b")
COVER = Inequality.parse("a + b >= 1")

JOBS = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (polyrep, cuts, experiments)
    for name in package.__all__
    if inspect.isfunction(getattr(package, name))
}


def guess(instance):
    yield "a + b >= 1"


@pytest.fixture(scope="module")
def required(tmp_path_factory):
    """A value of the right type for each parameter that has no default."""
    folder = tmp_path_factory.mktemp("arguments")
    verdict = polyrep.check(EDGE, COVER)
    study = experiments.study(EDGE, cuts="none")
    return {
        **dict.fromkeys(["source", "first", "item", "formulation"], EDGE),
        **dict.fromkeys(["path", "target"], folder / "edge.json"),
        **dict.fromkeys(["folder", "out"], folder),
        **dict.fromkeys(["certificate", "verdict"], verdict),
        "sources": [EDGE],
        "model": pyscipopt.Model(),
        "inequality": COVER,
        "family": guess,
        "onto": "a",
        "problem": "replacement",
        "life": {"weibull": {"shape": 2, "scale": 3}},
        "count": 2,
        "hull": polyrep.integer_hull(EDGE),
        "plan": {},
        "name": "replacement-polytope",
        "study": study,
        "result": study.instances[0].runs["scip"],
    }


def call(job, required, **arguments):
    positional = []
    for name, parameter in inspect.signature(job).parameters.items():
        if parameter.kind is parameter.VAR_POSITIONAL:
            positional = [arguments.pop(name, EDGE)]
        elif parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD:
            arguments.setdefault(name, required[name])
    if job is cuts.save_certificate and arguments["result"] is required["result"]:
        arguments["result"] = required["verdict"]
    return job(*positional, **arguments)


def wrong_values(parameter):
    if parameter.kind is parameter.VAR_KEYWORD:
        return []
    if parameter.annotation is bool:
        return ["no", "min", [False], 2]
    values = [object(), [None]]
    if parameter.default is parameter.empty:
        values.append(None)
    is_number = parameter.annotation in (int, int | None, float, float | None)
    values.append("ten" if is_number else 3)
    if parameter.annotation in (int, int | None):
        values.append(1.5)
    return values


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_a_job_refuses_a_wrong_type(required, job):
    for name, parameter in inspect.signature(job).parameters.items():
        for value in wrong_values(parameter):
            with pytest.raises(InputError):
                call(job, required, **{name: value})
                pytest.fail(f"{name} took {value!r}")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (
            lambda: polyrep.load(polyrep.integer_hull(EDGE)),
            "source must be an Instance, a Subject, a Formulation, a dict, text, a path, "
            "another library's model or a function, not a Hull",
        ),
        (lambda: experiments.study([EDGE, EDGE]), "each of sources must be an Instance"),
        (lambda: polyrep.check(EDGE, 5), "inequality must be an Inequality or text, not 5"),
        (lambda: cuts.solve(EDGE, seed=1.5), "seed must be an integer, not 1.5"),
        (lambda: polyrep.generate("lora", seed=np), "seed must be an integer, not a module"),
        (lambda: cuts.bound(EDGE, plugins=[3]), "each of plugins must be a Family, a function"),
        (lambda: Variable((0, 1)), "a variable's name must be text, not (0, 1)"),
        (lambda: Variable(["x"]), "a variable's name must be text"),
        (lambda: Variable("x", upper="many"), "expected a number"),
        (lambda: Variable("x", integer="no"), "integer must be True or False"),
        (lambda: Row(COVER, "cover"), "a row's name must be text, not an Inequality"),
        (lambda: Row("cover", 5), "row cover must be an Inequality or text, not 5"),
        (lambda: Inequality("a + b", ">=", 1), "the coefficients must be a dict"),
        (lambda: Inequality({"a": 1}, [">="], 1), "the sense must be"),
        (lambda: Inequality({"a": 1}, ">=", None), "expected a number"),
        (lambda: Inequality.parse(5), "must be text, not 5"),
        (lambda: Inequality.parse("a >= 1", 5), "variables must be a list of names"),
        (lambda: Formulation(None, []), "the variables must be a list"),
        (lambda: Formulation(["a"], []), "each of the variables must be a Variable, not 'a'"),
        (lambda: Formulation(EDGE.variables, [COVER]), "each of the rows must be a Row"),
        (lambda: Formulation(EDGE.variables, [], "a + b"), "the objective must be a dict"),
        (lambda: Formulation(EDGE.variables, [], {1: 1}), "unknown variable 1"),
        (lambda: Formulation(EDGE.variables, [], products={"a": 1}), "a pair of names"),
        (lambda: Formulation(EDGE.variables, [], products=[1]), "products must be a dict"),
        (lambda: Formulation(EDGE.variables, [], maximize="no"), "must be True or False"),
        (lambda: Formulation.parse([1], []), "each of the variables must be a Variable or text"),
        (lambda: Formulation.parse("ab", None), "the rows must be a list"),
        (lambda: Formulation.parse("ab", [COVER]), "each of the rows must be text"),
        (lambda: Formulation.parse("ab", [], objective={"a": 1}), "the objective must be text"),
        (lambda: EDGE.with_rows(EDGE.rows[0]), "the rows must be a list"),
        (lambda: Family(guess), "a family's name must be text, not a function"),
        (lambda: Family("guess", ["a >= 1"]), "inequalities must be a function"),
        (lambda: PointSet(2, [(0, 0)]), "the variables must be a list"),
        (lambda: PointSet(["x", "y"], [0, 0]), "each of the points must be a list"),
        (lambda: cuts.Step("odd", ["row_1"]), "must be a dict"),
        (lambda: cuts.Derivation(["row_1"]).check(EDGE), "each of the steps must be a Step"),
        (lambda: polyrep.Replacement.series(5, 2, 3), "horizons must be a list"),
    ],
)
def test_the_message_says_what_is_wanted(mistake, message):
    with pytest.raises(InputError) as error:
        mistake()
    assert message in str(error.value)


def test_a_single_entry_stands_for_a_list(tmp_path):
    plugin = tmp_path / "mine.py"
    plugin.write_text('def inequalities(instance):\n    yield "a + b + c >= 2"\n')
    triangle = Formulation.parse("abc", ["a + b >= 1", "b + c >= 1", "a + c >= 1"])
    assert polyrep.integer_hull(triangle, plugins=str(plugin)).facets[-1].family == "mine"
    instance = polyrep.load("two-parts")
    for source in ("two-parts", instance, instance.to_json(), {"two-parts": instance}):
        (trial,) = polyrep.conjecture("three-window", source).trials
        assert trial.name == "two-parts"


def test_what_has_a_plain_meaning_works():
    hull = polyrep.integer_hull(
        EDGE, progress=None, plugins=None, confirm=0, time_limit=Fraction(1000)
    )
    assert len(hull.facets) == 3
    assert cuts.solve(EDGE, seed=np.int64(1), parameters=[]).status == "optimal"
    assert cuts.rank(EDGE, COVER, max_rank=2.0).rank_at_most == 0
    assert Row("cover", "a + b >= 1").inequality == COVER
    assert Variable("x", -math.inf, math.inf) == Variable("x", None, None)
    quadratic = Formulation(EDGE.variables, [], products={("a", "b"): 0.1})
    assert quadratic.products == {("a", "b"): Fraction(1, 10)}


def test_an_unknown_keyword_names_the_job():
    with pytest.raises(TypeError, match=r"solve\(\) got an unexpected keyword argument 'horizon'"):
        cuts.solve("fan", horizon=30)


@pytest.mark.parametrize("label", [each for each in JOBS if not each.startswith("polyrep.")])
def test_polyrep_says_where_the_other_jobs_are(label):
    name = label.partition(".")[2]
    if name in polyrep.__all__:
        assert callable(getattr(polyrep, name))
    else:
        with pytest.raises(AttributeError, match=f"call {label}$"):
            getattr(polyrep, name)


def test_the_version_and_the_hints_load_nothing_else():
    script = (
        "import sys, polyrep; print(polyrep.__version__, hasattr(polyrep, 'solve'), "
        "{'cuts', 'experiments', 'numpy', 'pydantic'}.isdisjoint(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == [version("polyrep"), "False", "True"]
