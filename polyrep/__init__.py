"""Formulations, problems and exact polyhedral computations.

Start with `load`, `integer_hull`, `relaxation` and `check`. Bounds, ranks and solving are in the
package `cuts`, and studies in `experiments`.

The public API is what `__init__.pyi` lists. It loads on first use, so that importing this package
costs nothing.
"""

import lazy_loader

_public_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_JOBS_ELSEWHERE = {
    "cuts": (
        "add_cuts",
        "bound",
        "bound_by_family",
        "facet_ranks",
        "rank",
        "short_derivation",
        "solve",
    ),
    "experiments": (
        "compare_cuts",
        "compare_cuts_by_size",
        "report",
        "reproduce",
        "run",
        "save_graphs",
        "save_picture",
        "save_study",
        "simulate",
        "study",
    ),
}
"""Listed by name, because polyrep must work without importing these packages."""


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import PackageNotFoundError, version

        try:
            return version(__name__)
        except PackageNotFoundError:  # A copy of the sources that was never installed.
            return "unknown"
    for package, jobs in _JOBS_ELSEWHERE.items():
        if name in jobs:
            raise AttributeError(
                f"polyrep has no {name!r}; import {package}, and call {package}.{name}"
            )
    return _public_name(name)
