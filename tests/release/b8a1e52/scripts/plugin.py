"""A file that is its own plugin and separates by itself, as docs/workbench.md describes."""

import cuts
import polyrep

NAME = "mine"
FACET = polyrep.Inequality.parse("z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2")


def inequalities(instance):
    yield "the only one", FACET


def separate(instance, point):
    if sum(point[name] for name in FACET.coefficients) < 2:
        yield FACET


if __name__ == "__main__":
    bound = cuts.bound("two-parts", cuts="none", plugins=[__file__])
    assert (round(bound.bound, 6), bound.cuts_by_separator["mine"]) == (14, 1)
    assert cuts.solve("two-parts", cuts="none", plugins=[__file__]).objective == 14
    assert polyrep.conjecture(__file__, ["two-parts"]).explained_share == 1
