"""A source is read once, and what is known about it goes with it to each job."""

import pickle

import pytest

import cuts
import polyrep
from polyrep import Formulation, Subject
from polyrep.jobs.sources import subject_of

PAIRS = ["a + b <= 1", "b + c <= 1", "a + c <= 1"]


def test_only_a_problems_own_data_load_as_an_instance(c5):
    assert isinstance(polyrep.load("two-parts"), polyrep.Instance)
    for subject in map(polyrep.load, (c5, [(0, 0), (1, 1)])):
        assert isinstance(subject, Subject)
        assert polyrep.load(subject) is subject


@pytest.mark.parametrize("name", ["n", "points", "instance", "model", "lazy", "generators"])
def test_a_parameter_is_an_attribute_for_a_family_also_with_lazy_rows(name):
    seen = []

    def family(instance):
        seen.append((getattr(instance, name), len(instance.formulation().rows)))
        return PAIRS

    subject = polyrep.load(lambda **_: Formulation.parse("abc", []), **{name: 7})
    assert len(polyrep.points(subject, lazy=[family]).points) == 4
    assert seen == [(7, 0)]
    assert getattr(pickle.loads(pickle.dumps(subject)), name) == 7


def test_a_chosen_formulation_goes_with_the_subject():
    weak = subject_of("two-parts", "weak")
    assert weak.formulation().name == cuts.bound(weak, cuts="none").formulation.name == "weak"
    assert cuts.solve(weak).method == cuts.solve("two-parts", formulation="weak").method
    assert weak.formulation("strong").name == "strong"


def test_a_changed_feasible_set_leaves_the_problems_own_knowledge_behind():
    plain = subject_of("two-parts")
    changed = subject_of(plain, lazy=[lambda _: ["z_1 + z_2 + z_3 + z_4 >= 4"]])
    assert plain.hooks.oracle()
    assert (changed.intact_instance, changed.hooks.oracle()) == (None, None)
    written = plain.formulation().with_rows([changed.formulation().rows[-1]])
    assert cuts.solve(changed).objective == cuts.solve(written).objective > 14


def test_points_are_described_and_declared_integer_without_their_hull():
    subject = polyrep.load(polyrep.load([(0, 0), (0, 1), (1, 0)]), integers="*")
    assert (subject.summary(), subject.size) == ("the hull of 3 points", 2)
    assert len(polyrep.integer_hull(subject).facets) == 3
    assert "chosen_model" not in vars(subject)
    assert len(subject.formulation().rows) == 3


def test_integers_leave_lazy_rows_lazy():
    relaxed = Formulation([polyrep.Variable(x, 0, 1, integer=False) for x in "abc"], [])
    subject = polyrep.load(polyrep.with_lazy_rows(relaxed, [lambda _: PAIRS]), integers="*")
    assert not subject.chosen_model.rows
    assert polyrep.check(subject, "a + b + c <= 1").facet
