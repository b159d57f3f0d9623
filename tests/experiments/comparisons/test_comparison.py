import pytest

import experiments
import polyrep
from experiments.comparisons.comparison import CONFIGURATION, CUTS, INSTANCE, Column, RunComparison
from experiments.comparisons.records import Reference, RunRecord
from experiments.comparisons.results import Results


def test_every_job_gives_the_same_share_of_a_small_gap(tmp_path):
    """A triangle beside a fixed cost: the gap is 1/2 in 10**7, and one cut closes it."""
    rows = ["a + b >= 1", "b + c >= 1", "a + c >= 1", "d >= 1"]
    model = polyrep.Formulation.parse("abcd", rows, objective="a + b + c + 10000000 d")
    polyrep.save(model, tmp_path / "model.lp")
    plan = {"instances": [str(tmp_path / "model.lp")], "configurations": [{"name": "ours"}]}
    experiments.run(plan, tmp_path / "out")
    shares = [
        experiments.study(model, cuts="zero-half").instances[0].gap_closed,
        experiments.compare_cuts(model, cuts="zero-half").gap_closed["zero-half"],
        experiments.reproduce("closures", models=tmp_path, cuts="zero-half").tables[0].rows[0][1],
        Results(tmp_path / "out").comparison.runs[0].gap_closed,
    ]
    assert shares == pytest.approx([1] * 4)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("basis", "lp", "bound", "closed"),
    [
        ("exact", 6, 7, 0.25),
        ("exact", 6, 5, 0),
        ("exact", 6, 12, 1.5),
        ("exact", 10 - 1e-12, 10, None),
        ("exact", 10 - 1e-6, 10, 1),
        ("given", 10 - 1e-6, 10, None),
        ("given", 11, 12, None),
    ],
)
def test_the_gap_closed_to_an_optimum_of_ten(sign, basis, lp, bound, closed):
    assert Reference(sign * 10, basis).gap_closed(sign * lp, sign * bound, sign < 0) == closed


def test_rows_are_grouped_by_any_column_and_means_leave_out_incomplete_trials():
    cuts = {"a1": (1, 10), "a2": (3, 30), "b1": (8, None)}
    runs = RunComparison(
        [
            RunRecord(instance, family, "optimal", cuts=count)
            for instance, counts in cuts.items()
            for family, count in zip("xy", counts, strict=True)
        ]
    )
    kind = Column("kind", "", lambda group: group[0].instance[0])
    assert runs.pivot("", "", kind, CUTS).rows == [["a", 2, 20], ["b", 8, None], ["mean", 2, 20]]
    assert runs.listing("", "", [CONFIGURATION], [CUTS]).rows == [["x", 4], ["y", 20]]
    assert runs.listing("", "", [CONFIGURATION, INSTANCE], [CUTS]).rows[1] == ["x", "a2", 3]
