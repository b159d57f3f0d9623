"""The results that `polyrep reproduce` recomputes. A module loads only when it is asked for."""

from typing import NamedTuple


class Entry(NamedTuple):
    """A reproduction's title, and its function as "module:name" in this package.

    The function takes a `Bench`, and adds its findings, tables and plots to it. `choices` names
    the fields of the bench's `Choices` that it takes.
    """

    title: str
    function: str
    choices: tuple[str, ...] = ()


_PAPERS = {
    "replacement-models": Entry(
        "Andréasson (2004): the strength of the models of chapter 4", "andreasson:models"
    ),
    "replacement-polytope": Entry(
        "Andréasson (2004): the facets of chapter 6, and Example 6.24", "andreasson:polytope"
    ),
    "replacement-fan": Entry("Andréasson (2004): Figures 7.1 to 7.4", "andreasson:fan"),
    "replacement-stochastic": Entry(
        "Andréasson (2004): Example 5.5 and section 7.3", "andreasson:stochastic"
    ),
    "replacement-scenarios": Entry(
        "Andréasson (2004), left open: scenarios for several stochastic parts, and deep trees",
        "andreasson:several_parts",
    ),
    "replacement-two-parts": Entry(
        "Andréasson (2004), left open: complete descriptions for two parts",
        "andreasson:two_parts",
    ),
    "lru-design": Entry(
        "Driessen et al. (2023): Tables 2 to 4 and Figures 4 to 6; "
        "Driessen (2018): Tables 4.1 to 4.5 and Figures 4.2 to 4.4",
        "lru_design:reproduce",
    ),
    "lru-definition": Entry(
        "Parada Puig and Basten (2015): the heuristics' extra cost, and its analysis of variance",
        "lru_definition:reproduce",
    ),
    "lora": Entry("Basten et al. (2009): the three examples and Tables 11 to 15", "lora:reproduce"),
    "commonality": Entry(
        "Driessen (2018): Testbed 2.1, Tables 2.3 to 2.6, and Figures 2.3 and 2.4",
        "commonality:reproduce",
    ),
    "modification": Entry(
        "Driessen (2018): Examples 5.1 and 5.2, Table 5.4, and Figures 5.4 to 5.7",
        "modification:reproduce",
    ),
}
_BENCHMARKS = {
    "realistic-costs": "the search and branch and cut at nearly constant costs, beside the peers",
    "replacement": "the same at constant and at widely varying costs, beside SCIP and HiGHS",
    "engines": "module instances beside SCIP, and the stochastic recursion beside a plain one",
    "hulls": "hulls and facet checks, beside cddlib, Normaliz and SCIP",
    "symmetry": "hulls up to symmetry, beside our plain hull and Normaliz",
    "separation": "one facet from `separate`, beside one `check` of it",
    "strength": "the gap that each family of cuts closes, and the facets it explains",
    "lru-design": "minimum cuts beside the papers' methods, and the cuts for the BLP",
    "lru-definition": "the tree method and the fleet cut, beside SCIP",
    "lora": "the Lagrangian method and branch and cut beside SCIP and HiGHS",
    "life-cycle": "the modification strategies beside a direct implementation",
    "learnt-cuts": "cuts learnt from small cases of five problems, beside SCIP and HiGHS",
    "lazy-rows": "lazy subtour rows, beside a constraint handler written for PySCIPOpt",
    "runner": "the overhead and scaling of `run` and `report`",
    "reading": "how reading and building grow with the size of an instance",
}

CATALOGUE = {
    **_PAPERS,
    "closures": Entry(
        "The gap that each classical family of cuts closes, beside SCIP's root node",
        "closures:reproduce",
        ("models", "optima", "cuts", "time_limit"),
    ),
    "benchmark": Entry("Our benchmark: all of the parts below", "job:every_benchmark"),
    **{
        f"benchmark-{name}": Entry(
            f"Our benchmark: {title}", f"benchmarks.{name.replace('-', '_')}:measure"
        )
        for name, title in _BENCHMARKS.items()
    },
    "benchmark-branch-and-cut": Entry(
        "Our benchmark: general cuts in the search tree, beside SCIP's defaults",
        "benchmarks.branch_and_cut:measure",
        ("models", "cuts", "time_limit"),
    ),
}
