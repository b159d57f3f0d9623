"""A guess, its proof and a separator of the user's own, from docs/tutorial.md."""

from math import isclose

import cuts
import experiments
import polyrep


def ring(size):
    names = [f"x{i}" for i in range(size)]
    edges = [f"x{i} + x{(i + 1) % size} >= 1" for i in range(size)]
    return polyrep.Formulation.parse(
        names, {"edge": edges}, objective=" + ".join(names), name=f"ring of {size}"
    )


def more_than_half(instance):
    names = instance.formulation().index
    yield f"{' + '.join(names)} >= {len(names) // 2 + 1}"


cover = ring(5)
(cycle,) = [facet.inequality for facet in polyrep.facets(cover).facets if facet.kind == "new"]
assert str(cycle) == "x0 + x1 + x2 + x3 + x4 >= 3"

assert polyrep.conjecture(more_than_half, map(ring, [3, 5])).explained_share == 1
trial, finding = polyrep.conjecture(more_than_half, map(ring, [3, 4, 5])).counterexample
assert (trial.name, len(finding.counterexample)) == ("ring of 4", 2)

halves = cuts.Step("cycle", {row.name: "1/2" for row in cover.rows})
derivation = cuts.Derivation([halves])
assert derivation.check(cover).conclusion == cycle


class OddCycle:
    name = "odd-cycle"
    exact = True

    def separate(self, point):
        if point.sum() < 3:
            yield cuts.Cut(cycle, lambda: derivation)


bound = cuts.bound(cover, cuts=[OddCycle()])
assert isclose(bound.lp_bound, 2.5) and isclose(bound.bound, 3) and bound.converged
assert cuts.solve(cover, cuts=[OddCycle()]).objective == 3

result = experiments.study(cover, cuts=[OddCycle()]).instances[0]
assert round(result.gap_closed, 6) == 1
assert {result.runs[name].status for name in ("scip", "settings", "cuts")} == {"optimal"}
